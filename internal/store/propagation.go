package store

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	// maxGroups bounds the bands, receivers or stations in one answer.
	maxGroups = 2000
	// maxSteps is the most points in a series.
	maxSteps = 200
	// Paths are counted in sectors of bearing and in rings of distance.
	sectors = 24
	rings   = 20
	ringKm  = 1000

	hourMs = int64(time.Hour / time.Millisecond)
	dayMs  = 24 * hourMs
)

var errTooManyGroups = RequestError(fmt.Sprintf("that makes more than %d series: filter by station or band", maxGroups))

// Steps divides the time that a query covers into equal parts.
type Steps struct {
	Start   time.Time `json:"start"`
	Seconds int64     `json:"step_s"`
	Count   int       `json:"steps"`
}

// divideTime chooses the shortest round steps, at most maxSteps, that cover the scan.
func (s *scan) divideTime() Steps {
	first, last := s.span()
	const minute, hour = 60, 3600
	round := []int64{30, 2 * minute, 4 * minute, 10 * minute, 30 * minute, hour, 2 * hour, 4 * hour, 12 * hour}
	i := slices.IndexFunc(round, func(seconds int64) bool { return (last-first)/(1000*seconds) < maxSteps-1 })
	ms := dayMs * ((last-first)/dayMs/(maxSteps-1) + 1)
	if i >= 0 {
		ms = 1000 * round[i]
	}
	start := first - floorMod(first, ms)
	s.steps = Steps{utc(start), ms / 1000, int((last-start)/ms) + 1}
	return s.steps
}

func (s *Steps) index(ms int64) int { return int((ms - s.Start.UnixMilli()) / (1000 * s.Seconds)) }

func floorMod(a, b int64) int64 { return (a%b + b) % b }

// tally averages decibels that are in tenths.
type tally struct{ count, sum int64 }

func (t *tally) add(count, sum int64) {
	t.count += count
	t.sum += sum
}

// mean is nil if nothing was added.
func (t tally) mean() *float64 {
	if t.count == 0 {
		return nil
	}
	mean := math.Round(float64(t.sum)/float64(t.count)) / tenths
	return &mean
}

func sectorOf(azimuth int64) int { return int(uint64(azimuth) % 360 / (360 / sectors)) }

// Propagation is when, from where and how well spots were heard.
type Propagation struct {
	Steps
	Groups []*Activity `json:"groups"`
	// Reach counts spots by bearing, in sectors of 15° from north, and then by
	// distance, in rings of 1,000 km.
	Reach [sectors][rings]int64 `json:"reach,omitzero"`
}

// Activity is the spots of one band, mode, receiver or station.
type Activity struct {
	Name string `json:"name"`
	// Hours counts them by UTC hour of the day.
	Hours [24]int64 `json:"hours"`
	// Spots and SNR are their number and mean in each step.
	Spots []int64    `json:"spots"`
	SNR   []*float64 `json:"snr"`

	steps []tally
}

// Propagation sums up spots, grouped by "band", "mode", "receiver", "station" or "continent".
// Leaving out the reach saves about a third of the time.
func (s *Store) Propagation(ctx context.Context, filter Filter, by string, withReach bool) (*Propagation, error) {
	if !slices.Contains([]string{"band", "mode", "receiver", "station", "continent"}, by) {
		return nil, RequestError(fmt.Sprintf("by: %q is not band, mode, receiver, station or continent", by))
	}
	p := &Propagation{Groups: []*Activity{}}
	err := scanning(ctx, s, spotSource, filter, func(sc *scan) error {
		p.Steps = sc.divideTime()
		var groups grouper
		var count, name, times, snr, km, azimuth *column
		activity := wanted{"count": &count, by: &name, "time": &times, "snr": &snr}
		reach := wanted{"count": &count, "km": &km, "azimuth": &azimuth}
		for sc.next(activity) {
			numbers := groups.group(sc, name)
			if len(groups.keys) > maxGroups {
				return errTooManyGroups
			}
			for _, key := range groups.keys[len(p.Groups):] {
				p.Groups = append(p.Groups, &Activity{Name: key[0], steps: make([]tally, p.Count)})
			}
			p.addActivity(sc.rows, numbers, count, times, snr)
			if withReach && sc.pick(reach) {
				p.addReach(sc.rows, count, km, azimuth)
			}
		}
		return nil
	})
	for _, group := range p.Groups {
		for _, step := range group.steps {
			group.Spots, group.SNR = append(group.Spots, step.count), append(group.SNR, step.mean())
		}
	}
	return p, err
}

func (p *Propagation) addActivity(rows []uint16, groups []int, count, times, snr *column) {
	slot, step, hour := int64(math.MinInt64), 0, int64(0)
	for i, row := range rows {
		// Rows come in runs of one slot, which share the divisions.
		if ms := times.number(row); ms != slot {
			slot, step, hour = ms, p.index(ms), floorMod(ms, dayMs)/hourMs
		}
		group := p.Groups[groups[i]]
		group.Hours[hour] += count.number(row)
		group.steps[step].add(count.number(row), snr.number(row))
	}
}

func (p *Propagation) addReach(rows []uint16, count, km, azimuth *column) {
	for _, row := range rows {
		if distance := km.number(row); distance >= 0 {
			p.Reach[sectorOf(azimuth.number(row))][min(distance/ringKm, rings-1)] += count.number(row)
		}
	}
}

// NoiseHistory is the noise floor over time.
type NoiseHistory struct {
	Steps
	Series []*NoiseSeries `json:"series"`
}

// NoiseSeries is the noise of one receiver on one band.
type NoiseSeries struct {
	Receiver
	Band       string `json:"band"`
	Calibrated bool   `json:"calibrated"`
	// DB is the mean of the readings in each step.
	DB []*float64 `json:"noise_db"`

	steps []tally
}

// NoiseHistory averages noise readings. Calibrated ones are kept apart from the rest.
func (s *Store) NoiseHistory(ctx context.Context, filter Filter) (*NoiseHistory, error) {
	h := &NoiseHistory{Series: []*NoiseSeries{}}
	err := scanning(ctx, s, noiseSource, filter, func(sc *scan) error {
		h.Steps = sc.divideTime()
		var groups grouper
		var series [2 * maxGroups]*NoiseSeries
		var count, station, receiver, band, times, db, calibrated *column
		for sc.next(wanted{
			"count": &count, "station": &station, "receiver": &receiver, "band": &band, "time": &times, "noise_db": &db, "calibrated": &calibrated,
		}) {
			numbers := groups.group(sc, station, receiver, band)
			if len(groups.keys) > maxGroups {
				return errTooManyGroups
			}
			slot, step := int64(math.MinInt64), 0
			for i, row := range sc.rows {
				if ms := times.number(row); ms != slot {
					slot, step = ms, h.index(ms)
				}
				n := 2*numbers[i] + int(calibrated.number(row))
				if series[n] == nil {
					key := groups.keys[n/2]
					series[n] = &NoiseSeries{Receiver: Receiver{key[0], key[1]}, Band: key[2], Calibrated: n%2 == 1, steps: make([]tally, h.Count)}
					h.Series = append(h.Series, series[n])
				}
				series[n].steps[step].add(count.number(row), db.number(row))
			}
		}
		return nil
	})
	for _, series := range h.Series {
		for _, step := range series.steps {
			series.DB = append(series.DB, step.mean())
		}
	}
	return h, err
}

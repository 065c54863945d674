package store

import (
	"context"
	"math"
	"time"
)

const (
	// comparedSpots bounds the memory and time of a comparison. It leaves the
	// mean difference certain to a few hundredths of a decibel.
	comparedSpots = 100_000
	// widestDifference is the last bin of the histogram, in dB.
	widestDifference = 20
)

// Comparison sets two receivers, A and B, against each other.
type Comparison struct {
	Contest
	// Since is the oldest spot used. Truncated says that there are older ones.
	Since     time.Time `json:"since,omitzero"`
	Truncated bool      `json:"truncated"`
	// Differences counts shared transmissions by A's SNR less B's, in whole dB from -20 to 20.
	Differences [2*widestDifference + 1]int `json:"differences"`
	Bands       map[string]*Contest         `json:"bands"`
	// Sectors are by the sender's bearing, in steps of 15° from north.
	Sectors [sectors]Contest `json:"sectors"`
}

// Contest counts transmissions by who heard them.
type Contest struct {
	Both  int `json:"both"`
	OnlyA int `json:"only_a"`
	OnlyB int `json:"only_b"`
	// MeanDB is A's SNR less B's, over those that both heard.
	MeanDB float64 `json:"mean_db"`
}

// transmission is what makes two receivers' spots the same.
type transmission struct {
	time             int64
	call, band, mode string
}

// reports is what A and B made of a transmission.
type reports struct {
	heard   [2]bool
	snr     [2]int64
	azimuth int64
}

// Compare pairs the newest spots of two receivers by slot, band, mode and sender.
func (s *Store) Compare(ctx context.Context, filter Filter, a, b Receiver) (*Comparison, error) {
	if a == b {
		return nil, RequestError("name two different receivers to compare")
	}
	filter = filter.and("station", a.Station, b.Station).and("receiver", a.Name, b.Name)
	c := &Comparison{Bands: map[string]*Contest{}}
	heard := map[transmission]reports{}
	err := scanning(ctx, s, spotSource, filter, func(sc *scan) error {
		oldest := int64(math.MaxInt64)
		var station, receiver, times, call, band, mode, snr, azimuth *column
		for row := range sc.recent(wanted{
			"station": &station, "receiver": &receiver, "time": &times, "call": &call, "band": &band, "mode": &mode, "snr": &snr, "azimuth": &azimuth,
		}, comparedSpots, &c.Truncated) {
			key := transmission{times.number(row), call.text(row), band.text(row), mode.text(row)}
			for side, who := range [2]Receiver{a, b} {
				if key.call != "" && who == (Receiver{station.text(row), receiver.text(row)}) {
					heard[key] = heard[key].with(side, snr.number(row), azimuth.number(row))
					oldest = min(oldest, key.time)
					c.Since = utc(oldest)
				}
			}
		}
		return nil
	})
	c.addAll(heard)
	return c, err
}

// addAll leaves out the bands and modes in which the two share nothing: a
// receiver that was not listening there has missed nothing.
func (c *Comparison) addAll(heard map[transmission]reports) {
	shared := map[[2]string]bool{}
	for key, r := range heard {
		if r.heard[0] && r.heard[1] {
			shared[[2]string{key.band, key.mode}] = true
		}
	}
	for key, r := range heard {
		if shared[[2]string{key.band, key.mode}] {
			c.add(key.band, r)
		}
	}
}

// and returns the filter narrowed to rows that have exactly one of two words.
func (f Filter) and(column, one, other string) Filter {
	c := condition{columns: []string{column}, accepts: func(word string) bool { return word == one || word == other }}
	return Filter{append([]condition{c}, f.conditions...)}
}

// with adds a report. Of a sender with several signals at once, the strongest counts.
func (r reports) with(side int, snr, azimuth int64) reports {
	if r.heard == [2]bool{} || side == 0 && azimuth != unknown {
		r.azimuth = azimuth
	}
	if !r.heard[side] || snr > r.snr[side] {
		r.heard[side], r.snr[side] = true, snr
	}
	return r
}

func (c *Comparison) add(band string, r reports) {
	if c.Bands[band] == nil {
		c.Bands[band] = &Contest{}
	}
	c.count(r)
	c.Bands[band].count(r)
	if r.azimuth != unknown {
		c.Sectors[sectorOf(r.azimuth)].count(r)
	}
	if r.heard[0] && r.heard[1] {
		c.Differences[widestDifference+int(max(-widestDifference, min(widestDifference, math.Round(r.difference()))))]++
	}
}

func (r reports) difference() float64 { return float64(r.snr[0]-r.snr[1]) / tenths }

func (c *Contest) count(r reports) {
	switch {
	case !r.heard[1]:
		c.OnlyA++
	case !r.heard[0]:
		c.OnlyB++
	default:
		c.Both++
		c.MeanDB += (r.difference() - c.MeanDB) / float64(c.Both)
	}
}

package station

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/sdr"
	"github.com/bandskim/bandskim/spot"
)

// A week of real decoding would take an hour, so here the air holds one pulse
// in each slot, and FT8's decoder is replaced by one that times it. All else,
// from raw samples to the store, is the real station.

const (
	weekRate     = sdr.MinRate
	weekPPM      = 100
	pulseSeconds = 0.5 // into the slot
)

// agingRadio is a live radio whose time passes as fast as it is read. Its
// crystal is off, its samples come late, and once an hour it loses some.
type agingRadio struct {
	seconds int // of samples, lost ones included
	end     int
	random  *rand.Rand
	data    [2 * weekRate]byte
	// rest lets the station catch up, and finish ends its run.
	rest, finish func()
}

func (r *agingRadio) Info() sdr.Info {
	return sdr.Info{Description: "an aging radio", Live: true, Streams: []sdr.Stream{{Format: sdr.CS8, Rate: weekRate, CenterHz: 14_074_000}}}
}
func (r *agingRadio) Tune(int, float64) error { return errors.ErrUnsupported }
func (r *agingRadio) Close() error            { return nil }

func trueSeconds(sampleSeconds int) float64 { return float64(sampleSeconds) / (1 + weekPPM/1e6) }

func (r *agingRadio) Read() (sdr.Block, error) {
	if r.rest(); r.seconds >= r.end {
		r.finish()
		return sdr.Block{}, io.EOF
	}
	block := sdr.Block{Data: r.data[:], CenterHz: 14_074_000}
	if hour := int(trueSeconds(r.seconds) / 3600); int(trueSeconds(r.seconds))%3600 == 1803 {
		r.seconds += 2
		switch hour % 3 { // and the third kind of loss is silent
		case 0:
			block.Lost = 2 * weekRate
		case 1:
			block.Break = true
		}
	}
	clear(r.data[:])
	from, to := trueSeconds(r.seconds), trueSeconds(r.seconds+1)
	if pulse := math.Ceil((from-pulseSeconds)/15)*15 + pulseSeconds; pulse < to {
		r.data[2*int((pulse-from)/(to-from)*weekRate)] = 100
	}
	r.seconds++
	block.Arrival = noon.Add(time.Duration((to + 0.005*r.random.ExpFloat64()) * 1e9))
	return block, nil
}

// pulseTimer names a new sender in every slot, to fill all that remembers them.
type pulseTimer struct {
	rate float64
	book *callbook.Book
}

func (p pulseTimer) Decode(slot *mode.Slot) []mode.Decode {
	n := slot.Start.Sub(noon) / (15 * time.Second)
	call := fmt.Sprintf("K%d%c%c%c", n%10, 'A'+n/10%26, 'A'+n/260%26, 'A'+n/6760%26)
	p.book.Learn(callbook.Entry{Call: call, Grid: "FN42", Heard: slot.Start})
	peak := slices.Index(slot.Re, slices.Max(slot.Re))
	message := mode.Message{Text: "CQ " + call + " FN42", Call: call, Grid: "FN42"}
	return []mode.Decode{{Message: message, DT: float64(peak)/p.rate - pulseSeconds, AudioHz: 1000}}
}

func heapMB() float64 {
	runtime.GC()
	runtime.GC() // empties the pools of spare buffers
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1e6
}

// age runs a station for so many hours. It returns the worst DT, and how much
// the heap grew in the last quarter of the time.
func age(t testing.TB, hours int) (worstDT, grownMB float64) {
	m := ft8(t)
	was := m.NewDecoder
	t.Cleanup(func() { m.NewDecoder = was })
	m.NewDecoder = func(book *callbook.Book) mode.Decoder { return pulseTimer{m.Baseband.Rate, book} }

	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	radio, slots := &agingRadio{end: hours * 3600, random: rand.New(rand.NewPCG(1, 1))}, 0
	text := fmt.Sprintf("[station]\ndata_dir = %q\n[[receiver]]\nsource = 'rtlsdr:'\nbands = '20m'\nmodes = 'ft8'\n[web]\nlisten = '127.0.0.1:0'", t.TempDir())
	s := newStation(t, text, func() (sdr.Source, error) { return radio, nil }, func(spots []spot.Spot) {
		if want := noon.Add(time.Duration(slots) * m.Period); !spots[0].Time.Equal(want) && !t.Failed() {
			t.Errorf("slot %d is that of %v, want %v", slots, spots[0].Time, want)
		}
		slots, worstDT = slots+1, max(worstDT, math.Abs(spots[0].DT))
	})
	s.pool.Rested = nil // a write to disk for every slot would set the pace
	var before float64
	radio.rest = func() {
		if s.pool.Wait(); before == 0 && radio.seconds >= radio.end*3/4 {
			_ = s.store.Flush()
			before = heapMB()
		}
	}
	radio.finish = func() {
		_ = s.store.Flush()
		grownMB = heapMB() - before
		stop()
	}
	if err := s.Run(ctx); err != nil {
		t.Fatal(err)
	}
	status := s.Receivers()[0]
	if want := int(trueSeconds(radio.end) / 15); slots < want || status.Gaps != int64(hours) || status.PPM == nil || math.Abs(*status.PPM-weekPPM) > 0.5 {
		t.Errorf("%d of %d slots; %+v", slots, want, status)
	}
	if worstDT > 0.1 {
		t.Errorf("DT was off by %.3f s", worstDT)
	}
	return worstDT, grownMB
}

func TestHoursOfSlotsStayAligned(t *testing.T) { age(t, 3) }

func BenchmarkWeek(b *testing.B) {
	for b.Loop() {
		worstDT, grownMB := age(b, 7*24)
		b.ReportMetric(worstDT, "worst-DT-s")
		b.ReportMetric(grownMB, "MB-grown-in-last-42h")
	}
}

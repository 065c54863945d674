package receiver

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/dsp"
	"github.com/bandskim/bandskim/internal/station/plan"
	"github.com/bandskim/bandskim/internal/station/pool"
)

const (
	// probeSpacing is the seconds between two looks into a lasting silence.
	probeSpacing = 300
	// probeDials is how many FT8 channels are looked at: those nearest to
	// livelyHz, around which some band is open at every hour.
	probeDials, livelyHz = 3, 10e6
	// probeShift is the step between trial slots. FT8's decoder searches more
	// than half of it to either side.
	probeShift = 3 * time.Second
	// fewDecodes in two slots still count as silence, since a wrong clock lets
	// through the stations whose own clocks are wrong.
	fewDecodes = 2
)

// probe looks for the cause of a silence. It records two periods of some FT8
// channels and of their mirror images, and decodes them at every phase of the slot.
type probe struct {
	stream *stream
	tapes  []*tape
	// While it is recording: the position at which it began, and the receiver's
	// count of decodes then.
	recording bool
	began     float64
	heard     int64
}

// tape is a recording of one channel.
type tape struct {
	plan.Channel
	ruler    ruler
	mirrored bool
	start    time.Time
	re, im   []float32
}

// finding is the best that a probe could decode.
type finding struct {
	decodes  int
	mirrored bool
	// lateSeconds is how late the signals are, within half a period.
	lateSeconds float64
}

func newProbe(s *stream, cutters []*cutter, outlets *outlets) *probe {
	cutters = slices.DeleteFunc(slices.Clone(cutters), func(c *cutter) bool { return c.channel.Mode.Name != "ft8" })
	if len(cutters) == 0 {
		return nil
	}
	remoteness := func(c *cutter) float64 { return math.Abs(math.Log(c.channel.DialHz / livelyHz)) }
	slices.SortFunc(cutters, func(a, b *cutter) int { return cmp.Compare(remoteness(a), remoteness(b)) })
	p := &probe{stream: s}
	for _, c := range cutters[:min(len(cutters), probeDials)] {
		offsetHz, b := s.offsetHz(c.channel.DialHz), c.channel.Mode.Baseband
		outlets.add(offsetHz, b, p.addTape(c, false))
		if !s.Format.Real() {
			outlets.add(-offsetHz, mode.Baseband{Rate: b.Rate, CenterHz: -b.CenterHz, LowHz: -b.HighHz, HighHz: -b.LowHz}, p.addTape(c, true))
		}
	}
	p.review()
	return p
}

func (p *probe) addTape(c *cutter, mirrored bool) (output func(first int64, re, im []float32)) {
	t := &tape{Channel: c.channel.Channel, ruler: c.ruler, mirrored: mirrored}
	p.tapes = append(p.tapes, t)
	return func(first int64, re, im []float32) {
		if !p.recording {
			return
		}
		if t.re == nil {
			t.start, t.re, t.im = t.ruler.time(float64(first)), make([]float32, 0, 2*t.Mode.Samples()), make([]float32, 0, 2*t.Mode.Samples())
		}
		n := min(len(re), cap(t.re)-len(t.re))
		t.re, t.im = append(t.re, re[:n]...), append(t.im, im[:n]...)
	}
}

// review starts and ends recordings. A nil probe does nothing.
func (p *probe) review() {
	if p == nil {
		return
	}
	switch s := p.stream; {
	case !p.recording && s.position() >= s.nextProbe:
		p.recording, p.began, p.heard = true, s.position(), s.receiver.doctor.report().Decodes
		s.nextProbe = p.began + probeSpacing
	case p.recording && s.position()-p.began > 2*p.tapes[0].Mode.Period.Seconds():
		p.finish()
	}
}

// finish has the tapes searched, if the silence has lasted.
func (p *probe) finish() {
	if p == nil || !p.recording {
		return
	}
	p.recording = false
	tapes := make([]tape, len(p.tapes))
	for i, t := range p.tapes {
		tapes[i], t.re, t.im = *t, nil, nil
	}
	r, heard := p.stream.receiver, p.heard
	if r.probing == nil {
		r.probing = r.Pool.NewLane(pool.Policy{Name: r.Plan.Name + " probe", Mode: tapes[0].Mode, Deepest: mode.Fast})
	}
	r.probing.Submit(pool.Job{Partial: true, Run: func(depth mode.Depth) {
		if r.doctor.report().Decodes-heard <= fewDecodes {
			r.doctor.probed(search(tapes, depth))
		}
	}})
}

// search returns the zero finding unless some phase or mirror image is clearly
// better than the channels as they are.
func search(tapes []tape, depth mode.Depth) (best finding) {
	asTheyAre := 0
	for _, t := range tapes {
		if t.mirrored {
			dsp.Scale(t.im, t.im, -1)
		}
		for shift := time.Duration(0); shift < t.Mode.Period; shift += probeShift {
			found := t.decode(shift, depth)
			if shift == 0 && !t.mirrored {
				if asTheyAre += found.decodes; asTheyAre > fewDecodes {
					return finding{}
				}
			} else if found.decodes > best.decodes {
				best = found
			}
		}
	}
	if best.decodes <= 2*asTheyAre+1 {
		return finding{}
	}
	return best
}

// decode tries the slot that begins so long after a true one. Its decodes are
// never spots, and teach the station's call book nothing.
func (t *tape) decode(shift time.Duration, depth mode.Depth) finding {
	period := t.Mode.Period
	// A slot that began just before the tape is as good as a whole one.
	const lead = time.Second
	start := t.start.Add(period - lead - shift).Truncate(period).Add(shift)
	from := int(math.Round(start.Sub(t.start).Seconds() * t.Mode.Baseband.Rate))
	if len(t.re) == 0 || float64(len(t.re)-from) < leastShare*float64(t.Mode.Samples()) {
		return finding{}
	}
	b := newBuffer(t.Mode.Samples())
	defer b.release()
	copy(b.re[max(-from, 0):], t.re[max(from, 0):])
	copy(b.im[max(-from, 0):], t.im[max(from, 0):])
	decodes := t.Mode.NewDecoder(callbook.New()).Decode(&mode.Slot{
		Re: b.re, Im: b.im, Start: start.Add(-shift), LowHz: t.LowHz, HighHz: t.HighHz, Depth: depth,
	})
	if len(decodes) == 0 {
		return finding{}
	}
	slices.SortFunc(decodes, func(a, b mode.Decode) int { return cmp.Compare(a.DT, b.DT) })
	return finding{len(decodes), t.mirrored, math.Remainder(shift.Seconds()+decodes[len(decodes)/2].DT, period.Seconds())}
}

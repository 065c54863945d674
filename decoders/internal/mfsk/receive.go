package mfsk

import (
	"cmp"
	"math"
	"slices"

	"github.com/bandskim/bandskim/decoders/mode"
)

// effort is what a depth spends.
type effort struct {
	// minScore is the least sync score of a candidate, in deviations of noise.
	minScore float32
	passes   int
	// failures is how many candidates of a pass may be read in vain.
	failures int
	coherent bool
}

var efforts = map[mode.Depth]effort{
	mode.Fast:   {minScore: 5.6, passes: 2, failures: 10},
	mode.Normal: {minScore: 4.9, passes: 4, failures: 25, coherent: true},
	mode.Deep:   {minScore: 4.4, passes: 6, failures: 80, coherent: true},
}

// receiver is the working memory for one slot.
type receiver struct {
	*Format
	effort
	depth mode.Depth
	read  Reader

	band   band
	plane  spectrogram
	search searcher
	probe  probe

	heard  []heard
	failed []fit // candidates near which nothing has changed since
}

// heard is a decode with the power of its signal.
type heard struct {
	mode.Decode
	fit   fit
	power float64 // in the units of the band, not of its noise
}

// Receive finds, reads and subtracts the signals of a slot, strongest first, and
// returns them in order of frequency. The expected places are offered to read
// even if no sync shows there.
func (f *Format) Receive(slot *mode.Slot, read Reader, expected ...Place) []mode.Decode {
	r, _ := f.receivers.Get().(*receiver)
	if r == nil {
		r = &receiver{Format: f}
	}
	defer f.receivers.Put(r)
	r.depth = min(max(slot.Depth, mode.Fast), mode.Deep)
	r.effort, r.read, r.heard, r.failed = efforts[r.depth], read, r.heard[:0], r.failed[:0]
	if !r.band.load(f, slot) {
		return nil
	}
	for pass := 0; ; pass++ {
		r.plane.compute(&r.band)
		if pass == r.passes || !r.pass() {
			break
		}
	}
	for _, place := range expected {
		r.revisit(place)
	}
	return r.decodes()
}

// pass tries the candidates, and reports whether any was subtracted.
func (r *receiver) pass() (changed bool) {
	failures := 0
	for _, c := range r.search.find(&r.band, &r.plane, r.minScore) {
		if slices.ContainsFunc(r.failed, c.fit.near) {
			continue
		}
		switch {
		case !r.probe.acquire(&r.band, &r.plane, c.fit):
			r.failed = append(r.failed, c.fit)
		case r.offer():
			changed = true
		default:
			r.failed = append(r.failed, c.fit)
			if failures++; failures == r.failures {
				return changed
			}
		}
	}
	return changed
}

// revisit offers an expected place as it is, unless a signal was decoded there.
func (r *receiver) revisit(place Place) {
	at := r.band.fit(place)
	if !slices.ContainsFunc(r.heard, func(h heard) bool { return h.fit.near(at) }) && r.band.holds(at) {
		r.probe.open(&r.band, &r.plane, at)
		r.offer()
	}
}

// offer gives the probe's signal to the reader, and subtracts it if it is read.
func (r *receiver) offer() bool {
	p := &r.probe
	signal := Signal{Place: r.band.place(p.fit), Depth: r.depth, Sync: p.syncEvidence(), probe: p}
	for soft := range p.views(r.coherent) {
		signal.Soft = soft
		if reading, ok := r.read(&signal); ok {
			r.accept(reading)
			return true
		}
		signal.Again = true
	}
	return false
}

func (r *receiver) accept(reading Reading) {
	p := &r.probe
	power := p.subtract(p.pattern.Tones(reading.Values))
	reach := float64(r.span()) + 2*p.fit.width + 2
	r.failed = slices.DeleteFunc(r.failed, func(c fit) bool { return math.Abs(c.freq-p.fit.freq) < reach+c.width })

	// What subtraction leaves, and the sidebands of mains hum, say the same again.
	const sidebandLevel = 0.03
	for _, h := range r.heard {
		if h.Text == reading.Text && (h.fit.near(p.fit) || (h.Call != "" && power < sidebandLevel*h.power)) {
			return
		}
	}
	r.heard = append(r.heard, heard{reading.Decode, p.fit, power})
}

// decodes measures each signal against the noise that is left once all are gone.
func (r *receiver) decodes() []mode.Decode {
	var decodes []mode.Decode
	for _, h := range r.heard {
		d, at := h.Decode, r.band.place(h.fit)
		d.DT, d.AudioHz, d.Drift, d.SpreadHz = at.DT, at.AudioHz, at.Drift, at.SpreadHz
		d.SNR = 10 * math.Log10(h.power/r.plane.meanNoise(h.fit.freq, r.span())*r.baud()/2500)
		decodes = append(decodes, d)
	}
	slices.SortFunc(decodes, func(a, b mode.Decode) int { return cmp.Compare(a.AudioHz, b.AudioHz) })
	return decodes
}

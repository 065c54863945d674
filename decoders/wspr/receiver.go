package wspr

import (
	"math"
	"slices"
	"sync"

	"github.com/bandskim/bandskim/decoders/mode"
)

// effort is what a depth spends.
type effort struct {
	passes     int     // over the band, at most
	leastScore float64 // of a candidate
	candidates int     // looked at in a pass, at most
	failures   int     // full attempts that may fail at one frequency
	search     int     // for conv.Decoder.Search
	refits     bool    // whether overlapping signals are fitted again without each other
}

var efforts = map[mode.Depth]effort{
	mode.Fast:   {passes: 3, leastScore: 4.2, candidates: 60, failures: 1, search: 10},
	mode.Normal: {passes: 10, leastScore: 3.4, candidates: 120, failures: 2, search: 13, refits: true},
	mode.Deep:   {passes: 16, leastScore: 2.4, candidates: 600, failures: 5, search: 16, refits: true},
}

const (
	// leastPilot is the evidence of a pilot line that earns a full attempt.
	// Noise reaches it a few times in a hundred slots; -35 dB gives about 30.
	leastPilot = 16
	// clearSync is agreement with the sync vector that noise does not reach.
	clearSync = 5.5
)

// heard is a decoded transmission.
type heard struct {
	reading
	replica replica
	fading  fading
	power   float64
	stale   bool // a neighbour has been subtracted since it was fitted
}

// attempt is a candidate that gave nothing.
type attempt struct {
	track
	full bool // it had a pilot
}

// receiver is the working memory for one slot: about 5 MB.
type receiver struct {
	band       *band
	search     search
	pilot      *pilot
	fit        fit
	reader     reader
	subtractor *subtractor

	effort effort
	memory *memory
	heard  []heard
	failed []attempt
}

var receivers = sync.Pool{New: func() any {
	return &receiver{
		band: newBand(), search: search{frame: newSignal(bins)}, pilot: newPilot(), fit: fit{probe: newProbe()},
		reader: reader{lister: code.NewDecoder()}, subtractor: newSubtractor(),
	}
}}

// run decodes and subtracts the signals between two frequencies, strongest
// first, until a pass finds no more.
func (r *receiver) run(low, high float64) {
	r.heard, r.failed = r.heard[:0], r.failed[:0]
	for range r.effort.passes {
		r.band.survey()
		before := len(r.heard)
		r.pass(r.search.candidates(r.band, low, high, r.effort.leastScore))
		if len(r.heard) == before {
			return
		}
		if r.effort.refits {
			r.refit()
		}
	}
}

func (r *receiver) pass(candidates []candidate) {
	before, budget := len(r.heard), r.effort.candidates
	for _, c := range candidates {
		// The band's views still show what this pass has subtracted.
		if overlapsAny(&c.track, r.heard[before:]) || r.exhausted(&c.track) {
			continue
		}
		if budget--; budget < 0 {
			return
		}
		if message, full, ok := r.attempt(c); ok {
			r.heard = append(r.heard, heard{reading: message})
			r.remove(len(r.heard)-1, r.fit.track, r.fit.fading.rate)
			r.disturb(len(r.heard) - 1)
		} else {
			r.failed = append(r.failed, attempt{c.track, full})
		}
	}
}

func overlapsAny(t *track, signals []heard) bool {
	for i := range signals {
		if t.overlaps(&signals[i].replica.track) {
			return true
		}
	}
	return false
}

// exhausted tells whether a track has been tried, or too many beside it, with nothing changed since.
func (r *receiver) exhausted(t *track) bool {
	const beside = 1.6 // bauds
	failures := 0
	for _, a := range r.failed {
		apart := math.Abs(a.freq - t.freq)
		if apart < 0.1 && math.Abs(a.start-t.start) < 0.3 {
			return true
		}
		if a.full && apart < beside {
			failures++
		}
	}
	return failures >= r.effort.failures
}

// attempt tries to read a candidate. It leaves the signal in r.fit.
func (r *receiver) attempt(c candidate) (message reading, full, ok bool) {
	f := &r.fit
	f.word, f.floor = nil, r.band.floorAt(c.freq)
	f.probe.focus(r.band, c.track)
	f.begin(c.track, fastestRate)
	found := r.pilot.find(f.probe, &f.noise, c.track)
	traceLine(c, found)
	if found.evidence < leastPilot && c.sync < clearSync {
		return message, false, false
	}
	if message, ok = r.follow(found); ok || c.sync < clearSync {
		return message, true, ok
	}
	// A curved or wobbling track hides its pilot. Find it by power alone, and look again.
	f.begin(c.track, fastestRate)
	f.refine(2)
	if message, ok = r.reader.read(f, r.memory, r.effort.search); ok {
		return message, true, true
	}
	message, ok = r.follow(r.pilot.find(f.probe, &f.noise, f.track))
	return message, true, ok
}

func (r *receiver) follow(found line) (reading, bool) {
	const ratePerBaud = 2.5 // the fading rate that suits a line of that width
	r.fit.begin(found.track, ratePerBaud*found.width)
	r.fit.refine(2)
	return r.reader.read(&r.fit, r.memory, r.effort.search)
}

// remove fits signal i, on which the probe is focused, with its tones known, and subtracts it.
func (r *receiver) remove(i int, t track, rate float64) {
	h, f := &r.heard[i], &r.fit
	f.word = &h.word
	f.begin(t, rate)
	f.refine(2)
	// A better track leaks less into the idle tones, which lowers the measured noise.
	f.probe.tune(f.track)
	f.begin(f.track, f.fading.rate)
	f.refine(2)
	h.fading, h.power, h.stale = f.fading, f.signalPower(), false
	r.subtractor.subtract(r.band, f, &h.replica)
}

// disturb notes that the band has changed around signal i.
func (r *receiver) disturb(i int) {
	t := &r.heard[i].replica.track
	r.failed = slices.DeleteFunc(r.failed, func(a attempt) bool { return a.overlaps(t) })
	for j := range r.heard {
		if j != i && t.overlaps(&r.heard[j].replica.track) {
			r.heard[j].stale, r.heard[i].stale = true, true
		}
	}
}

// refit subtracts anew each signal whose fit was disturbed by a neighbour that is now gone.
func (r *receiver) refit() {
	for i := range r.heard {
		if h := &r.heard[i]; h.stale {
			t := h.replica.track
			r.subtractor.restore(r.band, &h.replica)
			r.band.transform()
			r.fit.floor = r.band.floorAt(t.freq)
			r.fit.probe.focus(r.band, t)
			r.remove(i, t, h.fading.rate)
		}
	}
}

var traceLine = func(candidate, line) {}

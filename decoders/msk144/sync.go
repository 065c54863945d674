package msk144

import (
	"cmp"
	"math"
	"slices"

	"github.com/bandskim/bandskim/decoders/internal/meteor"
	"github.com/bandskim/bandskim/internal/dsp"
)

const (
	// stepsPerBit is the grid of the timing search, which costs 0.1 dB on average.
	stepsPerBit = 4
	// fineHz is the grid of the frequency search where the window gives no hint.
	fineHz = 4.7
	// The log-likelihood of a lock at the limit of decoding is about syncWeight
	// times the correlation with the sync bits, plus axisWeight times the energy
	// along the axes of all bits less that across them, in a frame of unit power.
	syncWeight, axisWeight = 2.5, 0.8
	// lockMargin is how far behind the best a lock is still worth a try, in nats.
	lockMargin = 6
)

// lock is a guess at where a signal's frames are.
type lock struct {
	hz    float64 // from the centre of the baseband
	start float64 // a sample, with its fraction, at which some frame starts
	score float64
}

// near reports whether two locks could be on one transmitter.
func (l lock) near(other lock, f *frame, hz, bits float64) bool {
	return math.Abs(l.hz-other.hz) <= hz && math.Abs(math.Remainder(l.start-other.start, float64(f.samples()))) <= bits*samplesPerBit
}

// synchronize returns the best distinct locks on a window.
func (r *receiver) synchronize(f *frame, w window) (best []lock) {
	frameHz, trials := rate/float64(f.samples()), 1
	if w.frames == 1 {
		trials = int(math.Ceil(frameHz / fineHz))
	}
	r.locks, r.bestScore = r.locks[:0], 0
	for trial := range trials {
		hz := w.hz + frameHz*float64(trial)/float64(trials)
		r.fold(f, w, hz)
		for shift := int(math.Ceil((-r.searchHz - hz) / frameHz)); hz+float64(shift)*frameHz <= r.searchHz; shift++ {
			r.scanTimes(f, shift, lock{hz: hz + float64(shift)*frameHz, start: float64(w.From)})
		}
	}
	slices.SortFunc(r.locks, func(a, b lock) int { return cmp.Compare(b.score, a.score) })
	for _, l := range r.locks {
		if len(best) == r.maxLocks*f.lockFactor || l.score < r.bestScore-lockMargin {
			break
		}
		if !slices.ContainsFunc(best, func(b lock) bool { return b.near(l, f, 1.5*fineHz, 0.5) }) {
			best = append(best, l)
		}
	}
	return best
}

// mix leaves a span in r.re and r.im, moved down by hz.
func (r *receiver) mix(span meteor.Span, hz float64) {
	r.re, r.im = dsp.Resize(r.re, span.Len()), dsp.Resize(r.im, span.Len())
	dsp.Mix(r.re, r.im, r.Re[span.From:], r.Im[span.From:], 0, -hz/rate)
}

// fold leaves in r.re and r.im the spectrum of the sum of a window's frames.
// The sum is cyclic, so it does not matter where in a frame the window starts.
func (r *receiver) fold(f *frame, w window, hz float64) {
	r.mix(w.Span, hz)
	n := f.samples()
	for from := n; from < w.Len(); from += n {
		dsp.Add(r.re[:n], r.re, r.re[from:])
		dsp.Add(r.im[:n], r.im, r.im[from:])
	}
	dsp.NewFFT(n).Forward(r.re, r.im)
	// Two copies let any run of bins be a slice.
	r.re, r.im = append(r.re[:n], r.re[:n]...), append(r.im[:n], r.im[:n]...)
}

// scanTimes adds to r.locks the good timings of the folded frame, moved down by
// shift bins. Origin has the frequency of that, and the start of the window.
func (r *receiver) scanTimes(f *frame, shift int, origin lock) {
	bins, n, spectra := f.samples(), stepsPerBit*f.bits, f.spectra()
	reach := bins * reachHz / rate
	zRe, zIm, syncRe, syncIm := r.frameRe[0][:n], r.frameIm[0][:n], r.frameRe[1][:n], r.frameIm[1][:n]
	for _, part := range [][2][]float32{{zRe, r.re}, {zIm, r.im}} {
		z, folded := part[0], part[1]
		dsp.Mul(z[:reach], folded[(shift+bins)%bins:], spectra.filter)
		clear(z[reach : n-reach])
		dsp.Mul(z[n-reach:], folded[(shift-reach+bins)%bins:], spectra.filter[n-reach:])
	}
	power := float64(dsp.Dot(zRe, zRe)+dsp.Dot(zIm, zIm)) + 1e-30
	dsp.MulConj(syncRe, syncIm, zRe, zIm, spectra.syncRe, spectra.syncIm)
	dsp.NewFFT(n).Inverse(syncRe, syncIm)
	dsp.NewFFT(n).Inverse(zRe, zIm)

	// Squaring removes the data. Even and odd bits lie at right angles, so their squares are opposed.
	const period = 2 * stepsPerBit
	var squares [period]complex64
	dsp.MulComplex(zRe, zIm, zRe, zIm, zRe, zIm)
	for t := range zRe {
		squares[t%period] += complex(zRe[t], zIm[t])
	}
	syncPower := zRe
	dsp.Power(syncPower, syncRe, syncIm)
	least := dsp.Max(syncPower) / 3
	for t, p := range syncPower {
		if p <= least {
			continue
		}
		back := complex(syncRe[t], -syncIm[t])
		along := real(complex128(squares[(t+stepsPerBit)%period]-squares[t%period]) * complex128(back) * complex128(back))
		score := syncWeight*math.Sqrt(float64(p)/power) + axisWeight*along/float64(p)/power
		if r.bestScore = max(r.bestScore, score); score > r.bestScore-lockMargin {
			r.locks = append(r.locks, lock{origin.hz, origin.start + float64(t)*samplesPerBit/stepsPerBit, score})
		}
	}
}

package mfsk

import (
	"math"

	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/dsp"
)

// band holds a slot as one long spectrum, from which any stretch of frequencies
// can be cut at its own sample rate, and from which signals are subtracted.
type band struct {
	*Format
	// spectrum has length bins to a baud.
	spectrum wave
	// The slot is padded with zeros to length symbols, lead of them in front, so
	// that every frame in the search lies inside.
	lead, length int
	// received marks the symbols of the padded slot that hold samples.
	received []bool
	// low and high bound the passband.
	low, high float64

	gains, power, energies []float32
}

// fit is a Place in the units of the band.
type fit struct {
	pattern int
	// start is that of the first symbol, and freq that of tone 0 in mid-frame.
	start, freq float64
	// drift is over the whole frame, and width is the line's at half power.
	drift, width float64
}

// near reports whether two fits would be refined into one signal.
func (a fit) near(b fit) bool {
	return a.pattern == b.pattern && math.Abs(a.start-b.start) < 0.6 && math.Abs(a.freq-b.freq) < 0.8+max(a.width, b.width)/2
}

func (b *band) startAt(dt float64) float64 { return float64(b.lead) + (b.StartSeconds+dt)*b.baud() }

func (b *band) fit(p Place) fit {
	return fit{p.Pattern, b.startAt(p.DT), b.toBauds(p.AudioHz), p.Drift / b.baud(), p.SpreadHz / b.baud()}
}

func (b *band) place(f fit) Place {
	return Place{f.pattern, (f.start - b.startAt(0)) / b.baud(), b.toHz(f.freq), f.drift * b.baud(), f.width * b.baud()}
}

// holds reports whether a frame starts in the passband and lies in the padded slot.
func (b *band) holds(f fit) bool {
	return f.start >= 0 && f.start <= float64(b.length-b.symbols()) && f.freq >= b.low && f.freq <= b.high
}

// load takes a slot, and reports whether it holds anything. Until transform is
// called, spectrum holds the padded slot's samples.
func (b *band) load(f *Format, slot *mode.Slot) bool {
	const slack = 2 // symbols by which refining may move a frame
	n := f.SymbolSamples
	b.Format, b.low, b.high = f, f.toBauds(max(slot.LowHz, f.Baseband.LowHz)), f.toBauds(min(slot.HighHz, f.Baseband.HighHz))
	b.lead = max(0, int(math.Ceil(slack-(f.StartSeconds+f.MinDT)*f.baud())))
	needed := max(b.lead+len(slot.Re)/n+1, int(b.startAt(f.MaxDT))+f.symbols()+slack+1)
	b.length = dsp.FastLen(64*needed) / 64

	b.spectrum.size(b.length * n)
	b.spectrum.clear()
	samples := b.spectrum.slice(b.lead*n, len(slot.Re))
	dsp.Scale(samples.re, slot.Re, -1)
	dsp.Scale(samples.im, slot.Im, -1)
	peak := max(dsp.Max(slot.Re), dsp.Max(slot.Im), dsp.Max(samples.re), dsp.Max(samples.im))
	const leastNormal = 0x1p-126
	if peak < leastNormal || b.high-b.low < float64(f.Spacing) {
		return false
	}
	// Changing the sign of odd samples puts the lowest frequency in bin 0.
	b.gains = dsp.Resize(b.gains, n)
	for i := 0; i < n; i += 2 {
		b.gains[i], b.gains[i+1] = -1/peak, 1/peak
	}
	for k := range b.length {
		symbol := b.spectrum.slice(k*n, n)
		dsp.Mul(symbol.re, symbol.re, b.gains)
		dsp.Mul(symbol.im, symbol.im, b.gains)
	}
	b.blankImpulses()
	return true
}

func (b *band) transform() { dsp.NewFFT(len(b.spectrum.re)).Forward(b.spectrum.re, b.spectrum.im) }

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// blankImpulses zeroes the samples that stand far above the rest of their
// symbol, and notes which symbols were received.
func (b *band) blankImpulses() {
	const (
		impulse = 12   // times the mean power; noise gets there once in 160 000 samples
		rounds  = 3    // each finds the impulses that larger ones hid
		silence = 1e-7 // of the strongest symbol: what filters leave in a gap
	)
	n := b.SymbolSamples
	b.power, b.energies, b.received = dsp.Resize(b.power, n), dsp.Resize(b.energies, b.length), dsp.Resize(b.received, b.length)
	for k := range b.length {
		symbol := b.spectrum.slice(k*n, n)
		dsp.Power(b.power, symbol.re, symbol.im)
		for range rounds {
			b.energies[k] = dsp.Sum(b.power)
			limit := impulse * b.energies[k] / float32(n)
			if dsp.Max(b.power) <= limit {
				break
			}
			for i, power := range b.power {
				if power > limit {
					symbol.re[i], symbol.im[i], b.power[i] = 0, 0, 0
				}
			}
		}
	}
	least := silence * dsp.Max(b.energies)
	for k, energy := range b.energies {
		b.received[k] = energy > least
	}
}

// window returns the part of the spectrum from a whole number of bauds, and the
// matching part of w, as far as the spectrum reaches.
func (b *band) window(w wave, bottom int) (spectrum, part wave) {
	first := bottom * b.length
	from, to := max(first, 0), min(first+len(w.re), len(b.spectrum.re))
	return b.spectrum.slice(from, to-from), w.slice(from-first, to-from)
}

// zoom sets w to the padded slot at size samples a symbol, holding the size
// bauds from bottom up. A symbol's transform has the same scale at any size.
func (b *band) zoom(w *wave, bottom, size int) {
	n := size * b.length
	w.size(n)
	w.clear()
	spectrum, part := b.window(*w, bottom)
	dsp.Scale(part.re, spectrum.re, 1/float32(n))
	dsp.Scale(part.im, spectrum.im, 1/float32(n))
	dsp.NewFFT(n).Inverse(w.re, w.im)
}

// remove subtracts a wave laid out as by zoom, and overwrites it.
func (b *band) remove(w wave, bottom int) {
	dsp.NewFFT(len(w.re)).Forward(w.re, w.im)
	spectrum, part := b.window(w, bottom)
	dsp.Sub(spectrum.re, spectrum.re, part.re)
	dsp.Sub(spectrum.im, spectrum.im, part.im)
}

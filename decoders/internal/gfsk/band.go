package gfsk

import (
	"math"

	"github.com/bandskim/bandskim/internal/dsp"
)

// signal is a complex vector.
type signal struct{ re, im []float32 }

func newSignal(n int) signal {
	both := make([]float32, 2*n)
	return signal{both[:n:n], both[n:]}
}

func (s signal) slice(from, to int) signal { return signal{s.re[from:to], s.im[from:to]} }

func (s signal) from(i int) signal { return signal{s.re[i:], s.im[i:]} }

func (s signal) clear() {
	clear(s.re)
	clear(s.im)
}

func (s signal) set(x signal) {
	copy(s.re, x.re)
	copy(s.im, x.im)
}

func (s signal) scale(x signal, k float32) {
	dsp.Scale(s.re, x.re, k)
	dsp.Scale(s.im, x.im, k)
}

func (s signal) addScaled(x signal, k float32) {
	dsp.AddScaled(s.re, x.re, k)
	dsp.AddScaled(s.im, x.im, k)
}

func (s signal) weigh(x signal, weights []float32) {
	dsp.Mul(s.re, x.re, weights)
	dsp.Mul(s.im, x.im, weights)
}

func (s signal) mul(a, b signal) { dsp.MulComplex(s.re, s.im, a.re, a.im, b.re, b.im) }

func (s signal) mulConj(a, b signal) { dsp.MulConj(s.re, s.im, a.re, a.im, b.re, b.im) }

func (s signal) energy() float32 { return dsp.Dot(s.re, s.re) + dsp.Dot(s.im, s.im) }

// margin is the number of symbols that a cut holds before symbol 0.
const margin = 2

// band is the spectrum of what is left of a slot, with 0 Hz in the middle and
// span bins to a tone.
type band struct {
	signal
	span, perSymbol int
	fft             *dsp.FFT
	// first and last bound the time that was received.
	first, last float64
	power       []float32 // of blocks of samples
	sorted      []float32
}

func newBand(f *frame) band {
	perSymbol := int(math.Round(f.Baseband.Rate * f.SymbolSeconds))
	n := f.span * perSymbol
	return band{signal: newSignal(n), span: f.span, perSymbol: perSymbol, fft: dsp.NewFFT(n)}
}

// load takes a slot's samples up to the time end. It reports whether there is anything in them.
func (b *band) load(x signal, end float64) bool {
	from, to := 0, min(len(x.re), len(b.re), int(end*float64(b.perSymbol)))
	for from < to && x.re[from] == 0 && x.im[from] == 0 {
		from++
	}
	for from < to && x.re[to-1] == 0 && x.im[to-1] == 0 {
		to--
	}
	if to-from < 8*b.perSymbol {
		return false
	}
	x, negated := x.slice(0, to), b.slice(0, to)
	negated.scale(x, -1)
	peak := max(dsp.Max(x.re), dsp.Max(x.im), dsp.Max(negated.re), dsp.Max(negated.im))
	if !(peak > 1e-30 && peak < 1e30) {
		return false
	}
	b.first, b.last = float64(from)/float64(b.perSymbol), float64(to)/float64(b.perSymbol)
	b.slice(0, to).scale(x, 1/peak)
	b.from(to).clear()
	b.blank()
	b.transform(100 / float32(len(b.re)))
	return true
}

func (b *band) transform(scale float32) {
	b.fft.Forward(b.re, b.im)
	b.swapHalves(scale)
}

func (b *band) swapHalves(scale float32) {
	var held [1024]float32
	for _, x := range [...][]float32{b.re, b.im} {
		low, high := x[:len(x)/2], x[len(x)/2:]
		for len(low) > 0 {
			n := copy(held[:], low)
			dsp.Scale(low[:n], high[:n], scale)
			dsp.Scale(high[:n], held[:n], scale)
			low, high = low[n:], high[n:]
		}
	}
}

// reblank looks for impulses again, now that the strong signals that hid them are gone.
func (b *band) reblank() bool {
	b.swapHalves(1 / float32(len(b.re)))
	b.fft.Inverse(b.re, b.im)
	changed := b.blank()
	b.transform(1)
	return changed
}

// blank turns down static crashes and clicks, while the band holds samples. A
// block far above the median of its neighbourhood is weighted by the inverse
// of its power, as is best for noise of changing strength. It reports whether
// that took out enough to matter.
func (b *band) blank() bool {
	const (
		block = 32
		// Neighbourhoods are long beside a crash and short beside fading.
		neighbourhood = 128
		// The beating of a few signals seldom peaks this far above its median.
		impulse = 5
	)
	from, to := int(b.first*float64(b.perSymbol))/block, int(b.last*float64(b.perSymbol))/block
	b.power = dsp.Resize(b.power, to)
	for i := from; i < to; i++ {
		b.power[i] = b.slice(i*block, (i+1)*block).energy()
	}
	median := func(at int) float32 {
		at = max(from, min(at, to-neighbourhood))
		b.sorted = b.sorted[:0]
		for i := at; i < min(at+neighbourhood, to); i += 4 {
			b.sorted = append(b.sorted, b.power[i])
		}
		return dsp.Quantile(b.sorted, 0.5)
	}
	var removed, kept float32
	before, here := median(from), median(from)
	for at := from; at < to; at += neighbourhood {
		after := median(at + neighbourhood)
		// The greatest of three keeps the start of a strong signal from being an impulse.
		usual := max(before, here, after)
		for i := at; i < min(at+neighbourhood, to); i++ {
			if p := b.power[i]; p > impulse*usual {
				x := b.slice(i*block, (i+1)*block)
				x.scale(x, usual/p)
				removed += p
			}
			kept += usual
		}
		before, here = here, after
	}
	return removed > 0.05*kept
}

// bin returns the index of the bin nearest to a pitch.
func (b *band) bin(pitch float64) int {
	return len(b.re)/2 + int(math.Round(pitch*float64(b.span)))
}

// snap returns the pitch of the bin nearest to a pitch.
func (b *band) snap(pitch float64) float64 {
	return math.Round(pitch*float64(b.span)) / float64(b.span)
}

// cut fills dst with the samples of the part of the band that starts at bin,
// from margin symbols before time. It has as many samples a symbol as it is tones wide.
func (b *band) cut(dst signal, fft *dsp.FFT, bin int, time float64) {
	part := b.slice(bin, bin+len(dst.re))
	dsp.Mix(dst.re, dst.im, part.re, part.im, 0, (time-margin)/float64(b.span))
	fft.Inverse(dst.re, dst.im)
}

// uncut turns samples that are laid out as by cut back into bins, in place.
func (b *band) uncut(x signal, fft *dsp.FFT, time float64) {
	fft.Forward(x.re, x.im)
	dsp.Mix(x.re, x.im, x.re, x.im, 0, -(time-margin)/float64(b.span))
	x.scale(x, 1/float32(len(x.re)))
}

// received returns the range of symbols that were mostly received, of a frame that starts at time.
func (b *band) received(time float64, symbols int) (from, to int) {
	from = min(max(int(math.Ceil(b.first-time-0.3)), 0), symbols)
	return from, min(max(int(b.last-time+0.3), from), symbols)
}

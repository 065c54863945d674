package msk144

import (
	"math"
	"math/cmplx"

	"github.com/bandskim/bandskim/decoders/internal/meteor"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/dsp"
)

const (
	// presentRatio is the correlation power, over that of noise, at which a
	// decoded signal is taken to go on through one more frame.
	presentRatio = 4
	// fitEnergy is about the signal energy, over the noise density, behind each
	// estimate of its gain: enough for 0.5 dB.
	fitEnergy = 150
	// minFitSamples bounds how closely a strong signal is followed, so that little
	// of a weaker one goes with it.
	minFitSamples = 24
	// pingEdge is the share of its peak power at which a ping starts and ends.
	pingEdge = 0.25
)

// waveform returns one frame, from a sample of the slot on, at unit power.
func waveform(signs []float64, l lock, from float64) (re, im []float32) {
	n := samplesPerBit * len(signs)
	re, im = make([]float32, n), make([]float32, n)
	for i := range n {
		t := math.Mod(math.Mod((from+float64(i)-l.start)/samplesPerBit, float64(len(signs)))+float64(len(signs)), float64(len(signs)))
		k := int(t)
		z := axis(k)*complex(signs[k]*pulse(t-float64(k)), 0) + axis(k+1)*complex(signs[(k+1)%len(signs)]*pulse(float64(k+1)-t), 0)
		re[i], im[i] = float32(real(z)), float32(imag(z))
	}
	return re, im
}

// extent widens a ping's window for as long as its frames are found, and
// returns that with the mean power of the signal in the window.
func (r *receiver) extent(signs []float64, p ping) (span meteor.Span, power float64) {
	re, im := waveform(signs, p.lock, float64(p.window.From))
	n := len(re)
	frame := func(from int) (signal, total float64) {
		r.mix(meteor.Span{From: from, To: from + n}, p.hz)
		x, y := dsp.DotConj(r.re, r.im, re, im)
		return float64(x*x+y*y) / float64(n), float64(dsp.Dot(r.re, r.re)+dsp.Dot(r.im, r.im)) / float64(n)
	}
	present := func(from int) bool {
		signal, total := frame(from)
		return signal > presentRatio*total
	}
	for from := p.window.From; from < p.window.To; from += n {
		signal, total := frame(from)
		power += (signal - total) / float64(p.window.Len())
	}
	for span = p.window; span.From >= n && present(span.From-n); {
		span.From -= n
	}
	for span.To+n <= len(r.Re) && present(span.To) {
		span.To += n
	}
	return meteor.Span{From: max(0, min(p.region.From, span.From-n/2)), To: min(len(r.Re), max(p.region.To, span.To+n/2))}, power
}

// subtract removes a decoded ping from the slot, and returns where it was and its measurements.
func (r *receiver) subtract(f *frame, signs []float64, p ping) (meteor.Span, mode.Decode) {
	span, power := r.extent(signs, p)
	half := min(max(int(fitEnergy/3/max(power, 1e-4)), minFitSamples), p.window.Len()/2)
	r.mix(span, p.hz)
	re, im := waveform(signs, p.lock, float64(span.From))
	gains := r.project(re, im, half)
	d, peak := describe(gains, longFrame.samples())

	// What an error of timing leaves behind is in the shape of the waveform's slope.
	const step = 0.25
	lateRe, lateIm := waveform(signs, p.lock, float64(span.From)+step)
	re, im = waveform(signs, p.lock, float64(span.From)-step)
	dsp.Sub(re, lateRe, re)
	dsp.Sub(im, lateIm, im)
	r.project(re, im, 2*half)
	dsp.Mix(r.Re[span.From:span.To], r.Im[span.From:], r.re, r.im, 0, p.hz/rate)

	// The background overstates the noise under a steady signal, and what is left
	// of the ping does so if another signal overlaps it.
	r.sampleBits(f, p.lock, span)
	left := 1e-9
	for _, y := range r.bits {
		left += meteor.Power(y) / float64(len(r.bits))
	}
	d.SNR = meteor.Decibels(samplesPerBit*peak/min(1, left), baud)
	d.DT += float64(span.From) / rate
	d.AudioHz += centerHz + p.hz
	return span, d
}

// project removes from r.re and r.im a repeating waveform of steady envelope
// whose gain changes slowly. It returns the gains, valid until the next call.
func (r *receiver) project(re, im []float32, half int) []complex128 {
	scale := float32(len(re)) / (dsp.Dot(re, re) + dsp.Dot(im, im))
	r.gains = meteor.Resize(r.gains, len(r.re))
	for from := 0; from < len(r.re); from += len(re) {
		for i := range min(len(re), len(r.re)-from) {
			r.gains[from+i] = complex128(complex(r.re[from+i], r.im[from+i]) * complex(scale*re[i], -scale*im[i]))
		}
	}
	meteor.Smooth(r.gains, half)
	for from := 0; from < len(r.re); from += len(re) {
		for i := range min(len(re), len(r.re)-from) {
			z := complex64(r.gains[from+i]) * complex(re[i], im[i])
			r.re[from+i] -= real(z)
			r.im[from+i] -= imag(z)
		}
	}
	return r.gains
}

// describe returns the start, length and frequency of a ping relative to its
// gains, and the mean power of its strongest stretch of so many samples.
func describe(gains []complex128, stretch int) (d mode.Decode, peak float64) {
	stretch = min(stretch, len(gains))
	var turn complex128
	sum, middle := 0.0, 0
	for i, gain := range gains {
		turn += gain * cmplx.Conj(gains[max(0, i-1)])
		if sum += meteor.Power(gain) / float64(stretch); i >= stretch {
			sum -= meteor.Power(gains[i-stretch]) / float64(stretch)
		}
		if sum > peak {
			peak, middle = sum, max(0, i-stretch/2)
		}
	}
	from, to := middle, middle
	for from > 0 && meteor.Power(gains[from-1]) > pingEdge*peak {
		from--
	}
	for to < len(gains) && meteor.Power(gains[to]) > pingEdge*peak {
		to++
	}
	return mode.Decode{DT: float64(from) / rate, PingSeconds: float64(to-from) / rate, AudioHz: cmplx.Phase(turn) / (2 * math.Pi) * rate}, peak
}

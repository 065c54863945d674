package wspr

import (
	"math"

	"github.com/bandskim/bandskim/decoders/internal/conv"
)

// fading models the path's complex gain as a Gaussian process whose correlation
// after τ steps is (1 + rate τ) exp(-rate τ). Its state is the gain and its
// slope, so a Kalman filter follows it. One model spans all cases: at rate 0
// reception is coherent over the whole slot, and above 3 it uses power alone.
type fading struct {
	power float64 // mean of the gain's square
	rate  float64
}

// sample is one step's view of the gain. It is in z[bit], and the other holds noise alone.
type sample struct {
	z     [2]complex128
	noise [2]float64
}

// belief is a Gaussian distribution of the gain and its slope.
type belief struct {
	gain, slope complex128
	gg, gs, ss  float64 // covariances
}

// transition is one step of a fading model.
type transition struct {
	a, b, d    float64 // the matrix [a b; -b d]
	gg, gs, ss float64 // the covariance that a step adds
}

func (f fading) transition() transition {
	decay := math.Exp(-f.rate)
	a, b, d := decay*(1+f.rate), decay*f.rate, decay*(1-f.rate)
	return transition{a, b, d, f.power * (1 - a*a - b*b), f.power * b * (a - d), f.power * (1 - b*b - d*d)}
}

func (f fading) prior() belief { return belief{gg: f.power, ss: f.power} }

func (x *belief) advance(t *transition) {
	x.gain, x.slope = scale(x.gain, t.a)+scale(x.slope, t.b), scale(x.slope, t.d)-scale(x.gain, t.b)
	g0, g1 := t.a*x.gg+t.b*x.gs, t.a*x.gs+t.b*x.ss
	s0, s1 := t.d*x.gs-t.b*x.gg, t.d*x.ss-t.b*x.gs
	x.gg, x.gs, x.ss = g0*t.a+g1*t.b+t.gg, g1*t.d-g0*t.b+t.gs, s1*t.d-s0*t.b+t.ss
}

// update is what a sample teaches: the slope and the negative curvature of its
// log-likelihood, as functions of the gain that was expected.
type update struct {
	pull      complex128
	stiffness float64
}

func (x *belief) absorb(u update) {
	x.gain, x.slope = x.gain+scale(u.pull, x.gg), x.slope+scale(u.pull, x.gs)
	x.gg, x.gs, x.ss = x.gg-u.stiffness*x.gg*x.gg, x.gs-u.stiffness*x.gg*x.gs, x.ss-u.stiffness*x.gs*x.gs
}

// guess is a Gaussian distribution of the gain alone.
type guess struct {
	mean     complex128
	variance float64
}

// join combines a belief from the past with one from the future, in which time runs backwards.
func (f fading) join(x, y *belief) guess {
	dx, dy := 1/(x.gg*x.ss-x.gs*x.gs), 1/(y.gg*y.ss-y.gs*y.gs)
	gg, gs, ss := x.ss*dx+y.ss*dy-1/f.power, y.gs*dy-x.gs*dx, x.gg*dx+y.gg*dy-1/f.power
	gain := scale(x.gain, x.ss*dx) - scale(x.slope, x.gs*dx) + scale(y.gain, y.ss*dy) - scale(y.slope, y.gs*dy)
	slope := scale(x.slope, x.gg*dx) - scale(x.gain, x.gs*dx) - scale(y.slope, y.gg*dy) + scale(y.gain, y.gs*dy)
	d := 1 / (gg*ss - gs*gs)
	return guess{scale(gain, ss*d) - scale(slope, gs*d), ss * d}
}

// likelihood is factor times exp(exponent), so that products need no logarithms.
type likelihood struct{ exponent, factor float64 }

func (l *likelihood) multiply(m likelihood) {
	l.exponent, l.factor = l.exponent+m.exponent, l.factor*m.factor
	if l.factor < 1e-200 {
		*l = likelihood{l.log(), 1}
	}
}

func (l likelihood) log() float64 { return l.exponent + math.Log(l.factor) }

// given weighs a sample whose bit is known, against noise alone.
func (g guess) given(s *sample, bit uint8) (likelihood, update) {
	z, noise := s.z[bit], s.noise[bit]
	precision, miss := 1/(g.variance+noise), z-g.mean
	return likelihood{power(z)/noise - power(miss)*precision, noise * precision}, update{scale(miss, precision), precision}
}

// either weighs a sample whose bit is unknown. The update is the Gaussian that
// has the mean and variance of the two cases together.
func (g guess) either(s *sample) (likelihood, update) {
	l0, u0 := g.given(s, 0)
	l1, u1 := g.given(s, 1)
	if l1.exponent > l0.exponent {
		l0, u0, l1, u1 = l1, u1, l0, u0
	}
	other := l1.factor * math.Exp(max(l1.exponent-l0.exponent, -50))
	p := other / (l0.factor + other)
	stiffness := (1-p)*u0.stiffness + p*u1.stiffness - p*(1-p)*power(u1.pull-u0.pull)
	return likelihood{l0.exponent, (l0.factor + other) / 2}, update{u0.pull + scale(u1.pull-u0.pull, p), max(stiffness, 0)}
}

// one returns the probability that a sample's bit is 1.
func (g guess) one(s *sample) float64 {
	// A burst on one tone, or a transmitter that stops, makes a sure bit wrong
	// about this often. Allowing for it costs a clean signal under one nat.
	const misled = 0.003
	l0, _ := g.given(s, 0)
	l1, _ := g.given(s, 1)
	return misled + (1-2*misled)/(1+l0.factor/l1.factor*math.Exp(min(l0.exponent-l1.exponent, 100)))
}

// evidence returns the log-likelihood ratio of the samples against noise alone.
// If known, all their bits are zero.
func (f fading) evidence(samples []sample, known bool) float64 {
	x, t, total := f.prior(), f.transition(), likelihood{factor: 1}
	for k := range samples {
		var l likelihood
		var u update
		if g := (guess{x.gain, x.gg}); known {
			l, u = g.given(&samples[k], 0)
		} else {
			l, u = g.either(&samples[k])
		}
		total.multiply(l)
		x.absorb(u)
		x.advance(&t)
	}
	return total.log()
}

// demodulator turns samples into soft bits by expectation propagation: each
// symbol is judged by the gain that all the others suggest, and then has its own say.
type demodulator struct {
	fading
	samples []sample
	beliefs [2][symbols]belief // before each sample, going forwards and going backwards
	llr     [symbols]float32
}

func (d *demodulator) run(f fading, samples []sample) {
	const rounds = 2 // a third gains nothing measurable
	d.fading, d.samples = f, samples
	for k := range symbols {
		d.beliefs[1][k] = f.prior()
	}
	for i := range 2 * rounds {
		d.sweep(i % 2)
	}
	for k := range d.llr {
		p := f.join(&d.beliefs[0][k], &d.beliefs[1][k]).one(&samples[k])
		d.llr[k] = float32(math.Log(p / (1 - p)))
	}
}

func (d *demodulator) sweep(backwards int) {
	x, t := d.prior(), d.transition()
	for i := range symbols {
		k := i + backwards*(symbols-1-2*i)
		d.beliefs[backwards][k] = x
		g := d.join(&x, &d.beliefs[1-backwards][k])
		_, u := g.either(&d.samples[k])
		// The update is relative to g. Restate it for x, which knows less.
		k1 := 1 / (1 + u.stiffness*(x.gg-g.variance))
		x.absorb(update{scale(u.pull+scale(g.mean-x.gain, u.stiffness), k1), u.stiffness * k1})
		x.advance(&t)
	}
}

// weigh returns the log-likelihood ratio of a word against random bits. It is
// sharper than the sum of the soft bits, since each bit helps to follow the gain
// for the next. As a product of one probability for each bit it adds up to one
// over all words, so it cannot be inflated by a model that is wrong.
func (d *demodulator) weigh(word *conv.Word) (nats float64) {
	x, t := d.prior(), d.transition()
	for k := range symbols {
		s, bit := &d.samples[k], word.Bit(k)
		p := d.join(&x, &d.beliefs[1][k]).one(s)
		nats += math.Log(2 * [2]float64{1 - p, p}[bit])
		_, u := guess{x.gain, x.gg}.given(s, bit)
		x.absorb(u)
		x.advance(&t)
	}
	return nats
}

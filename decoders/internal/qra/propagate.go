package qra

import (
	"slices"

	"github.com/bandskim/bandskim/decoders/internal/gf64"
	"github.com/bandskim/bandskim/internal/dsp"
)

// weights is a distribution over a symbol's values, or its Walsh-Hadamard
// transform. The transform of a sum of symbols is the product of theirs.
type weights [gf64.Size]float32

var (
	uniform = func() (w weights) {
		for i := range w {
			w[i] = 1
		}
		return w
	}()
	// certainZero is the transform of a symbol that is known to be zero.
	certainZero = uniform
)

// transform is its own inverse, but for a factor of 64.
func (w *weights) transform() {
	for i := 0; i < gf64.Size; i += 8 {
		v := (*[8]float32)(w[i:])
		v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7] = butterflies(v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7])
	}
	for i := range 8 {
		w[i], w[i+8], w[i+16], w[i+24], w[i+32], w[i+40], w[i+48], w[i+56] = butterflies(w[i], w[i+8], w[i+16], w[i+24], w[i+32], w[i+40], w[i+48], w[i+56])
	}
}

func butterflies(a, b, c, d, e, f, g, h float32) (_, _, _, _, _, _, _, _ float32) {
	a, b, c, d, e, f, g, h = a+b, a-b, c+d, c-d, e+f, e-f, g+h, g-h
	a, b, c, d, e, f, g, h = a+c, b+d, a-c, b-d, e+g, f+h, e-g, f-h
	return a + e, b + f, c + g, d + h, a - e, b - f, c - g, d - h
}

func (w *weights) product(a, b *weights) { dsp.Mul(w[:], a[:], b[:]) }

// normalise scales w to a sum of 1, and lifts every value above the rounding
// errors of a transform, so that no product is zero or negative.
func (w *weights) normalise() {
	const floor = 1e-6
	dsp.Scale(w[:], w[:], 1/dsp.Sum(w[:]))
	dsp.AddScaled(w[:], uniform[:], floor)
}

func (w *weights) best() uint8 { return uint8(max(0, slices.Index(w[:], dsp.Max(w[:])))) }

// graph runs belief propagation. The accumulator is a chain, so one sweep along
// it carries news from end to end, where flooding would move it one step.
type graph struct {
	code *Code
	// channel is what was received of each parity symbol.
	channel [maxSteps]weights
	// belief combines all that is known of each information symbol, and told is
	// each step's part in that.
	belief [maxInformation]weights
	told   [maxSteps]weights
	// sides[0][k] is the transform of what the steps before k and the channel say
	// of the sum that enters step k; sides[1][k] is the same for the sum that
	// leaves it and the steps after.
	sides [2][maxSteps]weights
}

// start forgets what the steps have said. The caller sets channel before, and belief after.
func (g *graph) start() {
	last := len(g.code.steps) - 1
	g.sides[0][0], g.sides[1][last] = certainZero, certainZero
	for k := range last {
		g.sides[1][k] = g.channel[k]
		g.sides[1][k].transform()
	}
	for k := range g.code.steps {
		g.told[k] = uniform
	}
}

// sweep updates every step, forwards for direction 0 and backwards for 1.
func (g *graph) sweep(direction int) {
	last := len(g.code.steps) - 1
	behind, ahead := &g.sides[direction], &g.sides[1-direction]
	var others, term, sum weights
	for i := range last + 1 {
		k, next, parity := i, i+1, i
		if direction == 1 {
			k, next, parity = last-i, last-i-1, last-i-1
		}
		step := &g.code.steps[k]
		belief, told := &g.belief[step.source], &g.told[k]

		// What the sums on both sides say of the term between them.
		sum.product(&behind[k], &ahead[k])
		sum.transform()
		sum.normalise()
		for x, y := range &step.times {
			others[x] = belief[x] / told[x]
			term[y%gf64.Size], told[x] = others[x], sum[y%gf64.Size]
		}
		belief.product(&others, told)
		dsp.Scale(belief[:], belief[:], 1/dsp.Sum(belief[:]))
		dsp.AddScaled(belief[:], uniform[:], leastBelief)
		if i == last {
			return
		}

		// What the sum behind and the term say of the next sum.
		term.transform()
		sum.product(&behind[k], &term)
		sum.transform()
		sum.normalise()
		behind[next].product(&sum, &g.channel[parity])
		behind[next].normalise()
		behind[next].transform()
	}
}

// leastBelief keeps beliefs clear of subnormal numbers, which are slow.
const leastBelief = 1e-24

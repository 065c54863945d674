package ldpc

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestKernelsMatchPlainGo(t *testing.T) {
	for name, code := range codes {
		c, rng := code(), rand.New(rand.NewPCG(6, 6))
		fast, plain := NewBeliefs(c), NewBeliefs(c)
		for i := range Floats(fast.Odds) {
			Floats(fast.Odds)[i] = float32(math.Exp(2 * rng.NormFloat64()))
		}
		var totals [2]Vector
		for range 2 {
			fast.Iterate()
			updateChecksGo(Floats(plain.messages), Floats(fast.Odds), c.graph.degrees, c.graph.edges, Floats(plain.scratch[:]), Floats(totals[:]))
			gatherChecksGo(Floats(plain.Extrinsic), Floats(plain.messages))
		}
		got, want := Floats(append(fast.Extrinsic, fast.Agreement, fast.Unmet)), Floats(append(plain.Extrinsic, totals[:]...))
		for i := range want {
			if !(math.Abs(float64(got[i]-want[i])) <= 1e-4+1e-3*math.Abs(float64(want[i]))) {
				t.Fatalf("%s: value %d is %v, want %v", name, i, got[i], want[i])
			}
		}
	}
}

package synth

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/bandskim/bandskim/internal/dsp"
)

// Path describes propagation. The zero value is a steady path.
type Path struct {
	// SpreadHz is the Doppler spread: twice the deviation of a Gaussian line, or
	// the half-power width of a Lorentzian one.
	SpreadHz float64
	// DelayMs, if not zero, adds a second ray of equal mean power.
	DelayMs float64
	// Lorentzian selects the line shape of moonbounce and scatter.
	Lorentzian bool
}

// The Watterson channels of ITU-R F.1487 for middle latitudes.
var (
	Quiet     = Path{SpreadHz: 0.1, DelayMs: 0.5}
	Moderate  = Path{SpreadHz: 0.5, DelayMs: 1}
	Disturbed = Path{SpreadHz: 1, DelayMs: 2}
)

// ray returns the complex gain of one ray over some seconds, at any scale.
func (p Path) ray(seconds float64, rng *rand.Rand) func(t float64) complex128 {
	if p.SpreadHz == 0 {
		gain := cmplx.Rect(1, 2*math.Pi*rng.Float64())
		return func(float64) complex128 { return gain }
	}
	rate := 32 * p.SpreadHz // fast enough to interpolate along straight lines
	n := dsp.FastLen(int(2*seconds*rate) + 256)
	re, im := make([]float32, n), make([]float32, n)
	for k := range re {
		x := float64(min(k, n-k)) * rate / float64(n) / p.SpreadHz
		amplitude := math.Exp(-x * x)
		if p.Lorentzian {
			// As in WSJT-X's simulators, the skirts end at a tenth of the peak.
			amplitude = math.Sqrt(max(0, 1/(1+4*x*x)-0.1))
		}
		re[k], im[k] = float32(amplitude*rng.NormFloat64()), float32(amplitude*rng.NormFloat64())
	}
	dsp.NewFFT(n).Inverse(re, im)
	return func(t float64) complex128 {
		whole, part := math.Modf(t * rate)
		k, u := int(whole), float32(part)
		return complex128(complex(re[k]+u*(re[k+1]-re[k]), im[k]+u*(im[k+1]-im[k])))
	}
}

package dsp

import "math"

// Zoom is a weighted Fourier sum at any spacing:
//
//	y[k] = Σ weight(m) x[m] exp(2πi step m k)
//
// It is the chirp z-transform (Rabiner, Schafer and Rader, 1969). Since
// mk = (m² + k² - (k-m)²)/2, the sum is a convolution with a chirp between two
// multiplications by chirps, and costs two FFTs as long as x and y together.
// A Zoom is safe for concurrent use.
type Zoom struct {
	fft                *FFT
	chirpRe, chirpIm   []float32 // exp(πi step k²)
	weightRe, weightIm []float32 // the chirp times the weights
	kernelRe, kernelIm []float32 // the spectrum of the chirp at lags 1-inputs to outputs-1
}

// NewZoom prepares the sum for these lengths of x and y.
func NewZoom(inputs, outputs int, step float64, weight func(m int) float64) *Zoom {
	points, longest := FastLen(inputs+outputs-1), max(inputs, outputs)
	z := &Zoom{
		fft:     NewFFT(points),
		chirpRe: aligned(longest), chirpIm: aligned(longest),
		weightRe: aligned(inputs), weightIm: aligned(inputs),
		kernelRe: aligned(points), kernelIm: aligned(points),
	}
	for k := range longest {
		turns := step * float64(k) * float64(k) / 2
		z.chirpRe[k] = float32(turns - math.RoundToEven(turns))
	}
	Phasor(z.chirpRe, z.chirpIm, z.chirpRe)
	for m := range inputs {
		w := float32(weight(m) / float64(points))
		z.weightRe[m], z.weightIm[m] = w*z.chirpRe[m], w*z.chirpIm[m]
	}
	for lag := 1 - inputs; lag < outputs; lag++ {
		at, k := (lag+points)%points, max(lag, -lag)
		z.kernelRe[at], z.kernelIm[at] = z.chirpRe[k], -z.chirpIm[k]
	}
	z.fft.Forward(z.kernelRe, z.kernelIm)
	return z
}

// WorkLen returns how long the slices given to Transform must be.
func (z *Zoom) WorkLen() int { return z.fft.Len() }

// Transform replaces x, at the start of re and im, by the first n points of y.
// It overwrites the rest, up to WorkLen.
func (z *Zoom) Transform(re, im []float32, n int) {
	inputs := len(z.weightRe)
	re, im = re[:z.WorkLen()], im[:z.WorkLen()]
	MulComplex(re[:inputs], im, re, im, z.weightRe, z.weightIm)
	clear(re[inputs:])
	clear(im[inputs:])
	z.fft.Forward(re, im)
	MulComplex(re, im, re, im, z.kernelRe, z.kernelIm)
	z.fft.Inverse(re, im)
	MulComplex(re[:n], im, re, im, z.chirpRe, z.chirpIm)
}

package channelizer

import (
	"math"

	"github.com/bandskim/bandskim/internal/dsp"
)

type zoomShape struct {
	bins, samples int
	step          float64 // the width of a bin over the output rate
}

// zoom filters a run of bins and sums them at evenly spaced times:
//
//	y[k] = Σ response(m) x[m] exp(2πi step m k)
//
// An inverse FFT does so only if 1/step is a convenient whole number. The chirp
// z-transform (Rabiner, Schafer and Rader, 1969) does so for any step, and thus
// resamples exactly at any ratio. Since mk = (m² + k² - (k-m)²)/2, the sum is a
// convolution with a chirp, between two multiplications by chirps.
type zoom struct {
	zoomShape
	fft                *dsp.FFT
	chirpRe, chirpIm   []float32 // exp(πi step k²)
	weightRe, weightIm []float32 // the chirp times the filter
	kernelRe, kernelIm []float32 // the spectrum of the chirp at lags 1-bins to samples-1
}

func newZoom(shape zoomShape, gain float64) *zoom {
	points, longest := dsp.FastLen(shape.bins+shape.samples-1), max(shape.bins, shape.samples)
	z := &zoom{
		zoomShape: shape,
		fft:       dsp.NewFFT(points),
		chirpRe:   make([]float32, longest), chirpIm: make([]float32, longest),
		weightRe: make([]float32, shape.bins), weightIm: make([]float32, shape.bins),
		kernelRe: make([]float32, points), kernelIm: make([]float32, points),
	}
	for k := range z.chirpRe {
		turns := shape.step * float64(k) * float64(k) / 2
		z.chirpRe[k] = float32(turns - math.Round(turns))
	}
	dsp.Phasor(z.chirpRe, z.chirpIm, z.chirpRe)
	for m := range shape.bins {
		weight := float32(gain / float64(points) * response(m, shape.bins))
		z.weightRe[m], z.weightIm[m] = weight*z.chirpRe[m], weight*z.chirpIm[m]
	}
	for lag := 1 - shape.bins; lag < shape.samples; lag++ {
		at, k := (lag+points)%points, max(lag, -lag)
		z.kernelRe[at], z.kernelIm[at] = z.chirpRe[k], -z.chirpIm[k]
	}
	z.fft.Forward(z.kernelRe, z.kernelIm)
	return z
}

// transform replaces the bins at the start of re and im by n samples. The
// slices must be as long as the zoom's FFT.
func (z *zoom) transform(re, im []float32, n int) {
	re, im = re[:z.fft.Len()], im[:z.fft.Len()]
	dsp.MulComplex(re[:z.bins], im, re, im, z.weightRe, z.weightIm)
	clear(re[z.bins:])
	clear(im[z.bins:])
	z.fft.Forward(re, im)
	dsp.MulComplex(re, im, re, im, z.kernelRe, z.kernelIm)
	z.fft.Inverse(re, im)
	dsp.MulComplex(re[:n], im, re, im, z.chirpRe, z.chirpIm)
}

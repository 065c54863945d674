// Package dsp holds the FFT and the vector kernels. Complex signals are split
// into separate float32 slices of real and imaginary parts.
package dsp

import (
	"math"
	"sync"
)

// FFT is a plan for transforms of one length. It is safe for concurrent use.
type FFT struct {
	n        int
	cos, sin []float32
	scratch  sync.Pool
}

var plans sync.Map

// NewFFT returns the shared plan for n points. Any n of 1 or more is correct;
// the lengths that FastLen returns are fastest.
func NewFFT(n int) *FFT {
	if f, ok := plans.Load(n); ok {
		return f.(*FFT)
	}
	f := &FFT{n: n, cos: make([]float32, n), sin: make([]float32, n)}
	for i := range n {
		sin, cos := math.Sincos(-2 * math.Pi * float64(i) / float64(n))
		f.cos[i], f.sin[i] = float32(cos), float32(sin)
	}
	f.scratch.New = func() any { s := make([]float32, 2*n); return &s }
	plans.Store(n, f)
	return f
}

// FastLen returns the least multiple of 64 that is at least n and has no prime factor above 5.
func FastLen(n int) int {
	for m := max(1, (n+63)/64); ; m++ {
		rest := m
		for _, p := range []int{2, 3, 5} {
			for rest%p == 0 {
				rest /= p
			}
		}
		if rest == 1 {
			return 64 * m
		}
	}
}

// Len returns the number of points.
func (f *FFT) Len() int { return f.n }

// Forward replaces x[j] by X[k] = Σ x[j] exp(-2πi jk/n), in natural order.
func (f *FFT) Forward(re, im []float32) {
	buffer := f.scratch.Get().(*[]float32)
	defer f.scratch.Put(buffer)
	xr, xi, yr, yi := re[:f.n], im[:f.n], (*buffer)[:f.n], (*buffer)[f.n:]
	for stride, radix := 1, 2; stride < f.n; stride *= radix {
		for f.n/stride%radix != 0 {
			radix++
		}
		m := f.n / stride / radix
		for p := range m {
			for k := range radix {
				wr, wi := f.cos[p*k*stride], f.sin[p*k*stride]
				for q := range stride {
					var sr, si float32
					for j, t := 0, 0; j < radix; j++ {
						at := q + stride*(p+m*j)
						sr += xr[at]*f.cos[t] - xi[at]*f.sin[t]
						si += xr[at]*f.sin[t] + xi[at]*f.cos[t]
						if t += k * m * stride; t >= f.n {
							t -= f.n
						}
					}
					at := q + stride*(radix*p+k)
					yr[at], yi[at] = sr*wr-si*wi, sr*wi+si*wr
				}
			}
		}
		xr, xi, yr, yi = yr, yi, xr, xi
	}
	copy(re, xr)
	copy(im, xi)
}

// Inverse is Forward with the opposite sign. It does not divide by n.
func (f *FFT) Inverse(re, im []float32) { f.Forward(im, re) }

// ForwardBatch transforms the columns of a matrix of n rows: point j of
// transform c is at [j*columns+c]. It is fastest when columns is a multiple of 8.
func (f *FFT) ForwardBatch(re, im []float32, columns int) {
	xr, xi := make([]float32, f.n), make([]float32, f.n)
	for c := range columns {
		for j := range f.n {
			xr[j], xi[j] = re[j*columns+c], im[j*columns+c]
		}
		f.Forward(xr, xi)
		for j := range f.n {
			re[j*columns+c], im[j*columns+c] = xr[j], xi[j]
		}
	}
}

// InverseBatch is ForwardBatch with the opposite sign.
func (f *FFT) InverseBatch(re, im []float32, columns int) { f.ForwardBatch(im, re, columns) }

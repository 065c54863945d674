package dsp

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
)

func noise(seed uint64, n int) []float32 {
	random, x := rand.New(rand.NewPCG(seed, uint64(n))), make([]float32, n)
	for i := range x {
		x[i] = float32(random.NormFloat64())
	}
	return x
}

// column returns every step-th point, from first.
func column(re, im []float32, first, step int) (x []complex128) {
	for i := first; i < len(re); i += step {
		x = append(x, complex(float64(re[i]), float64(im[i])))
	}
	return x
}

// checkClose allows an RMS error of a millionth of the signal, or -120 dB.
func checkClose(t *testing.T, name string, got, want []complex128) {
	t.Helper()
	var wrong, total float64
	for i := range want {
		wrong += math.Pow(cmplx.Abs(got[i]-want[i]), 2)
		total += math.Pow(cmplx.Abs(want[i]), 2)
	}
	if relative := math.Sqrt(wrong / total); !(relative < 1e-6) {
		t.Errorf("%s: relative error %g", name, relative)
	}
}

func TestFFTMatchesGonum(t *testing.T) {
	lengths := []int{512, 1000, 1009, 1024, 1500, 1920, 2048, 3000, 3200, 4096, 7 * 1024, 32768, 96000, 131072}
	for n := 1; n <= 260; n++ {
		lengths = append(lengths, n)
	}
	for _, n := range lengths {
		re, im := noise(1, n+1), noise(2, n+1)
		x, beyond, reference := column(re[:n], im, 0, 1), re[n], fourier.NewCmplxFFT(n)
		NewFFT(n).Forward(re, im)
		spectrum := column(re[:n], im, 0, 1)
		checkClose(t, fmt.Sprint("forward ", n), spectrum, reference.Coefficients(nil, x))
		NewFFT(n).Inverse(re, im)
		checkClose(t, fmt.Sprint("inverse ", n), column(re, im, 0, 1), reference.Sequence(nil, spectrum))
		if re[n] != beyond {
			t.Errorf("length %d: wrote past the end", n)
		}
	}
}

func TestBatchTransformsEachColumn(t *testing.T) {
	for _, n := range []int{1, 2, 3, 4, 5, 7, 8, 12, 16, 30, 32, 64, 75, 512} {
		for _, columns := range []int{0, 1, 7, 8, 9, 24} {
			re, im := noise(1, n*columns), noise(2, n*columns)
			gotRe, gotIm := slices.Clone(re), slices.Clone(im)
			NewFFT(n).ForwardBatch(gotRe, gotIm, columns)
			for c := range columns {
				want := fourier.NewCmplxFFT(n).Coefficients(nil, column(re, im, c, columns))
				checkClose(t, fmt.Sprintf("%d points, column %d of %d", n, c, columns), column(gotRe, gotIm, c, columns), want)
			}
		}
	}
}

func TestZoomMatchesTheSum(t *testing.T) {
	const inputs, outputs, step = 150, 77, 0.00123
	weight := func(m int) float64 { return 1 / float64(m+20) }
	z := NewZoom(inputs, outputs, step, weight)
	re, im := noise(1, z.WorkLen()), noise(2, z.WorkLen())
	want := make([]complex128, outputs)
	for m, x := range column(re[:inputs], im, 0, 1) {
		for k := range want {
			want[k] += x * cmplx.Rect(weight(m), 2*math.Pi*step*float64(m*k))
		}
	}
	z.Transform(re, im, outputs)
	checkClose(t, "zoom", column(re, im, 0, 1), want)
}

func TestPlansAreSharedSafely(t *testing.T) {
	const n = 2880
	var results [4][]float32
	var group sync.WaitGroup
	for i := range results {
		group.Go(func() {
			for range 50 {
				results[i] = noise(1, n)
				NewFFT(n).Forward(results[i], noise(2, n))
			}
		})
	}
	group.Wait()
	for _, result := range results[1:] {
		if !slices.Equal(result, results[0]) {
			t.Error("concurrent transforms of one signal differ")
		}
	}
}

func TestFastLen(t *testing.T) {
	for n, want := range map[int]int{0: 64, 64: 64, 65: 128, 385: 512, 96000: 96000, 100000: 102400} {
		if got := FastLen(n); got != want {
			t.Errorf("FastLen(%d) = %d, want %d", n, got, want)
		}
	}
}

func BenchmarkBatch(b *testing.B) {
	for _, n := range []int{8, 16, 32, 64} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			const columns = 80
			f, re, im := NewFFT(n), make([]float32, n*columns), make([]float32, n*columns)
			for b.Loop() {
				f.ForwardBatch(re, im, columns)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n*columns), "ns/point")
		})
	}
}

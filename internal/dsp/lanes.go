package dsp

import "math"

// cacheCells is how many cells fit in the first-level cache with room to spare.
const cacheCells = 256

// laneFFT runs eight transforms of one length side by side, a cell to a point.
type laneFFT struct {
	middle    []middlePass
	lastRadix int
	order     []int32
}

type middlePass struct {
	radix, span int
	twiddles    []float32
}

// radices returns the steps of a transform of n points, or nil if n is 1 or has
// a prime factor above 5.
func radices(n int) (steps []int) {
	for _, radix := range []int{5, 3} {
		for ; n%radix == 0; n /= radix {
			steps = append(steps, radix)
		}
	}
	if n&(n-1) != 0 {
		return nil
	}
	for n > 1 {
		radix := min(n, 8)
		if n == 16 { // 4 * 4 costs less than 8 * 2
			radix = 4
		}
		steps, n = append(steps, radix), n/radix
	}
	return steps
}

func newLaneFFT(n int) *laneFFT {
	steps := radices(n)
	f := &laneFFT{lastRadix: steps[len(steps)-1], order: []int32{0}}
	for _, radix := range steps[:len(steps)-1] {
		pass := middlePass{radix: radix, span: n / radix, twiddles: make([]float32, 0, 2*(n-n/radix))}
		for p := range pass.span {
			for j := 1; j < radix; j++ {
				sin, cos := math.Sincos(-2 * math.Pi * float64(p*j) / float64(n))
				pass.twiddles = append(pass.twiddles, float32(cos), float32(sin))
			}
		}
		// The pass's output j is the next higher digit of the frequency.
		lower := f.order
		for j := 1; j < radix; j++ {
			for _, block := range lower {
				f.order = append(f.order, block+int32(j*pass.span*cell))
			}
		}
		f.middle, n = append(f.middle, pass), pass.span
	}
	return f
}

// run transforms cells, which it spoils, into rows that are step apart.
func (f *laneFFT) run(re, im, cells []float32, step int) {
	runMiddle(cells, f.middle)
	lastPasses[f.lastRadix](re, im, cells, f.order, step)
}

// runMiddle goes depth first, so that the later passes work within the cache.
func runMiddle(cells []float32, passes []middlePass) {
	for i, pass := range passes {
		middlePasses[pass.radix](cells, pass.twiddles, len(cells)/(cell*pass.radix*pass.span), pass.span)
		if len(cells) > cacheCells*cell {
			for size := pass.span * cell; len(cells) > 0; cells = cells[size:] {
				runMiddle(cells[:size], passes[i+1:])
			}
			return
		}
	}
}

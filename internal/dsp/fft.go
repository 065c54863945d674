package dsp

import (
	"math"
	"math/cmplx"
	"sync"
	"unsafe"
)

// FFT is a plan for transforms of one length. It is safe for concurrent use.
//
// A length that is a multiple of 8 takes one radix-8 step, which leaves eight
// shorter transforms to run in the lanes of a vector. A batch has such
// transforms from the start. Awkward lengths go through a Zoom.
type FFT struct {
	n     int
	fast  *splitFFT
	zoom  *Zoom           // if fast is nil and the length is not short and smooth
	batch func() *laneFFT // nil unless the length is smooth; built when first needed
	work  sync.Pool
}

var plans sync.Map // from length to func() *FFT

// NewFFT returns the shared plan for n points. Any n of 1 or more is correct.
// The lengths that FastLen returns are fastest, and other multiples of 8 with
// no prime factor above 5 nearly so; the rest cost about five times as much.
func NewFFT(n int) *FFT {
	plan, ok := plans.Load(n)
	if !ok {
		plan, _ = plans.LoadOrStore(n, sync.OnceValue(func() *FFT { return newFFT(n) }))
	}
	return plan.(func() *FFT)()
}

func newFFT(n int) *FFT {
	if n < 1 {
		panic("dsp: an FFT needs at least one point")
	}
	f, smooth := &FFT{n: n}, radices(n) != nil
	if smooth {
		f.batch = sync.OnceValue(func() *laneFFT { return newLaneFFT(n) })
	}
	switch {
	case smooth && n < Lanes*Lanes:
	case smooth && n%Lanes == 0:
		f.fast = newSplitFFT(n)
	default:
		f.zoom = NewZoom(n, n, -1/float64(n), func(int) float64 { return 1 })
	}
	return f
}

// FastLen returns the least multiple of 64 that is at least n and has no prime factor above 5.
func FastLen(n int) int {
	n = max(64, (n+63)&^63)
	for radices(n) == nil {
		n += 64
	}
	return n
}

// Len returns the number of points.
func (f *FFT) Len() int { return f.n }

// Forward replaces x[j] by X[k] = Σ x[j] exp(-2πi jk/n), in natural order.
func (f *FFT) Forward(re, im []float32) {
	re, im = re[:f.n], im[:f.n]
	switch {
	case f.fast != nil:
		work := f.borrow(2 * f.n)
		f.fast.run(re, im, *work)
		f.work.Put(work)
	case f.zoom != nil:
		size := f.zoom.WorkLen()
		work := f.borrow(2 * size)
		workRe, workIm := (*work)[:size], (*work)[size:]
		copy(workRe, re)
		copy(workIm, im)
		f.zoom.Transform(workRe, workIm, f.n)
		copy(re, workRe)
		copy(im, workIm)
		f.work.Put(work)
	default:
		f.ForwardBatch(re, im, 1)
	}
}

// Inverse is Forward with the opposite sign. It does not divide by n.
func (f *FFT) Inverse(re, im []float32) { f.Forward(im, re) }

// ForwardBatch transforms the columns of a matrix of n rows: point j of
// transform c is at [j*columns+c]. It is fastest when columns is a multiple of 8
// and n has no prime factor above 5.
func (f *FFT) ForwardBatch(re, im []float32, columns int) {
	re, im = re[:f.n*columns], im[:f.n*columns]
	if f.batch == nil {
		f.eachColumn(re, im, columns)
		return
	}
	lanes, work := f.batch(), f.borrow(2*f.n*cell)
	cells, rest := (*work)[:f.n*cell], (*work)[f.n*cell:]
	first := 0
	for ; first+Lanes <= columns; first += Lanes {
		fftGather(cells, re[first:], im[first:], columns)
		lanes.run(re[first:], im[first:], cells, columns)
	}
	if first < columns {
		clear(cells)
		for c := range columns - first {
			for j := range f.n {
				cells[j*cell+c], cells[j*cell+Lanes+c] = re[j*columns+first+c], im[j*columns+first+c]
			}
		}
		lanes.run(rest, rest[Lanes:], cells, cell)
		for c := range columns - first {
			for j := range f.n {
				re[j*columns+first+c], im[j*columns+first+c] = rest[j*cell+c], rest[j*cell+Lanes+c]
			}
		}
	}
	f.work.Put(work)
}

func (f *FFT) eachColumn(re, im []float32, columns int) {
	work := f.borrow(2 * f.n)
	columnRe, columnIm := (*work)[:f.n], (*work)[f.n:]
	for c := range columns {
		for j := range f.n {
			columnRe[j], columnIm[j] = re[j*columns+c], im[j*columns+c]
		}
		f.Forward(columnRe, columnIm)
		for j := range f.n {
			re[j*columns+c], im[j*columns+c] = columnRe[j], columnIm[j]
		}
	}
	f.work.Put(work)
}

// borrow returns size floats of working memory, to be put back in f.work.
func (f *FFT) borrow(size int) *[]float32 {
	work, _ := f.work.Get().(*[]float32)
	if work == nil || cap(*work) < size {
		work = new(aligned(size))
	}
	*work = (*work)[:size]
	return work
}

// aligned returns n floats that start on a cache line.
func aligned(n int) []float32 {
	s := make([]float32, n+cell)
	return s[-uintptr(unsafe.Pointer(&s[0]))/4%cell:][:n]
}

// splitFFT is one transform whose length is 8 times 8 or more.
type splitFFT struct {
	twiddles []float32
	lanes    *laneFFT
}

func newSplitFFT(n int) *splitFFT {
	stride := n / Lanes
	f := &splitFFT{twiddles: aligned((stride + Lanes - 1) / Lanes * 7 * cell), lanes: newLaneFFT(stride)}
	// A root is a coarse one times a fine one, which spares most of the sines.
	const fineRoots = 256
	root := func(i int) complex128 { return cmplx.Rect(1, -2*math.Pi*float64(i)/float64(n)) }
	fine, coarse := make([]complex128, min(n, fineRoots)), make([]complex128, n/fineRoots+1)
	for i := range fine {
		fine[i] = root(i)
	}
	for i := range coarse {
		coarse[i] = root(i * fineRoots)
	}
	for w, p := f.twiddles, 0; p < stride; p += Lanes {
		for j := 1; j < Lanes; j, w = j+1, w[cell:] {
			for lane := range Lanes {
				i := j * (min(p, stride-Lanes) + lane)
				z := coarse[i/fineRoots] * fine[i%fineRoots]
				w[lane], w[lane+Lanes] = float32(real(z)), float32(imag(z))
			}
		}
	}
	return f
}

func (f *splitFFT) run(re, im, cells []float32) {
	stride := len(re) / Lanes
	fftFirst(cells[:stride&^(Lanes-1)*cell], re, im, f.twiddles, stride)
	if p := stride - Lanes; p%Lanes != 0 { // the last eight cells overlap those before
		fftFirst(cells[p*cell:], re[p:], im[p:], f.twiddles[len(f.twiddles)-7*cell:], stride)
	}
	f.lanes.run(re, im, cells, Lanes)
}

package channelizer

import (
	"cmp"
	"math"
	"slices"

	"github.com/bandskim/bandskim/internal/dsp"
)

const (
	// maxPoints keeps a block, with the FFT's working memory, in a core's own cache.
	maxPoints = 1 << 15
	// minPoints spreads the fixed cost of a block. It is 128 ms at MinRate.
	minPoints = 1 << 9
	// patienceSeconds bounds the wait for a block to fill, unless the filter
	// itself is longer. Only narrow channels, which are cheap, have such blocks.
	patienceSeconds = 0.5
	// maxGroupShare is the widest group of bands, as a share of a stage's rate,
	// so that each stage is much slower than the one before it.
	maxGroupShare = 1.0 / 8
)

// band is a stream to be cut from a stage, in that stage's frequencies.
type band struct {
	rate, centerHz float64
	lowHz, highHz  float64 // the passband
	guardHz        float64 // the filter must stop within this much of the passband
	output         func(first int64, re, im []float32)
}

// stage is an overlap-save filter bank: one forward FFT of each block serves
// all its taps. A band whose guard is too narrow for the stage's bins is left to
// a child stage, which a wider tap feeds at a lower rate.
type stage struct {
	rate     int
	fft      *dsp.FFT
	margin   int // half the length of the filters, in samples
	hop      int // new samples in each block
	taps     []tap
	children []*stage

	origin         int64     // the number of the sample at index margin
	filled         int       // samples held
	re, im         []float32 // the block
	tailRe, tailIm []float32 // the overlap, while the block is a spectrum
	workRe, workIm []float32 // shared by the taps
}

func newStage(rate int, gain float64, bands []band) *stage {
	points := maxPoints
	for _, b := range bands {
		for points > minPoints && transitionHz(rate, points/2) <= b.guardHz {
			points /= 2
		}
	}
	overlap := points / overlapDivisor
	s := &stage{
		rate:   rate,
		fft:    dsp.NewFFT(points),
		margin: overlap / 2,
		hop:    min(points-overlap, max(overlap, int(patienceSeconds*float64(rate)))),
		re:     make([]float32, points), im: make([]float32, points),
		tailRe: make([]float32, overlap), tailIm: make([]float32, overlap),
	}
	s.filled = s.margin

	zooms, work := map[zoomShape]*dsp.Zoom{}, 0
	for _, b := range s.delegate(bands) {
		t := newTap(s, b, gain, zooms)
		s.taps, work = append(s.taps, t), max(work, t.zoom.WorkLen())
	}
	s.workRe, s.workIm = make([]float32, work), make([]float32, work)
	return s
}

// delegate returns the bands that this stage cuts itself: those that it can
// filter sharply enough, and one to feed each group of neighbours that it cannot.
func (s *stage) delegate(bands []band) (own []band) {
	transition := transitionHz(s.rate, s.fft.Len())
	var sharp []band
	for _, b := range bands {
		if b.guardHz >= transition {
			own = append(own, b)
		} else {
			sharp = append(sharp, b)
		}
	}
	slices.SortStableFunc(sharp, func(a, b band) int { return cmp.Compare(a.lowHz, b.lowHz) })
	for len(sharp) > 0 {
		// Bridging a gap is cheaper than paying for another transition.
		low, high, guard, n := sharp[0].lowHz, sharp[0].highHz, sharp[0].guardHz, 1
		for n < len(sharp) && sharp[n].lowHz-high < transition && sharp[n].highHz-low < maxGroupShare*float64(s.rate) {
			high, guard = max(high, sharp[n].highHz), max(guard, sharp[n].guardHz)
			n++
		}
		// At this rate, what folds over lands beyond the reach of the child's filters.
		feed := band{rate: math.Ceil(high - low + transition + guard), centerHz: (low + high) / 2, lowHz: low, highHz: high}
		for i := range sharp[:n] {
			sharp[i].centerHz -= feed.centerHz
			sharp[i].lowHz -= feed.centerHz
			sharp[i].highHz -= feed.centerHz
		}
		child := newStage(int(feed.rate), 1, sharp[:n])
		feed.output = child.receive
		own, s.children, sharp = append(own, feed), append(s.children, child), sharp[n:]
	}
	return own
}

// length returns the number of samples in a block. The rest of the FFT is zero.
func (s *stage) length() int { return s.hop + 2*s.margin }

// position returns the number of the next sample to come.
func (s *stage) position() int64 { return s.origin + int64(s.filled-s.margin) }

// fill takes n samples, which read supplies a part at a time.
func (s *stage) fill(n int, read func(re, im []float32, from int)) {
	for from := 0; from < n; {
		to := min(s.length(), s.filled+n-from)
		read(s.re[s.filled:to], s.im[s.filled:to], from)
		from += to - s.filled
		if s.filled = to; to == s.length() {
			s.process()
		}
	}
}

// receive is the output of the tap that feeds a child stage.
func (s *stage) receive(first int64, re, im []float32) {
	s.skip(first - s.position())
	s.fill(len(re), func(toRe, toIm []float32, from int) {
		copy(toRe, re[from:])
		copy(toIm, im[from:])
	})
}

// process filters a full block and keeps its end as the start of the next.
func (s *stage) process() {
	copy(s.tailRe, s.re[s.hop:])
	copy(s.tailIm, s.im[s.hop:])
	clear(s.re[s.length():])
	clear(s.im[s.length():])
	s.fft.Forward(s.re, s.im)
	for i := range s.taps {
		s.taps[i].cut(s)
	}
	copy(s.re, s.tailRe)
	copy(s.im, s.tailIm)
	s.origin += int64(s.hop)
	s.filled = len(s.tailRe)
}

// skip takes n zeros. Once the block holds nothing else, it only counts them.
func (s *stage) skip(n int64) {
	zeros := func(re, im []float32, _ int) { clear(re); clear(im) }
	if settle, hop := int64(s.length()), int64(s.hop); n >= settle+hop {
		s.fill(s.length(), zeros)
		s.origin += (n - settle) / hop * hop
		n = (n - settle) % hop
		for _, t := range s.taps {
			t.output(t.clock.outputs(s.origin), nil, nil)
		}
	}
	s.fill(int(n), zeros)
}

// flush pushes everything received, and its ringing, through to the outputs.
func (s *stage) flush() {
	s.skip(int64(s.length()))
	for _, child := range s.children {
		child.flush()
	}
}

func (s *stage) reset() {
	s.origin, s.filled = 0, s.margin
	clear(s.re[:s.margin])
	clear(s.im[:s.margin])
	for _, child := range s.children {
		child.reset()
	}
}

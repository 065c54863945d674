package channelizer

import (
	"math"

	"github.com/bandskim/bandskim/internal/dsp"
)

// zoomShape is what taps must have in common to share a Zoom. An inverse FFT
// could stand in for it only if 1/step were a convenient whole number.
type zoomShape struct {
	bins, samples int
	step          float64 // the width of a bin over the output rate
}

// tap turns some bins of each block into one band's samples. It holds no
// signal: everything follows from the block and its sample number.
type tap struct {
	clock    clock
	firstBin int // may be negative: bins wrap around
	zoomShape
	zoom *dsp.Zoom
	// centerStep is the phase of the band's centre frequency over one output
	// sample, in 2⁻⁶⁴ turns, so that multiples of it wrap without loss.
	centerStep uint64
	output     func(first int64, re, im []float32)
}

func newTap(s *stage, b band, gain float64, zooms map[zoomShape]*dsp.Zoom) tap {
	points := float64(s.fft.Len())
	binHz := float64(s.rate) / points
	firstBin, bins := filterBins(b.lowHz/binHz, b.highHz/binHz)
	clock := newClock(s.rate, b.rate)
	shape := zoomShape{bins: bins, samples: int(clock.outputs(int64(s.hop))), step: binHz / b.rate}
	if zooms[shape] == nil {
		zooms[shape] = dsp.NewZoom(bins, shape.samples, shape.step, func(i int) float64 { return gain / points * response(i, bins) })
	}
	return tap{
		clock:      clock,
		firstBin:   firstBin,
		zoomShape:  shape,
		zoom:       zooms[shape],
		centerStep: uint64(int64(math.Remainder(b.centerHz, b.rate)/b.rate*(1<<63))) << 1,
		output:     b.output,
	}
}

// cut delivers the samples that fall within the hop of the block, which now
// holds its spectrum.
func (t *tap) cut(s *stage) {
	first := t.clock.outputs(s.origin)
	n := int(t.clock.outputs(s.origin+int64(s.hop)) - first)
	if n == 0 {
		return
	}
	points := s.fft.Len()
	re, im := s.workRe, s.workIm

	// Advance the block to the time of the first sample, by a ramp of phase across the bins.
	advance := t.clock.offset(first, s.origin-int64(s.margin)) / float64(points)
	for done := 0; done < t.bins; {
		at := (t.firstBin + done) & (points - 1)
		end := min(t.bins, done+points-at)
		dsp.Mix(re[done:end], im[done:end], s.re[at:], s.im[at:], float64(t.firstBin+done)*advance, advance)
		done = end
	}
	t.zoom.Transform(re, im, n)

	// The zoom took the first bin for 0 Hz. Put the band's centre there instead.
	const turn = 1 << 64
	phase := -float64(uint64(first)*t.centerStep) / turn
	dsp.Mix(re[:n], im[:n], re, im, phase, float64(t.firstBin)*t.step-float64(t.centerStep)/turn)
	t.output(first, re[:n], im[:n])
}

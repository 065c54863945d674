package gfsk

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/bandskim/bandskim/internal/dsp"
)

// baseline is the noise that FT8 reports are measured against: a smooth curve
// through the dips of the spectrum. Reports are compared across stations, most
// of which run WSJT-X, and on a filtered, crowded audio band this agrees with it
// to 1 dB where the nearby noise is 3 dB off. The decoder itself does not use it.
type baseline struct {
	low, high float64 // pitch
	// curve holds the coefficients of a polynomial in the log of the power, over -1 to 1.
	curve [5]float64
	found bool
}

// fit takes the spectrum from a search that has been refreshed.
func (b *baseline) fit(s *search) {
	const (
		lowHz, highHz = 200, 4000
		// The curve goes through this share of the rows in each segment.
		segments, dips = 10, 0.12
		// The stop band of a filter counts as no more than 43 dB down.
		deepest   = 5e-5
		flatShare = 0.93
	)
	first, last := s.row(s.pitchOf(lowHz)), s.row(s.pitchOf(highHz))
	b.low, b.high = s.lowest+float64(first)/2, s.lowest+float64(last)/2
	length := (last - first) / segments
	if b.found = length >= 20; !b.found {
		return
	}
	// A recording's spectrum falls away just below half its sample rate. That is
	// not the receiver's noise, so the rows before it stand in.
	skirt := max(s.row(s.pitchOf(flatShare*s.hzOf(s.lowest+float64(s.rows)/2))), first+length)
	var design, logs []float64
	for from := first; from+length <= last; from += length {
		means := s.during[from : from+length]
		if from+length > skirt {
			means = s.during[skirt-length : skirt]
		}
		s.sorted = append(s.sorted[:0], means...)
		limit := dsp.Quantile(s.sorted, dips)
		for i, mean := range means {
			if mean <= limit {
				x := 2*float64(from+i-first)/float64(last-first) - 1
				design, logs = append(design, 1, x, x*x, x*x*x, x*x*x*x), append(logs, math.Log(float64(mean)+deepest*float64(s.floor[len(s.floor)/4])))
			}
		}
	}
	err := mat.NewVecDense(len(b.curve), b.curve[:]).SolveVec(mat.NewDense(len(logs), len(b.curve), design), mat.NewVecDense(len(logs), logs))
	b.found = err == nil
	// In noise the dips lie 1.65/√n low, for means of n cells.
	b.curve[0] += 1.65/math.Sqrt(float64(s.Symbols)) - math.Log(rowGain)
}

// at returns the noise power in a cell, or 0 where the curve does not reach.
func (b *baseline) at(pitch float64) float64 {
	if !b.found || pitch < b.low || pitch > b.high {
		return 0
	}
	x, sum := 2*(pitch-b.low)/(b.high-b.low)-1, 0.0
	for i := len(b.curve) - 1; i >= 0; i-- {
		sum = sum*x + b.curve[i]
	}
	return math.Exp(sum)
}

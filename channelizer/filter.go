package channelizer

import "math"

// Every filter is an ideal band-pass under a Kaiser window that is as long as
// the overlap of the blocks. The overlap is a fixed share of the FFT, so the
// filter's edge has the same shape, in bins, at every size and rate.
const (
	overlapDivisor = 8
	kaiserBeta     = 10.5 // stop band below -100 dB
	// stopBins is the distance from the middle of an edge to the first null of
	// the window's spectrum: overlapDivisor * sqrt(1 + (kaiserBeta/π)²).
	stopBins = 28
	// passBins is the distance from the middle of an edge to a loss of 0.03 dB.
	passBins = 21
)

// transitionHz returns the width from passband to stop band, with one bin for
// rounding the passband outwards.
func transitionHz(rate, points int) float64 {
	return (stopBins + passBins + 1) * float64(rate) / float64(points)
}

// edge rises from 0 to 1. It is the running integral of the window's main lobe.
var edge = func() (edge [2 * stopBins]float64) {
	const stepsPerBin = 16
	sum := 0.0
	for bin := range edge {
		edge[bin] = sum
		for step := range stepsPerBin {
			x := math.Pi * (float64(bin-stopBins) + (float64(step)+0.5)/stepsPerBin) / overlapDivisor
			if square := kaiserBeta*kaiserBeta - x*x; square > 0 {
				sum += math.Sinh(math.Sqrt(square)) / math.Sqrt(square)
			} else {
				sum += math.Sin(math.Sqrt(-square)) / math.Sqrt(-square)
			}
		}
	}
	for bin := range edge {
		edge[bin] /= sum
	}
	return edge
}()

// filterBins returns the first bin, and the number of bins, of the filter that
// passes from low to high, given in bins.
func filterBins(low, high float64) (first, count int) {
	first = int(math.Floor(low)) - passBins - stopBins
	return first, int(math.Ceil(high)) + passBins + stopBins - first + 1
}

// response returns the gain at bin i of a filter of count bins.
func response(i, count int) float64 {
	rise := func(i int) float64 {
		if i < len(edge) {
			return edge[i]
		}
		return 1
	}
	return rise(i) + rise(count-1-i) - 1
}

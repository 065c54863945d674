package receiver

import (
	"math"
	"slices"

	"github.com/bandskim/bandskim/internal/dsp"
	"github.com/bandskim/bandskim/internal/station/plan"
)

// The noise floor is read from the quietest cells of a coarse spectrogram, so
// that neither signals nor crashes of lightning raise it.
const (
	// noiseBins makes a bin half as wide as an FT8 signal, at that mode's rate.
	noiseBins = 256
	// A cell is the mean of noiseAverage spectra that follow each other.
	noiseAverage = 8
	// noiseRows is the most cells in time, spread over the slot.
	noiseRows = 12
	// noiseQuantile still finds noise when most cells hold a signal. For the mean
	// of 8 exponential variables it lies at quantileOfMean of their expectation.
	noiseQuantile, quantileOfMean = 0.1, 0.5820
)

// noiseDB returns the noise density of a slot in dBFS per Hz, or NaN if the
// slot is too short or silent. Full scale is a tone of amplitude 1.
func noiseDB(re, im []float32, c plan.Channel) float64 {
	band := c.Mode.Baseband
	binHz := band.Rate / noiseBins
	low, high := int(math.Ceil((c.LowHz-band.CenterHz)/binHz)), int(math.Floor((c.HighHz-band.CenterHz)/binHz))
	const rowSamples = noiseBins * noiseAverage
	rows := min(noiseRows, len(re)/rowSamples)
	p, cells := newPeriodogram(noiseBins), make([]float32, 0, rows*noiseBins)
	for row := range rows {
		from := row * (len(re) / rows)
		if hasGap(re[from : from+rowSamples]) {
			continue
		}
		clear(p.power)
		for at := from; at < from+rowSamples; at += noiseBins {
			p.add(re[at:at+noiseBins], im[at:at+noiseBins])
		}
		for bin := low; bin <= high; bin++ {
			cells = append(cells, p.power[(bin+noiseBins)%noiseBins])
		}
	}
	if len(cells) == 0 {
		return math.NaN()
	}
	slices.Sort(cells)
	power := float64(cells[int(noiseQuantile*float64(len(cells)))]) / noiseAverage / quantileOfMean
	if power == 0 {
		return math.NaN()
	}
	return 10 * math.Log10(power/(hannBandwidth*binHz))
}

// hasGap reports whether part of a row is 40 dB below the rest, as lost samples are.
func hasGap(row []float32) bool {
	var energies [noiseAverage]float32
	for i := range energies {
		part := row[i*noiseBins:][:noiseBins]
		energies[i] = dsp.Dot(part, part)
	}
	return slices.Min(energies[:]) <= 1e-4*slices.Max(energies[:])
}

// hannBandwidth is the noise bandwidth of the Hann window, in bins.
const hannBandwidth = 1.5

// periodogram sums power spectra, in which a tone of amplitude 1 has power 1.
type periodogram struct {
	window, re, im, power []float32
}

func newPeriodogram(n int) *periodogram {
	p := &periodogram{make([]float32, n), make([]float32, n), make([]float32, n), make([]float32, n)}
	for i := range p.window {
		p.window[i] = float32((1 - math.Cos(2*math.Pi*float64(i)/float64(n))) / float64(n))
	}
	return p
}

func (p *periodogram) add(re, im []float32) {
	dsp.Mul(p.re, re, p.window)
	dsp.Mul(p.im, im, p.window)
	dsp.NewFFT(len(p.re)).Forward(p.re, p.im)
	dsp.Power(p.re, p.re, p.im)
	dsp.Add(p.power, p.power, p.re)
}

package jt6m

import (
	"math"

	"github.com/bandskim/bandskim/internal/dsp"
)

const (
	// The grid has four steps to a symbol and four bins to a tone, which loses 0.6 dB on average.
	steps, toneBins = 4, 4
	groupSteps      = groupSymbols * steps
	binHz           = baud / toneBins
	points          = symbolSamples * toneBins

	// The sync tone is sought 430 Hz to each side, from lowestHz up.
	syncBins = 160
	lowestHz = syncHz - syncBins/2*binHz
	// rowBins leaves room for the highest tone of a transmitter whose clock is fast.
	rowBins = syncBins + tones*toneBins
)

// row holds the power of one symbol at each frequency, in units of the noise.
type row = [rowBins]float32

// measure fills r.rows from the cleaned slot.
func (r *receiver) measure() {
	r.rows = dsp.Resize(r.rows, max(0, len(r.Re)*steps/symbolSamples-steps+1))
	var weights, logs row
	for bin := range weights {
		weights[bin] = 1 / (symbolSamples * r.Noise(lowestHz+binHz*float64(bin)))
	}
	const below = int((centerHz - lowestHz) / binHz) // bins at negative frequencies
	var re, im [points]float32
	for i := range r.rows {
		from, power := i*symbolSamples/steps, r.rows[i][:]
		clear(re[copy(re[:symbolSamples], r.Re[from:]):])
		clear(im[copy(im[:symbolSamples], r.Im[from:]):])
		dsp.NewFFT(points).Forward(re[:], im[:])
		dsp.Power(power[:below], re[points-below:], im[points-below:])
		dsp.Power(power[below:], re[:], im[:])
		dsp.Mul(power, power, weights[:])

		// Static raises the whole row. Its geometric mean hardly notices one tone,
		// and for noise is usualMean, give or take a sixth.
		const usualMean, tolerance = 0.5615, 1.25
		dsp.Log(logs[:], power)
		if level := math.Exp(float64(dsp.Sum(logs[:]))/float64(rowBins)) / usualMean; level > tolerance {
			dsp.Scale(power, power, float32(1/level))
		}
	}
}

// track is the place of a signal in the spectrogram.
type track struct {
	bin   int     // of the sync tone
	first float64 // the row of its first sync symbol
	speed float64 // of the transmitter's clock, about 1
}

// row returns where symbol i is.
func (t track) row(i int) int { return int(math.Round(t.first + float64(i*steps)/t.speed)) }

// toneBin returns where a tone is.
func (t track) toneBin(tone int) int { return t.bin + int(math.Round(float64(tone*toneBins)*t.speed)) }

// symbols returns how many of the track's symbols lie within so many rows.
func (t track) symbols(rows int) int { return int((float64(rows-1)-t.first)*t.speed/steps + 1) }

// erase puts the level of noise in place of a signal that has been read. Its sidebands remain.
func (r *receiver) erase(s *signal) {
	for i, snr := range s.snrs {
		at, bin := s.row(i), s.toneBin(s.tone(i))
		for j := max(0, at-steps+1); snr > 0 && j < min(len(r.rows), at+steps); j++ {
			for k := max(0, bin-toneBins); k <= min(rowBins-1, bin+toneBins); k++ {
				r.rows[j][k] = 1
			}
		}
	}
}

package fsk441

import (
	"math"
	"slices"

	"github.com/bandskim/bandskim/decoders/internal/meteor"
	"github.com/bandskim/bandskim/internal/dsp"
)

const (
	points = 4096
	binHz  = float64(rate) / points
	// searchHz is how far the tones may be from their places, to each side.
	searchHz = 410
	// Sound cards of the mode's day were off by as much as 0.7%, in baud and in
	// spacing alike. Each step moves the highest tone by one bin.
	speedSteps = 12
	// speedPenalty is the evidence, in nats, that any speed but 1 must add.
	speedPenalty = 5
	// edgePenalty, at the edge of the search, settles which carrier is tone 0 when tone 3 is faint.
	edgePenalty = 2
)

// comb is four evenly spaced carriers.
type comb struct {
	hz    float64 // of tone 0, in the audio
	speed float64 // of the transmitter's clock, about 1
	// powers are those of the carriers, over the mean of the spectrum.
	powers [tones]float64
}

func (c *comb) toneHz(tone int) float64 { return c.hz + float64(tone)*baud*c.speed }

// total returns the power of the carriers, with the strongest held to twice the
// next, so that one from some other source counts for little.
func (c *comb) total() float64 {
	p := c.powers
	slices.Sort(p[:])
	return p[0] + p[1] + p[2] + min(p[3], 2*p[2])
}

func binOf(audioHz float64) int { return points/2 + int(math.Round((audioHz-centerHz)/binHz)) }

func hzOf(bin int) float64 { return centerHz + float64(bin-points/2)*binHz }

// takeSpectrum sets r.spectrum to that of a span, lowest frequency first, with noise near 1.
func (r *receiver) takeSpectrum(span meteor.Span) {
	re, im := r.re[:], r.im[:]
	clear(re[copy(re, r.Re[span.From:span.To]):])
	clear(im[copy(im, r.Im[span.From:span.To]):])
	dsp.NewFFT(points).Forward(re, im)
	dsp.Power(r.spectrum[:points/2], re[points/2:], im[points/2:])
	dsp.Power(r.spectrum[points/2:], re, im)
	dsp.Mul(r.spectrum[:], r.spectrum[:], r.weights[:])
	dsp.Scale(r.spectrum[:], r.spectrum[:], 1/float32(span.Len()))
}

// band returns the part of the spectrum that all receivers pass.
func (r *receiver) band() []float32 { return r.spectrum[binOf(600):binOf(2500)] }

// findComb returns the strongest four carriers in the spectrum.
func (r *receiver) findComb() (best comb) {
	mean := dsp.Sum(r.band())/float32(len(r.band())) + 1e-20
	low, high := binOf(lowToneHz-searchHz), binOf(lowToneHz+searchHz)
	sums, base, top := r.re[:high-low], r.im[:high-low], math.Inf(-1)
	for i := range base {
		base[i] = r.spectrum[low+i] - mean*edgePenalty*float32(math.Abs(hzOf(low+i)-lowToneHz)/searchHz)
	}
	for step := -speedSteps; step <= speedSteps; step++ {
		c := comb{speed: 1 + float64(step)*binHz/((tones-1)*baud)}
		offset := func(tone int) int { return int(math.Round(c.toneHz(tone) / binHz)) }
		offsets := [tones]int{0, offset(1), offset(2), offset(3)}
		copy(sums, base)
		for _, offset := range offsets[1:] {
			dsp.Add(sums, sums, r.spectrum[low+offset:])
		}
		peak := dsp.Max(sums)
		score := float64(peak / mean)
		if step != 0 {
			score -= speedPenalty
		}
		if score > top {
			bin := low + slices.Index(sums, peak)
			c.hz = hzOf(bin)
			for tone, offset := range offsets {
				c.powers[tone] = float64(r.spectrum[bin+offset] / mean)
			}
			top, best = score, c
		}
	}
	return best
}

const (
	// minToneSNR, in a symbol, is -6 dB in 2500 Hz. Stronger carriers than this
	// have been removed if they were steady; weaker ones may have been missed.
	minToneSNR = 1.4
	// minToneRatio is a tone's least power over the noise in its bin.
	minToneRatio = 40
	// minToneShare is the least share of the power above the noise that lies in
	// the tone. No text has more than 0.6 in one carrier.
	minToneShare = 0.7
	// toneWidthHz allows for Doppler spread.
	toneWidthHz = 15
)

// line is a peak in the spectrum of a span, whose ends are in seconds.
type line struct{ start, end, hz float64 }

// toneBand returns the bins in which a shorthand may lie, and the first one's number.
func (r *receiver) toneBand() (band []float32, low int) {
	low = binOf(lowToneHz - baud/2)
	return r.spectrum[low:binOf(lowToneHz+(tones-0.5)*baud)], low
}

// findLine returns the strongest of those bins, if it stands clear of the noise.
func (r *receiver) findLine() (bin int, ok bool) {
	band, low := r.toneBand()
	peak := dsp.Max(band)
	return low + slices.Index(band, peak), peak >= minToneRatio
}

// isStatic reports whether a line is only the top of a burst of noise, whose
// strongest bin is some 8 times its mean.
func (r *receiver) isStatic(bin int) bool {
	const mostOverMean = 16
	band, _ := r.toneBand()
	return r.spectrum[bin] < mostOverMean*dsp.Sum(band)/float32(len(band))
}

// measureTone returns the signal-to-noise ratio in a symbol of a line in the
// spectrum of so many samples, and whether it is a lone tone.
func (r *receiver) measureTone(bin, samples int) (snr float64, ok bool) {
	band, _ := r.toneBand()
	reach := min(int((toneWidthHz+2*rate/float64(samples))/binHz), baud/2)
	tone := r.spectrum[bin-reach : bin+reach+1]
	within := float64(dsp.Sum(tone))
	// A carrier of text stands on the rest of the text, and a tone only on noise.
	rest := float64(dsp.Sum(band)) - within
	others := float64(len(band) - len(tone))
	noise := min(1, rest/others)
	signal := within - noise*float64(len(tone))
	excess := rest - noise*others*(1+2*math.Sqrt(float64(points)/float64(samples)/others))
	snr = signal / max(noise, 1e-6) * symbolSamples / points
	alone := signal >= minToneShare*(signal+excess) && !r.hasSecondLine(bin, reach, rest/others)
	return snr, alone && snr >= minToneSNR
}

// hasSecondLine reports whether there is a carrier a whole number of tones away
// from the one at bin. It tells steady text, which counts as noise, from a tone.
func (r *receiver) hasSecondLine(bin, reach int, floor float64) bool {
	const minShare, minRatio = 0.02, 12
	for at := bin % int(baud/binHz); at+reach < points; at += int(baud / binHz) {
		if at != bin && at >= reach {
			if power := float64(dsp.Max(r.spectrum[at-reach : at+reach])); power > minRatio*floor && power > minShare*float64(r.spectrum[bin]) {
				return true
			}
		}
	}
	return false
}

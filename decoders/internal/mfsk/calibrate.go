package mfsk

import (
	"math"

	"github.com/bandskim/bandskim/internal/dsp"
)

// calibrate measures the noise in each bin and each symbol at the present fit.
func (p *probe) calibrate() {
	p.binWeights, p.symbolWeights = dsp.Resize(p.binWeights, p.size), dsp.Resize(p.symbolWeights, len(p.pattern))
	p.validFrom, p.validTo = p.margin, p.margin
	for i := range p.binWeights {
		p.binWeights[i] = 0
		if noise := p.plane.noiseAt(p.bottom + i); noise > 0 {
			p.binWeights[i], p.validFrom, p.validTo = 1/noise, min(p.validFrom, i), i+1
		}
	}
	for k := range p.symbolWeights {
		p.symbolWeights[k] = 0
		if p.received[(p.firstSample(k)+p.size/2)/p.size] {
			p.symbolWeights[k] = 1
		}
	}
	p.forgetPeak()
	p.measure()
	p.weighSymbols()
	// Bins are judged at the signal's clarity, or its own splatter would jam them.
	p.measurePeak()
	p.weighBins()
	p.measurePeak()
	p.weigh()
}

func (p *probe) forgetPeak() { p.clarity, p.shared = 1, false }

// measurePeak sets clarity, peak and shared. It leaves power with its outliers.
func (p *probe) measurePeak() {
	const (
		// clearest is the SNR to which stronger signals are lowered.
		clearest = 25
		// A band is shared if this part of the sync symbols has outliers off its tones.
		sharedPart = 0.2
	)
	p.forgetPeak()
	p.weigh()
	// The fit may still be off by the line's width, so take the best bin within it.
	reach, clearing := int(p.fit.width/2+0.5), reachOf(p.widest)
	peaks, others := p.scratch[0][:0], p.scratch[1][:0]
	for k, c := range p.pattern {
		if !c.isSync() || p.symbolWeights[k] == 0 {
			continue
		}
		peak := float32(0)
		for value := range c.Count {
			peak = max(peak, dsp.Max(p.around(k, c.tone(value), 2*reach+1)))
		}
		for value := range c.Count {
			clear(p.around(k, c.tone(value), 2*clearing+1))
		}
		peaks, others = append(peaks, peak), append(others, dsp.Max(p.power.row(k)[p.bin(0):p.bin(p.Tones-1)+1]))
	}
	peak := max(2, dsp.Median(peaks)/math.Ln2)
	p.clarity = min(1, clearest/peak)
	p.peak = peak * p.clarity
	hits := 0
	for _, other := range others {
		if p.clarity*other > p.outlier() {
			hits++
		}
	}
	p.weigh()
	p.shared = float64(hits) > sharedPart*float64(len(others))
}

// weighSymbols gives all symbols the usual noise, but for those that clearly
// have more or less: a static crash, or the receiver's gain recovering from one.
func (p *probe) weighSymbols() {
	const (
		logDeviation = 1.28 // of one cell of noise
		clearly      = 3    // deviations
		// leastNoise keeps a signal without noise within the range of float32.
		leastNoise = 1e-4
	)
	bins := max(1, p.validTo-p.validFrom)
	levels, logs := dsp.Resize(p.scratch[0], len(p.pattern)), dsp.Resize(p.scratch[1], max(bins, len(p.pattern)))
	p.scratch = [2][]float32{levels, logs}
	for k := range levels {
		dsp.Log(logs[:bins], p.power.row(k)[p.validFrom:][:bins])
		levels[k] = dsp.Sum(logs[:bins]) / float32(bins)
	}
	received := logs[:0]
	for k, level := range levels {
		if p.symbolWeights[k] > 0 {
			received = append(received, level)
		}
	}
	usual := dsp.Median(received)
	for k, level := range levels {
		if abs(level-usual) < clearly*logDeviation/float32(math.Sqrt(float64(bins))) {
			level = usual
		}
		// The edge of a gap is quiet only because most of it is missing.
		level = max(level, usual-1)
		p.symbolWeights[k] /= float32(max(geometricBias*math.Exp(float64(level)), leastNoise))
	}
}

// weighBins lowers the weight of bins that are loud in most data symbols, as a
// carrier or another station's sync tone is.
func (p *probe) weighBins() {
	// carrier is the level from which a bin would lead the fit astray.
	const carrier = 4
	// The median of 63 cells passes 1.8 times its due once in a thousand. With
	// few tones the signal's own raise it further.
	loud := float32(math.Ln2 * (1.8 + 3/float64(p.Tones)))
	p.jammed = false
	for i := p.validFrom; i < p.validTo; i++ {
		column, over := p.scratch[0][:0], 0
		for k, c := range p.pattern {
			if c.isData() && p.symbolWeights[k] > 0 {
				power := p.power.cells[k*p.size+i]
				column = append(column, power)
				if power > loud {
					over++
				}
			}
		}
		if 2*over > len(column) {
			level := dsp.Median(column) / math.Ln2
			p.binWeights[i] /= level
			p.jammed = p.jammed || (level > carrier && i >= p.bin(0) && i <= p.bin(p.Tones-1))
		}
	}
}

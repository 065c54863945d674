package mfsk

import (
	"math"

	"github.com/bandskim/bandskim/internal/dsp"
)

// probe examines one candidate, at the sample rate that its bandwidth needs.
type probe struct {
	*band
	plane   *spectrogram
	fit     fit
	pattern Pattern

	// samples are the size bauds from bottom up. In each symbol's spectrum, tone 0
	// is in bin margin, and bins from validFrom to validTo are in the passband.
	samples              wave
	bottom, size, margin int
	validFrom, validTo   int
	// widest is the widest line that the margin has room for.
	widest float64

	// spectra has a row for each symbol, and power the same over the noise.
	spectra wave
	power   matrix
	// A cell's noise is the inverse of the product of its weights.
	binWeights, symbolWeights []float32
	// clarity is below 1 for a strong signal, whose power is then scaled down and
	// topped up with steady noise. Otherwise the faint splatter of a poor fit
	// would count for more than the tone itself.
	clarity float32
	// peak is the usual power of the tone. If the band is shared, cells far above
	// it are another station's. Otherwise a meteor or an aircraft has raised them.
	peak   float32
	shared bool
	// jammed is true if some bins hold a carrier.
	jammed bool

	model   model
	odds    []float32 // of every choice of every symbol, in order
	scratch [2][]float32

	plain, phased softBuffer
	tracker       tracker
	eraser        eraser
}

// open cuts a candidate out of the band, and measures its noise and its line.
func (p *probe) open(b *band, plane *spectrogram, at fit) {
	const guard = 12 // bauds that hold all but a thousandth of a tone's keying sidebands
	p.band, p.plane, p.fit, p.pattern = b, plane, at, b.Patterns[at.pattern]
	p.widest = min(2*at.width+2, b.maxWidth())
	p.size = dsp.FastLen(b.span() + 1 + 2*(guard+reachOf(p.widest)+int(math.Abs(at.drift))))
	p.margin = (p.size - b.span()) / 2
	p.bottom = int(math.Round(at.freq)) - p.margin
	b.zoom(&p.samples, p.bottom, p.size)
	p.spectra.size(len(p.pattern) * p.size)
	p.power.size(len(p.pattern), p.size)
	p.calibrate()
	p.chooseLine(p.syncLikelihood)
}

// firstSample returns the place of a symbol in samples.
func (p *probe) firstSample(symbol int) int {
	return int(math.Round(p.fit.start*float64(p.size))) + symbol*p.size
}

// offset returns by how much tone 0 is above its bin in the middle of a symbol,
// and the turns of phase that this has added up to at the symbol's start.
func (p *probe) offset(symbol int) (bauds, turns float64) {
	n := float64(len(p.pattern))
	t, steady := float64(symbol)-n/2, p.fit.freq-float64(p.bottom+p.margin)
	return steady + p.fit.drift*(t+0.5)/n, steady*t + p.fit.drift*t*t/(2*n)
}

// transform takes the spectrum of each symbol at the present fit.
func (p *probe) transform() {
	fft := dsp.NewFFT(p.size)
	for k := range p.pattern {
		in, out := p.samples.slice(p.firstSample(k), p.size), p.spectra.slice(k*p.size, p.size)
		bauds, turns := p.offset(k)
		dsp.Mix(out.re, out.im, in.re, in.im, -turns, -bauds/float64(p.size))
		fft.Forward(out.re, out.im)
	}
}

// measure sets power for the present fit.
func (p *probe) measure() {
	p.transform()
	p.weigh()
}

// outlier returns the power that fading alone does not explain:
// Rayleigh fading passes six times its mean once in 400 symbols.
func (p *probe) outlier() float32 { return 6*p.peak + 10 }

// weigh sets power from spectra. Cells that were not received say nothing, and
// those under interference may or may not hide the tone.
func (p *probe) weigh() {
	dsp.Power(p.power.cells, p.spectra.re, p.spectra.im)
	for k, weight := range p.symbolWeights {
		row := p.power.row(k)
		if weight == 0 {
			fill(row, 1)
			continue
		}
		dsp.Mul(row, row, p.binWeights)
		dsp.Scale(row, row, weight*p.clarity)
		shift(row, 1-p.clarity)
		fill(row[:p.validFrom], 1)
		fill(row[p.validTo:], 1)
		if p.shared && dsp.Max(row) > p.outlier() {
			p.hideOutliers(row, p.pattern[k])
		}
	}
}

// hideOutliers spares the sync tones: cutting their peaks would favour a poor fit.
func (p *probe) hideOutliers(row []float32, c Choice) {
	limit, first, last := p.outlier(), p.bin(c.First), p.bin(c.tone(c.Count-1))
	beside := func(a, b int) bool { return max(a-b, b-a) <= 1 }
	for i, power := range row {
		if power > limit && (!c.isSync() || (!beside(i, first) && !beside(i, last))) {
			row[i] = p.peak
		}
	}
}

// calibrate measures the noise in each bin and each symbol at the present fit.
func (p *probe) calibrate() {
	p.binWeights, p.symbolWeights = sized(p.binWeights, p.size), sized(p.symbolWeights, len(p.pattern))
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
	peak := max(2, median(peaks)/math.Ln2)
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
	levels, logs := sized(p.scratch[0], len(p.pattern)), sized(p.scratch[1], max(bins, len(p.pattern)))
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
	usual := median(received)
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
			level := median(column) / math.Ln2
			p.binWeights[i] /= level
			p.jammed = p.jammed || (level > carrier && i >= p.bin(0) && i <= p.bin(p.Tones-1))
		}
	}
}

func (p *probe) bin(tone int) int { return p.margin + tone*p.Spacing }

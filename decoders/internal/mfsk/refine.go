package mfsk

import "math"

// driftLever is the drift that costs as much as a unit of error in frequency.
const driftLever = 3.5

// acquire opens a candidate and fits it, and reports whether it is worth reading.
func (p *probe) acquire(b *band, plane *spectrogram, at fit) bool {
	const (
		// A signal that can just be decoded has sync evidence of about 0.8 for each
		// sync symbol. With few of them, the level of noise peaks is the limit.
		leastPerSymbol, least = 0.4, 10
		// coarseShare is how much of that shows on the spectrogram's grid.
		coarseShare = 0.6
		// With its data symbols a signal that can be decoded has support of 10 or more,
		// even on that grid. Half of the noise peaks fall short of these.
		leastCoarseSupport, leastSupport = 7, 9
	)
	p.open(b, plane, at)
	needed := max(least, leastPerSymbol*float64(p.pattern.count(Choice.isSync)))
	if p.syncEvidence() < coarseShare*needed || p.support() < leastCoarseSupport {
		return false
	}
	p.refine(1, 1)
	p.calibrate()
	if p.chooseLine(p.support); p.support() < leastSupport {
		return false
	}
	p.tryNarrower()
	p.refine(0.5, 2)
	if !p.weakAndAlone() {
		p.calibrate()
	}
	p.chooseLine(p.support)
	return p.syncEvidence() >= needed
}

// reopen returns to a fit that acquire found.
func (p *probe) reopen(b *band, plane *spectrogram, at fit) {
	p.open(b, plane, at)
	p.chooseLine(p.support)
}

// tryNarrower looks for a narrow line that a wide one has been standing in for,
// since the wide one also explains a wrong time, frequency or drift fairly well.
func (p *probe) tryNarrower() {
	const narrowing = 3
	wide, wideLine, wideSNR, wideNats := p.fit, p.model.line, p.model.snr, p.support()
	if wide.width < 1.0/columnsPerBaud {
		return
	}
	narrow := lines[1]
	for _, l := range lines[2:] {
		if l.width*narrowing <= wide.width {
			narrow = l
		}
	}
	p.model.set(narrow, wideSNR)
	best, most, step := wide, math.Inf(-1), max(wide.width/5, 0.3)
	for freq := -2.0; freq <= 2; freq++ {
		for drift := -2.0; drift <= 2; drift++ {
			p.fit.freq, p.fit.drift = wide.freq+freq*step, wide.drift+drift*step*driftLever
			if nats := p.trial(); nats > most {
				best, most = p.fit, nats
			}
		}
	}
	p.fit = best
	p.fit.width = narrow.width
	p.measure()
	p.refine(1, 2)
	if p.chooseLine(p.support); p.support() < wideNats {
		p.fit = wide
		p.model.set(wideLine, wideSNR)
		p.measure()
	}
}

// trial measures at the present fit, and returns its goodness.
func (p *probe) trial() float64 {
	if !p.holds(p.fit) {
		return math.Inf(-1)
	}
	p.measure()
	return p.goodness()
}

// refine climbs the likelihood in time, frequency and drift. Its first steps are
// coarseness times half the search grid, and each further level halves them.
func (p *probe) refine(coarseness float64, levels int) {
	// driftPrior is the log odds against a drift that is large enough to matter.
	const driftPrior = 2
	timeStep, freqStep := coarseness/(2*rowsPerSymbol), coarseness*max(1, p.fit.width/2)/(2*columnsPerBaud)
	best := p.goodness()
	for range levels {
		best = climb(&p.fit.start, timeStep, best, p.trial)
		best = climb(&p.fit.freq, freqStep, best, p.trial)
		best = climb(&p.fit.drift, driftLever*freqStep, best, p.trial)
		timeStep, freqStep = timeStep/2, freqStep/2
	}
	if drift := p.fit.drift; drift != 0 {
		if p.fit.drift = 0; p.trial() < best-driftPrior {
			p.fit.drift = drift
		}
	}
	p.measure()
}

// climb moves x by steps for as long as that raises f, whose present value is
// best, and returns the new best.
func climb(x *float64, step, best float64, f func() float64) float64 {
	const maxSteps = 4
	origin := *x
	for _, direction := range [...]float64{step, -step} {
		for range maxSteps {
			from := *x
			*x += direction
			value := f()
			if value <= best {
				*x = from
				break
			}
			best = value
		}
		if *x != origin {
			break
		}
	}
	return best
}

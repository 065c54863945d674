package mfsk

import "math"

// acquire opens a candidate and fits it, and reports whether it is worth reading.
func (p *probe) acquire(b *band, plane *spectrogram, at fit) bool {
	const (
		// A signal that can just be decoded has sync evidence of about 0.8 for each
		// sync symbol. With few of them, the level of noise peaks is the limit.
		leastPerSymbol, least = 0.4, 10
		// coarseShare is how much of that shows on the spectrogram's grid.
		coarseShare = 0.6
	)
	p.open(b, plane, at)
	needed := max(least, leastPerSymbol*float64(p.pattern.count(Choice.isSync)))
	if p.syncEvidence() < coarseShare*needed {
		return false
	}
	p.refine(1, 1)
	p.calibrate()
	p.chooseLine(p.likelihood)
	p.refine(0.5, 2)
	p.chooseLine(p.likelihood)
	return p.syncEvidence() >= needed
}

// refine climbs the likelihood in time, frequency and drift. Its first steps are
// coarseness times half the search grid, and each further level halves them.
func (p *probe) refine(coarseness float64, levels int) {
	const (
		// driftPrior is the log odds against a drift that is large enough to matter.
		driftPrior = 2
		// driftLever is the drift that costs as much as a unit of frequency error.
		driftLever = 3.5
	)
	likelihood := func() float64 {
		if !p.holds(p.fit) {
			return math.Inf(-1)
		}
		p.measure()
		return p.likelihood()
	}
	timeStep, freqStep := coarseness/(2*rowsPerSymbol), coarseness*max(1, p.fit.width/2)/(2*columnsPerBaud)
	best := p.likelihood()
	for range levels {
		best = climb(&p.fit.start, timeStep, best, likelihood)
		best = climb(&p.fit.freq, freqStep, best, likelihood)
		best = climb(&p.fit.drift, driftLever*freqStep, best, likelihood)
		timeStep, freqStep = timeStep/2, freqStep/2
	}
	if drift := p.fit.drift; drift != 0 {
		if p.fit.drift = 0; likelihood() < best-driftPrior {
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

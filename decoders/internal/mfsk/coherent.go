package mfsk

import (
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"github.com/bandskim/bandskim/internal/dsp"
)

// The tones are a whole number of bauds apart and the phase is continuous, so
// on a steady path every symbol starts with the same phase, whatever its tone.
// A receiver that knows this phase ignores half of the noise, which is worth up
// to 2 dB. The sync symbols and the likelier data tones reveal it.

// phaseLaw gives the phase in turns of a tone m, t symbols from mid-frame, as
// freq*t + drift*t²/2n + slope*m. The slope comes from an error in timing.
type phaseLaw struct{ freq, drift, slope float64 }

// pilot is a cell that is likely to hold the signal.
type pilot struct {
	symbol, tone int
	// weight is the square of its probability, which is about the weight that it
	// has in the likelihood of a phase.
	weight float64
	value  complex128
}

// belief is a Gaussian estimate of the path's gain.
type belief struct {
	mean     complex128
	variance float64
}

// tracker is the working memory of track.
type tracker struct {
	pilots        []pilot
	bySlope, grid wave
	power, totals []float32
	sums          []complex128
	weights       []float64
	ahead, around []belief
	cells         wave // every choice of every symbol, with the law's phase removed
	turns         []complex128
}

// memories are the correlations of the gain from one symbol to the next that are tried.
var memories = []float64{1, 0.997, 0.985, 0.95, 0.85}

// track sets odds for the data symbols with the help of their phase, and returns
// the log odds of the frame against noise. It needs the plain Soft.
func (p *probe) track() float64 {
	p.gatherPilots()
	steady, fading := p.searchLaws()

	// The law is a far finer measure of time and frequency than power was.
	plainFit := p.fit
	steadyNats, _ := p.bestMemory(steady)
	fadingNats, memory := p.bestMemory(fading)
	if fadingNats > steadyNats {
		return p.phasedLikelihood(fading, memory)
	}
	p.fit.freq += steady.freq
	p.fit.drift += steady.drift
	p.fit.start -= math.Remainder(steady.slope, 1) / float64(p.Spacing)
	if !p.holds(p.fit) {
		p.fit = plainFit
		return math.Inf(-1)
	}
	moved := p.firstSample(0) - int(math.Round(plainFit.start*float64(p.size)))
	p.measure()
	p.evaluate(Choice.isData)
	p.gatherPilotsFrom(p.soften(&p.phased))
	law := p.polish(phaseLaw{slope: steady.slope + float64(moved*p.Spacing)/float64(p.size)})
	_, memory = p.bestMemory(law)
	nats := p.phasedLikelihood(law, memory)
	p.fit = plainFit
	p.measure()
	return nats
}

// cell returns the complex value of a tone over the noise, or 0 under interference.
func (p *probe) cell(symbol, tone int) complex128 {
	bin := p.bin(tone)
	z := scaled(p.spectra.at(symbol*p.size+bin), math.Sqrt(float64(p.binWeights[bin]*p.symbolWeights[symbol])))
	if squaredAbs(z) > float64(p.interference()) {
		return 0
	}
	return z
}

func (p *probe) gatherPilots() { p.gatherPilotsFrom(p.plain.rows) }

func (p *probe) gatherPilotsFrom(soft Soft) {
	const leastProbability = 0.1
	t := &p.tracker
	t.pilots = t.pilots[:0]
	add := func(symbol, tone int, probability float64) {
		if z := p.cell(symbol, tone); z != 0 {
			t.pilots = append(t.pilots, pilot{symbol, tone, probability * probability, z})
		}
	}
	for k, c := range p.pattern {
		if !c.isData() {
			add(k, c.First, 1)
			continue
		}
		least := float32(math.Log(leastProbability * float64(c.Count)))
		for value, nats := range soft[0] {
			if nats > least {
				add(k, c.tone(value), math.Exp(float64(nats))/float64(c.Count))
			}
		}
		soft = soft[1:]
	}
}

// turn returns the rotation that removes a phase.
func turn(turns float64) complex128 { return cmplx.Rect(1, -2*math.Pi*turns) }

// common returns the part of a law that all tones of a symbol share.
func (p *probe) common(law phaseLaw, symbol int) float64 {
	n := float64(len(p.pattern))
	t := float64(symbol) - n/2
	return law.freq*t + law.drift*t*t/(2*n)
}

// searchLaws transforms the pilots over tone and over time. It returns the law
// that adds them up best over the whole frame, and the one that does over a few
// symbols at a time.
func (p *probe) searchLaws() (steady, fading phaseLaw) {
	const (
		// driftReach is what the fit by power may have missed.
		driftReach = 0.6
		// Steps of driftStep/n leave at most 0.4 dB.
		driftStep = 2.5
		// fadingReach is the Doppler spread, either way, that can still be tracked.
		fadingReach = 0.1
	)
	t, n := &p.tracker, len(p.pattern)
	slopes, freqs := max(16, 1<<bits.Len(uint(p.Tones*3/2))), dsp.FastLen(2*n)
	t.bySlope.size(n * slopes)
	t.bySlope.clear()
	for _, pilot := range t.pilots {
		t.bySlope.set(pilot.symbol*slopes+pilot.tone, scaled(pilot.value, pilot.weight))
	}
	for k := range n {
		row := t.bySlope.slice(k*slopes, slopes)
		dsp.NewFFT(slopes).Forward(row.re, row.im)
	}
	t.grid.size(freqs * slopes)
	t.power, t.totals = sized(t.power, freqs*slopes), sized(t.totals, slopes)
	best, steps := float32(-1), int(driftReach*float64(n)/driftStep)
	for i := -steps; i <= steps; i++ {
		law := phaseLaw{drift: float64(i) * driftStep / float64(n)}
		t.grid.slice(n*slopes, (freqs-n)*slopes).clear()
		for k := range n {
			in, out := t.bySlope.slice(k*slopes, slopes), t.grid.slice(k*slopes, slopes)
			dsp.Mix(out.re, out.im, in.re, in.im, -p.common(law, k), 0)
		}
		dsp.NewFFT(freqs).ForwardBatch(t.grid.re, t.grid.im, slopes)
		dsp.Power(t.power, t.grid.re, t.grid.im)
		if top := dsp.Max(t.power); top > best {
			at := slices.Index(t.power, top)
			law.freq, law.slope = math.Remainder(float64(at/slopes)/float64(freqs), 1), float64(at%slopes)/float64(slopes)
			best, steady = top, law
		}
		if i == 0 {
			clear(t.totals)
			for f, reach := 0, int(fadingReach*float64(freqs)); f <= 2*reach; f++ {
				dsp.Add(t.totals, t.totals, t.power[(f-reach+freqs)%freqs*slopes:][:slopes])
			}
			fading.slope = float64(slices.Index(t.totals, dsp.Max(t.totals))) / float64(slopes)
		}
	}
	return p.polish(steady), fading
}

// polish climbs from a point of the search grid to the peak beside it.
func (p *probe) polish(law phaseLaw) phaseLaw {
	coherence := func() float64 {
		var sum complex128
		for _, pilot := range p.tracker.pilots {
			sum += scaled(pilot.value, pilot.weight) * turn(p.common(law, pilot.symbol)+law.slope*float64(pilot.tone))
		}
		return squaredAbs(sum)
	}
	best, n := coherence(), float64(len(p.pattern))
	for step := 0.2; step > 0.02; step /= 2 {
		best = climb(&law.slope, step/float64(p.Tones), best, coherence)
		best = climb(&law.freq, step/n, best, coherence)
		best = climb(&law.drift, 6*step/n, best, coherence)
	}
	return law
}

// bestMemory returns the memory under which the frame is likeliest, and the log odds.
func (p *probe) bestMemory(law phaseLaw) (nats, memory float64) {
	nats = math.Inf(-1)
	for _, m := range memories {
		if value := p.phasedLikelihood(law, m); value > nats {
			nats, memory = value, m
		}
	}
	return nats, memory
}

// smooth estimates each symbol's gain from the pilots of the earlier symbols
// (ahead) and of all other symbols (around), with a Kalman filter run both ways.
func (p *probe) smooth(law phaseLaw, memory float64) {
	t, n, snr := &p.tracker, len(p.pattern), p.model.snr
	t.sums, t.weights, t.ahead, t.around = sized(t.sums, n), sized(t.weights, n), sized(t.ahead, n), sized(t.around, n)
	clear(t.sums)
	clear(t.weights)
	for _, pilot := range t.pilots {
		t.sums[pilot.symbol] += scaled(pilot.value, pilot.weight) * turn(p.common(law, pilot.symbol)+law.slope*float64(pilot.tone))
		t.weights[pilot.symbol] += pilot.weight
	}
	step := func(b belief, k int) belief {
		variance := 1 / (1/b.variance + t.weights[k])
		mean := scaled(scaled(b.mean, 1/b.variance)+t.sums[k], variance)
		return belief{scaled(mean, memory), memory*memory*variance + (1-memory*memory)*snr}
	}
	b := belief{variance: snr}
	for k := range n {
		t.ahead[k], b = b, step(b, k)
	}
	b = belief{variance: snr}
	for k := n - 1; k >= 0; k-- {
		a := t.ahead[k]
		variance := 1 / (1/a.variance + 1/b.variance - 1/snr)
		t.around[k] = belief{scaled(scaled(a.mean, 1/a.variance)+scaled(b.mean, 1/b.variance), variance), variance}
		b = step(b, k)
	}
}

// logOdds is that of a cell's holding the tone, against noise alone.
func (b belief) logOdds(z complex128) float64 {
	return squaredAbs(z) - squaredAbs(z-b.mean)/(1+b.variance)
}

// phasedLikelihood sets odds for the data symbols, and returns the frame's.
func (p *probe) phasedLikelihood(law phaseLaw, memory float64) (nats float64) {
	p.smooth(law, memory)
	t := &p.tracker
	t.turns = sized(t.turns, p.Tones)
	for tone := range t.turns {
		t.turns[tone] = turn(law.slope * float64(tone))
	}
	p.odds = p.odds[:0]
	for k, c := range p.pattern {
		rotation, gain, first := turn(p.common(law, k)), t.around[k], len(p.odds)
		if !c.isData() {
			// Judging each by those before it counts what they share only once.
			gain = t.ahead[k]
		}
		spread := math.Log1p(gain.variance)
		for value := range c.Count {
			tone := c.tone(value)
			p.odds = append(p.odds, float32(gain.logOdds(p.cell(k, tone)*rotation*t.turns[tone])-spread))
		}
		if p.symbolWeights[k] > 0 {
			nats += p.logMeanExp(p.odds[first:])
		}
		if !c.isData() {
			p.odds = p.odds[:first]
		}
	}
	return nats
}

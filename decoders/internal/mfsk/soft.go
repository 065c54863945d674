package mfsk

import (
	"iter"
	"math"

	"github.com/bandskim/bandskim/internal/dsp"
)

// softBuffer owns the memory of a Soft.
type softBuffer struct {
	rows  Soft
	cells []float32
}

// views yields what is known of the data symbols: without their phase, and with
// it where the path is steady enough. The likelier comes first.
func (p *probe) views(coherent bool) iter.Seq[Soft] {
	const (
		// Above this SNR phase is not needed, and above this width it is not there.
		strongSNR, coherentWidth = 20, 0.3
		// doubt is the log odds by which the other view may trail and still be tried.
		doubt = 12
	)
	return func(yield func(Soft) bool) {
		plainNats := p.likelihood()
		p.evaluate(Choice.isData)
		plain := p.soften(&p.plain)
		if !coherent || len(plain) == 0 || p.model.snr > strongSNR || p.model.width > coherentWidth {
			yield(plain)
			return
		}
		lead := p.track() - plainNats
		first, second := p.soften(&p.phased), plain
		if lead < 0 {
			first, second = second, first
		}
		if yield(first) && math.Abs(lead) < doubt {
			yield(second)
		}
	}
}

// soften turns the odds of the data symbols into a Soft.
func (p *probe) soften(b *softBuffer) Soft {
	const (
		// Odds are scaled down to this mean at most. Beyond it errors come from other
		// signals, not from noise, and two strong tones should share a symbol.
		surest = 12
		// misled is the share of symbols in which the model is taken to be wrong.
		misled = 0.02
	)
	b.cells, b.rows = sized(b.cells, len(p.odds)), b.rows[:0]
	dsp.Scale(b.cells, p.odds, float32(min(1, surest/p.model.expected)))
	rest := b.cells
	for _, c := range p.pattern {
		if !c.isData() {
			continue
		}
		row := rest[:c.Count]
		p.logMeanExp(row)
		terms := p.scratch[1]
		gain := (1 - misled) * float32(c.Count) / dsp.Sum(terms)
		for i, term := range terms {
			row[i] = gain*term + misled
		}
		b.rows, rest = append(b.rows, row), rest[c.Count:]
	}
	dsp.Log(b.cells, b.cells)
	return b.rows
}

package fsk441

import (
	"math"

	"github.com/bandskim/bandskim/decoders/internal/meteor"
)

const (
	// maxFounders is how many of a station's pieces decide the period and the
	// text. It bounds the cost of a signal that fills the slot.
	maxFounders = 12
	// minMatch is the evidence, in nats, that a piece carries the same text as others.
	minMatch = 3
	// hopeless is the evidence against a period, in one piece, that spares trying it on the others.
	hopeless = 15
)

var alphabetTones = func() (table [len(meteor.Alphabet)][characterSymbols]int) {
	for i, c := range meteor.Alphabet {
		table[i] = tonesOf(c)
	}
	return table
}()

// characters groups symbols into characters, from the first.
func characters(logs [][tones]float64) meteor.Copy {
	text := make(meteor.Copy, len(logs)/characterSymbols)
	for i := range text {
		a, b, c := &logs[characterSymbols*i], &logs[characterSymbols*i+1], &logs[characterSymbols*i+2]
		for j, t := range alphabetTones {
			text[i][j] = float32(a[t[0]] + b[t[1]] + c[t[2]])
		}
		text[i].Bound()
	}
	return text
}

// framing is one of the three ways to cut a piece into characters.
type framing struct {
	text     meteor.Copy
	skipped  int     // symbols before the first character
	ends     float64 // the evidence of the symbols that are left over
	evidence float64 // of all symbols, if the characters are independent
}

// framings returns those that are plausible, likeliest first. No character
// starts with tone 3, so a few spaces rule out the wrong ones.
func framings(d *demodulator, span meteor.Span) (plausible []framing) {
	const margin = 10 // nats
	var all [characterSymbols]framing
	best := 0
	for skipped := range all {
		f := framing{text: characters(d.logs[span.From+skipped : span.To]), skipped: skipped}
		for i := span.From; i < span.To; i++ {
			if at := i - span.From - skipped; at < 0 || at >= characterSymbols*len(f.text) {
				f.ends += d.evidence(i)
			}
		}
		f.evidence = f.ends + f.text.Evidence()
		if all[skipped] = f; f.evidence > all[best].evidence {
			best = skipped
		}
	}
	for i := range all {
		if f := all[(best+i)%len(all)]; f.evidence > all[best].evidence-margin {
			plausible = append(plausible, f)
		}
	}
	return plausible
}

// match returns a piece folded and framed as it best fits other pieces, with
// the evidence that it carries their text rather than one of its own.
func (p *piece) match(folded meteor.Copy) (own meteor.Copy, shift int, evidence float64) {
	evidence = math.Inf(-1)
	for _, f := range p.framings {
		trial := f.text.Fold(len(folded))
		if at, total := folded.Align(trial); total+f.ends > evidence {
			own, shift, evidence = trial, at, total+f.ends
		}
	}
	return own, shift, evidence - max(0, p.framings[0].evidence)
}

// readAs folds the first piece at a period, and adds to it the others that fit.
func readAs(period int, pieces []*piece) meteor.Reading {
	first, best := pieces[0], meteor.Reading{Repetition: math.Inf(-1)}
	for _, f := range first.framings {
		r := meteor.Reading{Folded: f.text.Fold(period), Clock: first.clock(f)}
		r.Repetition = r.Folded.Evidence() + f.ends - max(0, first.framings[0].evidence)
		if r.Repetition > -hopeless {
			r.Repetition += gather(r.Folded, pieces[1:])
		}
		if r.Repetition > best.Repetition {
			best = r
		}
	}
	return best
}

// gather adds pieces to a fold and returns their evidence. Those that do not fit
// at first get another try, since they may overlap only what came after them.
func gather(folded meteor.Copy, pieces []*piece) (total float64) {
	for range 2 {
		var left []*piece
		for _, p := range pieces {
			if own, shift, evidence := p.match(folded); evidence > minMatch {
				folded.Add(own, shift)
				total += evidence
			} else {
				left = append(left, p)
			}
		}
		if len(left) == len(pieces) {
			break
		}
		pieces = left
	}
	return total
}

// read gives a message to the first of some pieces on one frequency, and to the
// others that carry the same, if their repeats leave no doubt of it.
func read(pieces []*piece) {
	var readings []meteor.Reading
	for period := 2; period <= meteor.MaxPeriod; period++ {
		readings = append(readings, readAs(period, pieces[:min(len(pieces), maxFounders)]))
	}
	message, best := meteor.Message(readings)
	if message == "" {
		return
	}
	for _, p := range pieces {
		if _, _, evidence := p.match(readings[best].Folded); evidence > minMatch {
			p.message = message
		}
	}
}

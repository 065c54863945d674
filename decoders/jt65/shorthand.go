package jt65

import (
	"github.com/bandskim/bandskim/decoders/internal/mfsk"
	"github.com/bandskim/bandskim/decoders/mode"
)

// shorthands are sent without any code, as tone 0 and tone 20, 30 or 40 in turn.
var shorthands = []string{"RO", "RRR", "73"}

// shorthandRun is the number of symbols on each tone.
const shorthandRun = 4

func upperTone(shorthand int) int { return 20 + 10*shorthand }

func shorthandPatterns() []mfsk.Pattern {
	all := make([]mfsk.Pattern, len(shorthands))
	for i := range all {
		for k := range len(syncVector) {
			all[i] = append(all[i], mfsk.Fixed(k/shorthandRun%2*upperTone(i)))
		}
	}
	return all
}

// readShorthand accepts two tones that take turns throughout the frame. Nothing
// else vouches for a shorthand, so each tone must show it alone: carriers, other
// stations' tones and bursts do not.
func readShorthand(s *mfsk.Signal) (mfsk.Reading, bool) {
	const (
		// In standard errors, each tone must be leastContrast stronger in its turns
		// than between them. Noise does that for both once in 10¹⁰ places, and a slot
		// has about 10⁵. It is what a shorthand at -29 dB reaches.
		leastContrast = 4.3
		// leastInHalf is the same for each half of the frame.
		leastInHalf = 1.5
		// leastAside is how far a tone must stand above the frequency midway between
		// the two. The splatter of two strong carriers beats, but over a wide band.
		leastAside = 3
	)
	shorthand := s.Pattern - firstShorthand
	upper := upperTone(shorthand)
	for _, tone := range [...]int{0, upper} {
		var whole, aside contrast
		var halves [2]contrast
		for k, c := range patterns[s.Pattern] {
			on, nats := tone == c.First, s.Strength(k, tone)
			whole.add(on, nats)
			halves[2*k/len(syncVector)].add(on, nats)
			if on {
				aside.add(true, nats)
				aside.add(false, s.Strength(k, upper/2))
			}
		}
		silentBetween := whole.off.sum < 0 && whole.on.sum > 0
		if !silentBetween || whole.t() < leastContrast || min(halves[0].t(), halves[1].t()) < leastInHalf || aside.t() < leastAside {
			return mfsk.Reading{}, false
		}
	}
	return mfsk.Reading{Decode: mode.Decode{Message: mode.Message{Text: shorthands[shorthand]}, Unchecked: true}}, true
}

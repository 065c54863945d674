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
// else vouches for a shorthand, so each tone must show it alone, in each half of
// the frame: carriers, other stations' sync tones and bursts do not.
func readShorthand(s *mfsk.Signal) (mfsk.Reading, bool) {
	const (
		// leastContrast is the sum of log odds by which a tone is stronger in its
		// turns than between them. A shorthand at -28 dB reaches about 28, and noise
		// stays within 12.
		leastContrast = 10
		// leastShare is the least that contrast may be of the best of the four.
		leastShare = 0.25
		// leastPresence is the log odds that a tone needs in its turns, over the
		// whole frame. Keyed noise is quiet between the turns but has no tone in them.
		leastPresence = 12
	)
	shorthand := s.Pattern - firstShorthand
	var contrasts [2][2]float64
	var presence [2]float64
	for k, c := range patterns[s.Pattern] {
		for i, tone := range [...]int{0, upperTone(shorthand)} {
			nats := s.Strength(k, tone)
			if tone == c.First {
				presence[i] += nats
			} else {
				nats = -nats
			}
			contrasts[i][2*k/len(syncVector)] += nats
		}
	}
	least := min(contrasts[0][0], contrasts[0][1], contrasts[1][0], contrasts[1][1])
	most := max(contrasts[0][0], contrasts[0][1], contrasts[1][0], contrasts[1][1])
	decode := mode.Decode{Message: mode.Message{Text: shorthands[shorthand]}, Unchecked: true}
	return mfsk.Reading{Decode: decode}, least >= max(leastContrast, leastShare*most) && min(presence[0], presence[1]) >= leastPresence
}

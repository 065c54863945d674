package jt65

import (
	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/internal/gf64"
	"github.com/bandskim/bandskim/decoders/internal/message72"
	"github.com/bandskim/bandskim/decoders/internal/mfsk"
	"github.com/bandskim/bandskim/decoders/internal/rs"
	"github.com/bandskim/bandskim/decoders/mode"
)

const (
	// margin is the log odds that a message needs. JT65 has no CRC, so this alone
	// bounds the chance that a signal too weak to read gives a false one: 1 in 8000.
	margin = 9
	// leastSurprise is that of the likeliest message, a CQ from a short call.
	leastSurprise = 18
)

// trials is the length of the search for a codeword. Ten times more gain about 0.25 dB.
var trials = map[mode.Depth]int{mode.Fast: 20_000, mode.Normal: 300_000, mode.Deep: 3_000_000}

type decoder struct {
	format *mfsk.Format
	book   *callbook.Book
}

func (d *decoder) Decode(slot *mode.Slot) []mode.Decode {
	decodes := d.format.Receive(slot, read)
	for _, decode := range decodes {
		d.book.Learn(callbook.Entry{Call: decode.Call, Grid: decode.Grid, Heard: slot.Start})
	}
	return decodes
}

func read(s *mfsk.Signal) (reading mfsk.Reading, ok bool) {
	if s.Pattern >= firstShorthand {
		return readShorthand(s)
	}
	var soft [rs.N][gf64.Size]float32
	for i := range soft {
		for x := range soft[i] {
			soft[i][x] = s.Soft[interleaved(i)][gray(uint8(x))]
		}
	}
	ok = rs.Search(&soft, trials[s.Depth], leastSurprise+margin, func(word *[rs.N]uint8, score float64) bool {
		payload := message72.FromSymbols([rs.K]uint8(word[rs.N-rs.K:]))
		// A carrier is a codeword too, with all its symbols alike.
		if score-message72.Surprise(payload) < margin || gf64.Distinct(word[:]) == 1 {
			return false
		}
		reading.Values = values(word)
		reading.Message, _ = message72.Unpack(payload)
		return true
	})
	if s.Pattern == inverted {
		reading.Text += oooFlag
	}
	return reading, ok
}

package q65

import (
	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/internal/message77"
	"github.com/bandskim/bandskim/decoders/internal/mfsk"
	"github.com/bandskim/bandskim/decoders/internal/qra"
	"github.com/bandskim/bandskim/decoders/mode"
)

// source tries a standard message without /R, then one with a report or a
// farewell, whose codes share their first eight bits, then a CQ, then anything.
var source = &qra.Source{
	Guesses: []qra.Guess{
		like("CQ K1ABC", 1, [2]int{28, 29}, [2]int{57, 58}, [2]int{74, 77}),
		like("K1ABC W9XYZ 73", 0.5, [2]int{28, 29}, [2]int{57, 58}, [2]int{59, 67}, [2]int{74, 77}),
		like("CQ K1ABC", 0.75, [2]int{0, 29}, [2]int{57, 59}, [2]int{74, 77}),
		like("CQ K1ABC", 0.25),
	},
	Surprise: func(message []uint8) float64 { return message77.Surprise(payloadOf(message), nil) },
}

// like guesses that the added zero, and some ranges of bits, are as in an example.
func like(example string, share float64, ranges ...[2]int) qra.Guess {
	payload, _, _, _ := message77.PackQ65(example)
	var known message77.Payload
	for _, r := range ranges {
		for i := r[0]; i < r[1]; i++ {
			known[i] = 1
		}
	}
	mask := symbolsOf(&known)
	mask[messageSymbols-1] |= 1
	return qra.Guess{Mask: mask, Value: symbolsOf(&payload), Share: share}
}

type decoder struct {
	format *mfsk.Format
	book   *callbook.Book
	memory memory
}

func (d *decoder) Decode(slot *mode.Slot) []mode.Decode {
	return d.format.Receive(slot, func(s *mfsk.Signal) (reading mfsk.Reading, ok bool) {
		reading.Values = qra.Q65.Decode(s.Soft, source, s.Depth)
		if reading.Values == nil && s.Thorough {
			reading.Values = d.memory.average(s)
			reading.Assisted = true
		}
		if s.Thorough || reading.Values != nil {
			d.memory.keep(s)
		}
		if reading.Values == nil {
			return reading, false
		}
		payload := payloadOf(reading.Values)
		reading.Message, ok = message77.Unpack(payload, d.book)
		message77.Learn(payload, d.book, slot.Start)
		return reading, ok
	}, d.memory.begin(slot.Start)...)
}

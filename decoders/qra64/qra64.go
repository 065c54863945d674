// Package qra64 encodes and decodes QRA64 A to E, the moonbounce mode of WSJT-X
// 1.7 to 2.3.
package qra64

import (
	"slices"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/internal/message72"
	"github.com/bandskim/bandskim/decoders/internal/mfsk"
	"github.com/bandskim/bandskim/decoders/internal/qra"
	"github.com/bandskim/bandskim/decoders/mode"
)

const messageSymbols = message72.Bits / 6

// pattern has a Costas array, its tones multiplied by ten, around 32 and 31 data symbols.
var pattern = func() mfsk.Pattern {
	var sync mfsk.Pattern
	for _, tone := range []int{2, 5, 6, 0, 4, 1, 3} {
		sync = append(sync, mfsk.Fixed(10*tone))
	}
	data := slices.Repeat(mfsk.Pattern{{Step: 1, Count: 64}}, 32)
	return slices.Concat(sync, data, sync, data[:31], sync)
}()

// source tries any message, and then a CQ, whose first 28 bits are known.
var source = func() *qra.Source {
	cq, _ := message72.Pack("CQ K1ABC")
	value, mask := cq.Symbols(), message72.Payload{N1: 1<<28 - 1, Free: true}.Symbols()
	return &qra.Source{
		Guesses: []qra.Guess{
			{Mask: make([]uint8, messageSymbols), Value: value[:], Share: 1},
			{Mask: mask[:], Value: value[:], Share: 0.5},
		},
		Surprise: func(message []uint8) float64 { return message72.Surprise(payloadOf(message)) },
	}
}()

func payloadOf(sent []uint8) message72.Payload {
	return message72.FromSymbols([messageSymbols]uint8(sent))
}

// Modes returns QRA64A to QRA64E.
func Modes() []*mode.Mode {
	var modes []*mode.Mode
	for i, letter := range "abcde" {
		format := &mfsk.Format{
			// 2304 samples at 4000 Hz are a symbol of 6912 at 12 000 Hz.
			Baseband:      mode.Baseband{Rate: 4000, CenterHz: 1700, LowHz: 100, HighHz: 3300},
			SymbolSamples: 2304, Tones: 64, Spacing: 1 << i, Patterns: []mfsk.Pattern{pattern},
			// Moonbounce adds 2.5 s to the error of both clocks.
			StartSeconds: 1, MinDT: -2, MaxDT: 5.5,
			MaxDriftHz: 11 * float64(i+1),
		}
		modes = append(modes, &mode.Mode{
			Name: "qra64" + string(letter), Family: "QRA64", Period: time.Minute, Baseband: format.Baseband, AudioHz: 1000,
			NewDecoder: func(book *callbook.Book) mode.Decoder { return format.NewDecoder(read, book) },
			Encode:     func(text string) (mode.Transmission, error) { return encode(format, text) },
		})
	}
	return modes
}

func encode(format *mfsk.Format, text string) (mode.Transmission, error) {
	packed, err := message72.Pack(text)
	if err != nil {
		return mode.Transmission{}, err
	}
	message := packed.Symbols()
	return format.Transmission(packed.Text, packed.Exact, pattern.Tones(qra.QRA64.Encode(message[:]))), nil
}

func read(s *mfsk.Signal) (reading mfsk.Reading, ok bool) {
	if reading.Values = qra.QRA64.Decode(s.Soft, source, s.Depth); reading.Values != nil {
		reading.Message, ok = message72.Unpack(payloadOf(reading.Values))
	}
	return reading, ok
}

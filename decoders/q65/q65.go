// Package q65 encodes and decodes Q65, the mode of WSJT-X for scatter,
// moonbounce and other paths that fade fast, in all its periods and submodes.
package q65

import (
	"fmt"
	"slices"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/internal/message77"
	"github.com/bandskim/bandskim/decoders/internal/mfsk"
	"github.com/bandskim/bandskim/decoders/internal/qra"
	"github.com/bandskim/bandskim/decoders/mode"
)

// messageSymbols hold the payload and one zero.
const messageSymbols = 13

// pattern has tone 0 in 22 places, and data on tones 1 to 64 in the others.
var pattern = func() mfsk.Pattern {
	p := slices.Repeat(mfsk.Pattern{{First: 1, Step: 1, Count: 64}}, 85)
	for _, k := range []int{0, 8, 11, 12, 14, 21, 22, 25, 26, 32, 34, 37, 45, 49, 54, 59, 61, 65, 68, 73, 75, 84} {
		p[k] = mfsk.Fixed(0)
	}
	return p
}()

// periods lists what differs between periods. The baseband rates give a symbol
// a number of samples that transforms fast.
var periods = []struct {
	seconds       int
	submodes      string
	symbolSeconds float64
	startSeconds  float64
	rate          float64
	// The search covers clock errors and, where the frame leaves room for it, the
	// 2.5 s that moonbounce adds.
	minDT, maxDT float64
}{
	{15, "abc", 1800.0 / 12000, 0.5, 3840, -1.5, 3.5},
	{30, "abcd", 3600.0 / 12000, 0.5, 3840, -1.5, 4},
	{60, "abcde", 7200.0 / 12000, 1, 3840, -2, 5.5},
	{120, "abcde", 16000.0 / 12000, 1, 3840, -2, 5.5},
	{300, "abcde", 41472.0 / 12000, 1, 4000, -2, 5.5},
}

// Modes returns Q65-15A to Q65-300E.
func Modes() []*mode.Mode {
	var modes []*mode.Mode
	for _, p := range periods {
		for i, letter := range p.submodes {
			format := &mfsk.Format{
				Baseband:      mode.Baseband{Rate: p.rate, CenterHz: 1720, LowHz: 150, HighHz: 3290},
				SymbolSamples: int(p.rate*p.symbolSeconds + 0.5), Tones: 65, Spacing: 1 << i, Patterns: []mfsk.Pattern{pattern},
				StartSeconds: p.startSeconds, MinDT: p.minDT, MaxDT: p.maxDT,
				MaxDriftHz: 22 + 10*float64(i),
			}
			period := time.Duration(p.seconds) * time.Second
			modes = append(modes, &mode.Mode{
				Name: fmt.Sprintf("q65-%d%c", p.seconds, letter), Family: "Q65", Period: period, Baseband: format.Baseband, AudioHz: 1000,
				NewDecoder: func(book *callbook.Book) mode.Decoder {
					return &decoder{format: format, book: book, memory: memory{period: period, symbolSeconds: p.symbolSeconds}}
				},
				Encode: func(text string) (mode.Transmission, error) { return encode(format, text) },
			})
		}
	}
	return modes
}

func encode(format *mfsk.Format, text string) (mode.Transmission, error) {
	payload, printed, exact, err := message77.PackQ65(text)
	if err != nil {
		return mode.Transmission{}, err
	}
	return format.Transmission(printed, exact, pattern.Tones(qra.Q65.Encode(symbolsOf(&payload)))), nil
}

func symbolsOf(p *message77.Payload) []uint8 {
	symbols := make([]uint8, messageSymbols)
	for i, bit := range p {
		symbols[i/6] |= bit << (5 - i%6)
	}
	return symbols
}

func payloadOf(symbols []uint8) *message77.Payload {
	var p message77.Payload
	for i := range p {
		p[i] = symbols[i/6] >> (5 - i%6) & 1
	}
	return &p
}

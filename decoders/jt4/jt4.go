// Package jt4 encodes and decodes JT4A to JT4G: 4-FSK in which each symbol
// carries one sync bit and one coded bit.
package jt4

import (
	"strings"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/internal/conv72"
	"github.com/bandskim/bandskim/decoders/internal/message72"
	"github.com/bandskim/bandskim/decoders/internal/mfsk"
	"github.com/bandskim/bandskim/decoders/mode"
)

const (
	baud          = 11025.0 / 2520
	symbolSamples = 960

	// syncVector is the low bit of each tone.
	syncVector = "0001100011011001010000000110000000000001011011010111110100010010011111000101000111101100100011010101010" +
		"1111101010110101011100101101111000011011000111011101110010001101100100011111100110000110001011011110101"
)

// Some messages go with the sync vector inverted. Senders disagree on which, so
// the receiver takes either and draws no conclusion from it.
var normal, inverted = newPattern(0), newPattern(1)

func newPattern(invert int) (p mfsk.Pattern) {
	for _, bit := range syncVector {
		p = append(p, mfsk.Choice{First: int(bit-'0') ^ invert, Step: 2, Count: 2})
	}
	return p
}

// Modes returns JT4A to JT4G.
func Modes() []*mode.Mode {
	var modes []*mode.Mode
	for i, spacing := range []int{1, 2, 4, 9, 18, 36, 72} {
		format := &mfsk.Format{
			Baseband:      mode.Baseband{Rate: baud * symbolSamples, CenterHz: 1750, LowHz: 100, HighHz: 3400},
			SymbolSamples: symbolSamples, Tones: 4, Spacing: spacing, Patterns: []mfsk.Pattern{normal, inverted},
			// Moonbounce adds 2.5 s to the error of both clocks.
			StartSeconds: 1, MinDT: -2, MaxDT: 5.5,
			MaxDriftHz: 10 * float64(i+1),
		}
		modes = append(modes, &mode.Mode{
			Name: "jt4" + "abcdefg"[i:i+1], Family: "JT4", Period: time.Minute, Baseband: format.Baseband, AudioHz: 1000,
			NewDecoder: func(book *callbook.Book) mode.Decoder { return conv72.NewDecoder(format, 1, book) },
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
	pattern := normal
	if looksLikeReport(strings.Join(strings.Fields(text), " ")) {
		pattern = inverted
	}
	return format.Transmission(packed.Text, packed.Exact, pattern.Tones(conv72.Values(packed.Payload, 1))), nil
}

// looksLikeReport is WSJT-X's rule for inverting the sync: the first minus sign
// is the ninth character or later, and a digit from 0 to 3 follows it.
func looksLikeReport(text string) bool {
	before, after, _ := strings.Cut(text, "-")
	return len(before) >= 8 && after != "" && after[0] >= '0' && after[0] <= '3'
}

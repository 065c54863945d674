// Package jt6m encodes and decodes JT6M, classic WSJT's mode for meteor and
// ionospheric scatter on 50 MHz. A sync tone and two of 43 character tones take
// turns, and the text repeats with no check of any kind.
//
// The receiver finds the sync tone, follows the strength of the signal through
// the slot, and adds up the repeats at every possible period, each character
// weighted by that strength. It reports a text only if the repeats agree on it.
package jt6m

import (
	"strings"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/internal/meteor"
	"github.com/bandskim/bandskim/decoders/mode"
)

const (
	baud   = 11025.0 / 512 // also the spacing of the tones
	syncHz = 50 * baud
	tones  = 1 + len(meteor.Alphabet)
	// A group is the sync tone and two characters.
	groupSymbols, groupCharacters = 3, 2

	symbolSamples = 256
	rate          = symbolSamples * baud
	centerHz      = 72 * baud
)

// Modes returns the one mode, "jt6m". Its audio frequency is that of the sync tone.
func Modes() []*mode.Mode {
	m := &mode.Mode{
		Name:     "jt6m",
		Family:   "JT6M",
		Period:   30 * time.Second,
		Baseband: mode.Baseband{Rate: rate, CenterHz: centerHz, LowHz: 300, HighHz: 2800},
		AudioHz:  syncHz,
		Encode:   encode,
	}
	m.NewDecoder = func(*callbook.Book) mode.Decoder { return decoder{m} }
	return []*mode.Mode{m}
}

func encode(text string) (mode.Transmission, error) {
	text, exact, err := meteor.Normalize(text)
	if err != nil {
		return mode.Transmission{}, err
	}
	tx := mode.Transmission{Text: text, Exact: exact, SymbolSeconds: 1 / baud, StartSeconds: meteor.StartSeconds}
	// One or two spaces make the length even.
	for i, c := range (text + "  ")[:min((len(text)+2)&^1, meteor.MaxPeriod)] {
		if i%groupCharacters == 0 {
			tx.Symbols = append(tx.Symbols, 0)
		}
		tx.Symbols = append(tx.Symbols, 1+strings.IndexRune(meteor.Alphabet, c))
	}
	tx.OffsetsHz = meteor.Repeat(mode.Offsets(tx.Symbols, baud, 0), int(meteor.SendSeconds/tx.SymbolSeconds))
	return tx, nil
}

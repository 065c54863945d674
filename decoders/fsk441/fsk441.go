// Package fsk441 encodes and decodes FSK441, the meteor-scatter mode of classic
// WSJT. Each character is three of four tones, and the text repeats with no
// sync word and no check of any kind.
//
// Every symbol is a whole number of cycles, so each tone is a keyed carrier. The
// receiver finds the four carriers in a ping (lines.go), which give frequency,
// timing and a phase to demodulate against (demodulate.go). It then adds up the
// repeats in all of a station's pings at every possible period, and reports a
// text only if they agree on it (text.go).
package fsk441

import (
	"slices"
	"strings"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/internal/meteor"
	"github.com/bandskim/bandskim/decoders/mode"
)

const (
	baud             = 441 // also the spacing of the tones
	tones            = 4
	lowToneHz        = 2 * baud
	characterSymbols = 3

	symbolSamples = 8
	rate          = symbolSamples * baud
	centerHz      = lowToneHz + 1.5*baud
)

// codes lists the characters by their tones, read as a number in base 4. An
// underscore is a code that is not used.
const codes = "_123456789.,?/# $ABCD_FGHIJKLMNOPQRSTUVWXY_0EZ"

// shorthands are sent as one steady tone each.
var shorthands = []string{"R26", "R27", "RRR", "73"}

// Modes returns the one mode, "fsk441". Its audio frequency is that of tone 0.
func Modes() []*mode.Mode {
	m := &mode.Mode{
		Name:     "fsk441",
		Family:   "FSK441",
		Period:   30 * time.Second,
		Baseband: mode.Baseband{Rate: rate, CenterHz: centerHz, LowHz: 200, HighHz: 2900},
		AudioHz:  lowToneHz,
		Encode:   encode,
	}
	m.NewDecoder = func(*callbook.Book) mode.Decoder { return decoder{m} }
	return []*mode.Mode{m}
}

// tonesOf returns the symbols of a character of meteor.Alphabet.
func tonesOf(c rune) [characterSymbols]int {
	code := strings.IndexRune(codes, c)
	return [...]int{code / (tones * tones), code / tones % tones, code % tones}
}

func encode(text string) (mode.Transmission, error) {
	text, exact, err := meteor.Normalize(text)
	if err != nil {
		return mode.Transmission{}, err
	}
	tx := mode.Transmission{Text: text, Exact: exact, SymbolSeconds: 1.0 / baud, StartSeconds: meteor.StartSeconds}
	if tone := slices.Index(shorthands, text); tone >= 0 {
		tx.Symbols = slices.Repeat([]int{tone}, 2*characterSymbols)
	} else {
		for _, c := range (text + " ")[:min(len(text)+1, meteor.MaxPeriod)] {
			symbols := tonesOf(c)
			tx.Symbols = append(tx.Symbols, symbols[:]...)
		}
	}
	tx.OffsetsHz = meteor.Repeat(mode.Offsets(tx.Symbols, baud, 0), int(meteor.SendSeconds/tx.SymbolSeconds))
	return tx, nil
}

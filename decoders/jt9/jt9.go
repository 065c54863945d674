// Package jt9 encodes and decodes JT9 and its wide submodes B to H: 9-FSK in
// which the lowest tone is for sync and the other eight carry three bits.
package jt9

import (
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/internal/conv72"
	"github.com/bandskim/bandskim/decoders/internal/message72"
	"github.com/bandskim/bandskim/decoders/internal/mfsk"
	"github.com/bandskim/bandskim/decoders/mode"
)

const (
	symbolBits = 3
	// syncMask has a 1 where the sync tone is sent.
	syncMask = "1100100001000001000000100000000010100000000000000011001000010000010000001000000000101"
)

var pattern = func() (p mfsk.Pattern) {
	for _, bit := range syncMask {
		c := mfsk.Choice{First: 1, Step: 1, Count: 1 << symbolBits}
		if bit == '1' {
			c = mfsk.Fixed(0)
		}
		p = append(p, c)
	}
	return p
}()

// Modes returns JT9, which is submode A, and JT9B to JT9H.
func Modes() []*mode.Mode {
	var modes []*mode.Mode
	for i, letter := range []string{"", "b", "c", "d", "e", "f", "g", "h"} {
		format := &mfsk.Format{
			// On the JT65 dial, JT9 lies between 2000 and 4000 Hz. 2880 samples at
			// 5000 Hz are a symbol of 6912 at 12 000 Hz.
			Baseband:      mode.Baseband{Rate: 5000, CenterHz: 2100, LowHz: 100, HighHz: 4100},
			SymbolSamples: 2880, Tones: 1 + 1<<symbolBits, Spacing: 1 << i, Patterns: []mfsk.Pattern{pattern},
			StartSeconds: 1, MinDT: -2.5, MaxDT: 5,
			MaxDriftHz: 4 * float64(i+1),
		}
		modes = append(modes, &mode.Mode{
			Name: "jt9" + letter, Family: "JT9", Period: time.Minute, Baseband: format.Baseband, AudioHz: 1500,
			NewDecoder: func(book *callbook.Book) mode.Decoder { return conv72.NewDecoder(format, symbolBits, book) },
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
	return format.Transmission(packed.Text, packed.Exact, pattern.Tones(conv72.Values(packed.Payload, symbolBits))), nil
}

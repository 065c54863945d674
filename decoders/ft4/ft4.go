// Package ft4 is FT4: 103 symbols of 4-tone Gaussian FSK in a 7.5 s slot,
// carrying a 77-bit message. See Franke, Somerville and Taylor, "The FT4 and FT8
// Communication Protocols", QEX, July/August 2020.
package ft4

import (
	"time"

	"github.com/bandskim/bandskim/decoders/internal/gfsk"
	"github.com/bandskim/bandskim/decoders/internal/ldpc"
	"github.com/bandskim/bandskim/decoders/mode"
)

// Modes returns FT4.
func Modes() []*mode.Mode {
	return []*mode.Mode{gfsk.Protocol{
		Name: "ft4", Family: "FT4", Period: 7500 * time.Millisecond, Baseband: gfsk.Wide,
		Source: gfsk.Message77, Scramble: gfsk.Scramble77, Code: ldpc.FT8, Tones: []int{0, 1, 3, 2},
		Symbols: 103, Sync: []gfsk.Sync{
			{At: 0, Tones: []int{0, 1, 3, 2}}, {At: 33, Tones: []int{1, 0, 2, 3}},
			{At: 66, Tones: []int{2, 3, 1, 0}}, {At: 99, Tones: []int{3, 2, 0, 1}},
		},
		SymbolSeconds: 0.048, StartSeconds: 0.5, MinDT: -1.1, MaxDT: 1.8, BT: 1, Ramp: 1, Faintness: 1.2,
	}.Mode()}
}

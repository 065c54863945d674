// Package ft8 is FT8: 79 symbols of 8-tone Gaussian FSK in a 15 s slot, carrying
// a 77-bit message. See Franke, Somerville and Taylor, "The FT4 and FT8
// Communication Protocols", QEX, July/August 2020.
package ft8

import (
	"time"

	"github.com/bandskim/bandskim/decoders/internal/gfsk"
	"github.com/bandskim/bandskim/decoders/internal/ldpc"
	"github.com/bandskim/bandskim/decoders/mode"
)

// Modes returns FT8.
func Modes() []*mode.Mode {
	costas := []int{3, 1, 4, 0, 6, 5, 2}
	return []*mode.Mode{gfsk.Protocol{
		Name: "ft8", Family: "FT8", Period: 15 * time.Second, Baseband: gfsk.Wide,
		Source: gfsk.Message77, Code: ldpc.FT8, Tones: []int{0, 1, 3, 2, 5, 6, 4, 7},
		Symbols: 79, Sync: []gfsk.Sync{{At: 0, Tones: costas}, {At: 36, Tones: costas}, {At: 72, Tones: costas}},
		SymbolSeconds: 0.16, StartSeconds: 0.5, MinDT: -2.6, MaxDT: 3.2, BT: 2, Ramp: 1.0 / 8, FittedNoise: true,
	}.Mode()}
}

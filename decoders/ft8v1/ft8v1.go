// Package ft8v1 is FT8 as WSJT-X 1.8 and 1.9 sent it, in 2017 and 2018. It has
// the timing of today's FT8, but a 75-bit message, another code, another Costas
// array and no pulse shaping, so that neither generation decodes the other.
package ft8v1

import (
	"time"

	"github.com/bandskim/bandskim/decoders/internal/gfsk"
	"github.com/bandskim/bandskim/decoders/internal/ldpc"
	"github.com/bandskim/bandskim/decoders/mode"
)

// Modes returns first-generation FT8.
func Modes() []*mode.Mode {
	costas := []int{2, 5, 6, 0, 4, 1, 3}
	return []*mode.Mode{gfsk.Protocol{
		Name: "ft8v1", Family: "FT8V1", Period: 15 * time.Second, Baseband: gfsk.Wide,
		Source: message75, Code: ldpc.FT8v1, Tones: []int{0, 1, 2, 3, 4, 5, 6, 7},
		Symbols: 79, Sync: []gfsk.Sync{{At: 0, Tones: costas}, {At: 36, Tones: costas}, {At: 72, Tones: costas}},
		SymbolSeconds: 0.16, StartSeconds: 0.5, MinDT: -2.5, MaxDT: 2.5, Ramp: 1.0 / 32, FittedNoise: true,
	}.Mode()}
}

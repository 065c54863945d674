// Package fst4 is FST4 and its beacon form FST4W: 160 symbols of 4-tone Gaussian
// FSK, in slots of 15 s to 30 minutes. The two differ only in message and code.
package fst4

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/internal/gfsk"
	"github.com/bandskim/bandskim/decoders/internal/ldpc"
	"github.com/bandskim/bandskim/decoders/internal/message77"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/dsp"
)

// periods lists each slot length in seconds, with its symbol length in samples at 12 kHz.
var periods = []struct{ seconds, samples int }{
	{15, 720}, {30, 1680}, {60, 3888}, {120, 8200}, {300, 21504}, {900, 66560}, {1800, 134400},
}

// Modes returns FST4W in its four periods and FST4 in its seven.
func Modes() (modes []*mode.Mode) {
	for _, period := range periods[3:] {
		p := protocol("FST4W", period.seconds, period.samples, 1395, 1605)
		p.Source, p.Code, p.Faintness = beacon, ldpc.FST4W, 2.6
		modes = append(modes, p.Mode())
	}
	for _, period := range periods {
		p := protocol("FST4", period.seconds, period.samples, 100, 3000)
		p.Source, p.Scramble, p.Code, p.Faintness = gfsk.Message77, gfsk.Scramble77, ldpc.FST4, 1.2
		modes = append(modes, p.Mode())
	}
	return modes
}

func protocol(family string, seconds, samples int, lowHz, highHz float64) gfsk.Protocol {
	a, b := []int{0, 1, 3, 2, 1, 0, 2, 3}, []int{2, 3, 1, 0, 3, 2, 0, 1}
	p := gfsk.Protocol{
		Name: fmt.Sprintf("%s-%d", strings.ToLower(family), seconds), Family: family, Period: time.Duration(seconds) * time.Second,
		Tones: []int{0, 1, 3, 2}, Symbols: 160,
		Sync:          []gfsk.Sync{{At: 0, Tones: a}, {At: 38, Tones: b}, {At: 76, Tones: a}, {At: 114, Tones: b}, {At: 152, Tones: a}},
		SymbolSeconds: float64(samples) / 12000, StartSeconds: 1, MinDT: -1.5, MaxDT: 3, BT: 2, Ramp: 1.0 / 4, Spread: true, Thorough: true,
	}
	if seconds == 15 {
		p.StartSeconds, p.MinDT, p.MaxDT = 0.5, -1, 2.5
	}
	// The least rate that has a quick FFT for each symbol and leaves a fifth for the filter's skirts.
	perSymbol := dsp.FastLen(max(256, int((highHz-lowHz)*p.SymbolSeconds/0.8)))
	p.Baseband = mode.Baseband{
		Rate:     math.Round(float64(perSymbol)/p.SymbolSeconds*1024) / 1024,
		CenterHz: (lowHz + highHz) / 2, LowHz: lowHz, HighHz: highHz,
	}
	return p
}

// beacon is the message of FST4W: the first 50 bits of one type of 77-bit message.
var beacon = &gfsk.Source{
	Pack: message77.PackFST4W,
	Unpack: func(p *gfsk.Payload, book *callbook.Book) (mode.Message, bool) {
		return message77.Unpack(whole(p), book)
	},
	Learn:    func(p *gfsk.Payload, book *callbook.Book, heard time.Time) { message77.Learn(whole(p), book, heard) },
	Surprise: func(p *gfsk.Payload, book *callbook.Book) float64 { return message77.SurpriseFST4W(whole(p), book) },
	Usual:    func(p *gfsk.Payload) bool { return p[48] == 0 && p[49] == 0 }, // call, locator and power
	From:     gfsk.Field{At: 0, Bits: 28},
	Bias:     map[int]float32{48: 2, 49: 2},
}

func whole(sent *gfsk.Payload) *gfsk.Payload {
	p := message77.FromFST4W(sent[:])
	return &p
}

// Package wspr encodes and decodes WSPR and WSPR-15: 50 bits in 162 symbols of
// continuous-phase 4-FSK, each of which carries one sync bit and one coded bit.
//
// The receiver works in passes over what is left of the slot (band.go,
// carrier.go). It finds candidates by power (search.go) and then by phase
// (pilot.go), and fits each one's track and fading (fit.go, fading.go). Soft
// bits use as much of the phase as the path holds (demodulate.go). One test on
// evidence and prior admits a message (read.go, memory.go), whose signal is then
// subtracted (subtract.go, hole.go).
package wspr

import (
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/internal/conv"
	"github.com/bandskim/bandskim/decoders/mode"
)

const (
	symbols       = 162
	symbolSamples = 256 // of baseband, in both speeds
	startSeconds  = 1.0
)

// syncBits is the low bit of each tone.
const syncBits = "110000001000111000100101111000000010010100000010110011010001101000011010101010010" +
	"010110001101010001000001001001110110011010001110000010100110000000110101100011000"

var code = conv.New(payloadBits)

// Modes returns WSPR and WSPR-15, which is the same eight times slower.
func Modes() []*mode.Mode {
	return []*mode.Mode{
		newMode("wspr", 2*time.Minute, 1500, 375),
		newMode("wspr-15", 15*time.Minute, 1612.5, 375.0/8),
	}
}

func newMode(name string, period time.Duration, centerHz, rate float64) *mode.Mode {
	halfBand := 0.41 * rate
	band := mode.Baseband{Rate: rate, CenterHz: centerHz, LowHz: centerHz - halfBand, HighHz: centerHz + halfBand}
	return &mode.Mode{
		Name: name, Family: "WSPR", Period: period, Baseband: band, AudioHz: centerHz,
		NewDecoder: func(book *callbook.Book) mode.Decoder { return &decoder{baseband: band, memory: memory{book: book}} },
		Encode:     func(text string) (mode.Transmission, error) { return encode(text, rate/symbolSamples) },
	}
}

func encode(text string, baud float64) (mode.Transmission, error) {
	m, exact, err := parse(text)
	if err != nil {
		return mode.Transmission{}, err
	}
	p, err := m.pack()
	if err != nil {
		return mode.Transmission{}, err
	}
	if heard, _ := p.unpack(); !m.hashed && heard != m {
		m, exact = heard, false
	}
	tones := p.tones()
	return mode.Transmission{
		Text: m.String(), Exact: exact, Symbols: tones,
		OffsetsHz: mode.Offsets(tones, baud, -1.5*baud), SymbolSeconds: 1 / baud, StartSeconds: startSeconds,
	}, nil
}

func (p payload) tones() []int {
	tones := make([]int, symbols)
	word := p.word()
	for k := range tones {
		tones[k] = tone(&word, k)
	}
	return tones
}

func syncBit(k int) int { return int(syncBits[k] & 1) }

func tone(word *conv.Word, k int) int { return 2*int(word.Bit(k)) + syncBit(k) }

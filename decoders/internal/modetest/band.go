// Package modetest helps to test modes: it makes seeded slots at a known SNR,
// reads recordings, and runs WSJT-X's simulators and decoders.
package modetest

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/dsp"
)

// Path describes propagation. The zero value is a steady path.
type Path struct {
	// SpreadHz is the Doppler spread: twice the deviation of a Gaussian line, or
	// the half-power width of a Lorentzian one.
	SpreadHz float64
	// DelayMs, if not zero, adds a second ray of equal mean power.
	DelayMs float64
	// Lorentzian selects the line shape of moonbounce and scatter.
	Lorentzian bool
}

// The Watterson channels of ITU-R F.1487 for middle latitudes.
var (
	Quiet     = Path{SpreadHz: 0.1, DelayMs: 0.5}
	Moderate  = Path{SpreadHz: 0.5, DelayMs: 1}
	Disturbed = Path{SpreadHz: 1, DelayMs: 2}
)

// Signal is a transmission as it arrives, in the units of mode.Decode.
type Signal struct {
	Text                    string
	SNR, DT, AudioHz, Drift float64
	Path                    Path
}

// Slot returns white noise of unit power with the signals in it. The seed fixes
// the noise, phases and fading, and is also the number of the slot since 1970.
func Slot(t testing.TB, m *mode.Mode, seed int, signals ...Signal) *mode.Slot {
	t.Helper()
	rng := rand.New(rand.NewPCG(uint64(seed), 0))
	slot := emptySlot(m, seed)
	for i := range slot.Re {
		slot.Re[i], slot.Im[i] = float32(rng.NormFloat64()/math.Sqrt2), float32(rng.NormFloat64()/math.Sqrt2)
	}
	for _, s := range signals {
		tx, err := m.Encode(s.Text)
		if err != nil {
			t.Fatal(err)
		}
		add(slot, m.Baseband, &tx, s, rng)
	}
	return slot
}

func emptySlot(m *mode.Mode, number int) *mode.Slot {
	return &mode.Slot{
		Re: make([]float32, m.Samples()), Im: make([]float32, m.Samples()),
		Start: time.Unix(0, 0).UTC().Add(time.Duration(number) * m.Period),
		LowHz: m.Baseband.LowHz, HighHz: m.Baseband.HighHz,
	}
}

func add(slot *mode.Slot, b mode.Baseband, tx *mode.Transmission, s Signal, rng *rand.Rand) {
	modulator := tx.Modulator(s.AudioHz-b.CenterHz, b.Rate)
	n := modulator.Len()
	re, im := make([]float32, n), make([]float32, n)
	modulator.ReadComplex(re, im)

	direct, echo := s.Path.ray(tx.Seconds(), rng), s.Path.ray(tx.Seconds(), rng)
	wave, energy := make([]complex128, n), 0.0
	for i := range wave {
		t := float64(i) / b.Rate
		gain := direct(t)
		if s.Path.DelayMs > 0 {
			// A delay far shorter than a symbol is a phase that depends on the tone.
			hz := tx.OffsetsHz[min(int(t/tx.SymbolSeconds), len(tx.OffsetsHz)-1)]
			gain += echo(t) * cmplx.Rect(1, -2*math.Pi*hz*s.Path.DelayMs/1000)
		}
		if s.Drift != 0 {
			gain *= cmplx.Rect(1, math.Pi*s.Drift*t*(t/tx.Seconds()-1))
		}
		wave[i] = gain * complex128(complex(re[i], im[i]))
		energy += real(gain)*real(gain) + imag(gain)*imag(gain)
	}
	amplitude := math.Sqrt(math.Pow(10, s.SNR/10) * 2500 / b.Rate * float64(n) / energy)
	first := int(math.Round((tx.StartSeconds + s.DT) * b.Rate))
	for i := max(0, -first); i < min(n, len(slot.Re)-first); i++ {
		slot.Re[first+i] += float32(amplitude * real(wave[i]))
		slot.Im[first+i] += float32(amplitude * imag(wave[i]))
	}
}

// ray returns the complex gain of one ray over some seconds, at any scale.
func (p Path) ray(seconds float64, rng *rand.Rand) func(t float64) complex128 {
	if p.SpreadHz == 0 {
		gain := cmplx.Rect(1, 2*math.Pi*rng.Float64())
		return func(float64) complex128 { return gain }
	}
	rate := 32 * p.SpreadHz // fast enough to interpolate along straight lines
	n := dsp.FastLen(int(2*seconds*rate) + 256)
	re, im := make([]float32, n), make([]float32, n)
	for k := range re {
		x := float64(min(k, n-k)) * rate / float64(n) / p.SpreadHz
		amplitude := math.Exp(-x * x)
		if p.Lorentzian {
			// As in WSJT-X's simulators, the skirts end at a tenth of the peak.
			amplitude = math.Sqrt(max(0, 1/(1+4*x*x)-0.1))
		}
		re[k], im[k] = float32(amplitude*rng.NormFloat64()), float32(amplitude*rng.NormFloat64())
	}
	dsp.NewFFT(n).Inverse(re, im)
	return func(t float64) complex128 {
		whole, part := math.Modf(t * rate)
		k, u := int(whole), float32(part)
		return complex128(complex(re[k]+u*(re[k+1]-re[k]), im[k]+u*(im[k+1]-im[k])))
	}
}

// Message returns a seeded message of two calls and a locator, which every mode
// but the beacon modes can send.
func Message(seed int) string {
	rng := rand.New(rand.NewPCG(uint64(seed), 1))
	letter := func(from, count int) int { return from + rng.IntN(count) }
	call := func() string {
		prefixes := []string{"K", "W", "N", "G", "F", "DL", "OE", "JA", "VK", "EA", "PY", "SP", "VE", "ZL", "OH", "LU"}
		return fmt.Sprintf("%s%d%c%c%c", prefixes[rng.IntN(len(prefixes))], rng.IntN(10), letter('A', 26), letter('A', 26), letter('A', 26))
	}
	return fmt.Sprintf("%s %s %c%c%02d", call(), call(), letter('C', 15), letter('C', 15), rng.IntN(100))
}

// Texts returns the text of each decode.
func Texts(decodes []mode.Decode) []string {
	texts := make([]string, len(decodes))
	for i, d := range decodes {
		texts[i] = d.Text
	}
	return texts
}

// Expect checks that the decodes are the signals and nothing else, each within
// 1.5 dB, 0.1 s and toleranceHz.
func Expect(t testing.TB, decodes []mode.Decode, toleranceHz float64, signals ...Signal) {
	t.Helper()
	texts := Texts(decodes)
	if len(decodes) != len(signals) {
		t.Errorf("decoded %q, want %d messages", texts, len(signals))
	}
	for _, s := range signals {
		i := slices.Index(texts, s.Text)
		if i < 0 {
			t.Errorf("missed %+v", s)
			continue
		}
		if d := decodes[i]; !(math.Abs(d.SNR-s.SNR) <= 1.5 && math.Abs(d.DT-s.DT) <= 0.1 && math.Abs(d.AudioHz-s.AudioHz) <= toleranceHz) {
			t.Errorf("%+v read as %.1f dB, %.2f s, %.2f Hz", s, d.SNR, d.DT, d.AudioHz)
		}
	}
}

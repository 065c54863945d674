// Package modetest helps to test modes: it makes seeded slots at a known SNR,
// reads recordings, and runs WSJT-X's simulators and decoders.
package modetest

import (
	"math"
	"slices"
	"testing"

	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/synth"
)

// What tests need most of package synth, under one import.
type (
	Path   = synth.Path
	Signal = synth.Signal
)

// The Watterson channels.
var Quiet, Moderate, Disturbed = synth.Quiet, synth.Moderate, synth.Disturbed

// Message is synth.Message.
func Message(seed int) string { return synth.Message(seed) }

// Slot is synth.Slot, which fails the test on a message that cannot be sent.
func Slot(t testing.TB, m *mode.Mode, seed int, signals ...Signal) *mode.Slot {
	t.Helper()
	slot, err := synth.Slot(m, seed, signals...)
	if err != nil {
		t.Fatal(err)
	}
	return slot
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

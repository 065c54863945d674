package fst4

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/bandskim/bandskim/decoders/internal/modetest"
	"github.com/bandskim/bandskim/decoders/mode"
)

func named(t testing.TB, name string) *mode.Mode { return modetest.Named(t, Modes(), name) }

func TestCorpus(t *testing.T) {
	if tally := modetest.Corpus(t, named(t, "fst4-60"), "fst4-60/off-air", mode.Normal); len(tally.Found) != 2 {
		t.Errorf("%+v", tally)
	}
}

// typical returns a signal about 6 dB above the threshold of a mode.
func typical(m *mode.Mode) modetest.Signal {
	s := modetest.Signal{Text: "G4ABC VK2XYZ R-07", SNR: math.Round(-3 - 10*math.Log10(m.Period.Seconds())), DT: 0.3, AudioHz: 1457}
	if m.Family == "FST4W" {
		s.Text = "OE3ABC JN88 23"
	}
	return s
}

func TestSimulator(t *testing.T) {
	for _, name := range []string{"fst4-15", "fst4-30", "fst4-120", "fst4w-120", "fst4w-300"} {
		m := named(t, name)
		s, beacon := typical(m), "F"
		if m.Family == "FST4W" {
			beacon = "T"
		}
		slots := modetest.Simulate(t, m, "fst4sim", s.Text, fmt.Sprint(m.Period.Seconds()), "1457", "0.3", "0", "0", "1", fmt.Sprint(s.SNR), beacon)
		modetest.Expect(t, modetest.Hear(m, slots[0]), 0.2, s)
	}
}

func TestWSJTXReadsOurAudio(t *testing.T) {
	for name, flags := range map[string]string{"fst4-15": "-7 -p 15 -L 1400 -H 1600", "fst4w-120": "-W -p 120 -F 100"} {
		m := named(t, name)
		modetest.Expect(t, modetest.JT9(t, m, typical(m), strings.Fields(flags)...), 1, typical(m))
	}
}

func TestBeaconsAtEveryPeriod(t *testing.T) {
	for _, m := range Modes()[:4] {
		signals := []modetest.Signal{typical(m), typical(m), typical(m)}
		signals[1].Text, signals[1].AudioHz = "PJ4/K1ABC 37", 1400
		signals[2].Text, signals[2].AudioHz = "<PJ4/K1ABC> FK52UD", 1599
		decodes := modetest.Hear(m, modetest.Slot(t, m, 1, signals...))
		if got, want := strings.Join(modetest.Texts(decodes), ", "), "PJ4/K1ABC 37, OE3ABC JN88 23, <PJ4/K1ABC> FK52UD"; got != want {
			t.Errorf("%s: got %s, want %s", m.Name, got, want)
		}
	}
}

// Half the power of a Gaussian line lies within 0.67 of the simulator's spread.
func TestDopplerSpread(t *testing.T) {
	m := named(t, "fst4w-120")
	for spread, want := range map[float64]float64{0: 0.006, 0.1: 0.067, 0.3: 0.2} {
		s := typical(m)
		s.SNR, s.Path = -18, modetest.Path{SpreadHz: spread}
		decodes := modetest.Hear(m, modetest.Slot(t, m, 1, s))
		if len(decodes) != 1 || math.Abs(math.Log(decodes[0].SpreadHz/want)) > 0.45 {
			t.Errorf("spread of %v Hz: got %+v, want %v", spread, decodes, want)
		}
	}
}

func TestThreshold(t *testing.T) {
	if yield := modetest.Yield(t, named(t, "fst4-15"), modetest.Signal{SNR: -21}, 2, 15); yield < 0.5 {
		t.Errorf("%.0f%% decode", 100*yield)
	}
}

func TestNoise(t *testing.T) {
	modetest.ExpectSilence(t, named(t, "fst4w-120"), 20)
	modetest.ExpectSilence(t, named(t, "fst4-30"), 5)
}

package ft8v1

import (
	"testing"

	"github.com/bandskim/bandskim/decoders/ft8"
	"github.com/bandskim/bandskim/decoders/internal/modetest"
	"github.com/bandskim/bandskim/decoders/mode"
)

var v1 = Modes()[0]

func TestCorpus(t *testing.T) {
	modetest.ExpectCorpus(t, v1, "ft8v1/off-air")
	modetest.ExpectCorpus(t, v1, "ft8v1/simulated")
}

func TestFoxIsNamedOnceHeard(t *testing.T) {
	signals := []modetest.Signal{
		{Text: "G4ABC RR73; JA1XYZ <VP8PJ> +04", SNR: -12, AudioHz: 300}, {Text: "CQ VP8PJ GC79", SNR: -12, AudioHz: 360},
	}
	modetest.Expect(t, modetest.Hear(v1, modetest.Slot(t, v1, 1, signals...)), 0.5, signals...)
	alone := modetest.Hear(v1, modetest.Slot(t, v1, 2, signals[0]))
	if len(alone) != 1 || alone[0].Text != "G4ABC RR73; JA1XYZ <...> +04" || alone[0].Call != "" {
		t.Errorf("got %+v", alone)
	}
}

func TestNeitherGenerationReadsTheOther(t *testing.T) {
	v2 := ft8.Modes()[0]
	for _, pair := range [][2]*mode.Mode{{v1, v2}, {v2, v1}} {
		var signals []modetest.Signal
		for i := range 12 {
			signals = append(signals, modetest.Signal{Text: modetest.Message(i), SNR: 3*float64(i) - 18, AudioHz: 300 + 200*float64(i)})
		}
		slot := modetest.Slot(t, pair[0], 1, signals...)
		if own, other := modetest.Hear(pair[0], slot), modetest.Hear(pair[1], slot); len(own) != len(signals) || len(other) != 0 {
			t.Errorf("of %s, itself read %d and %s read %v", pair[0].Name, len(own), pair[1].Name, other)
		}
	}
}

func TestThreshold(t *testing.T) {
	if yield := modetest.Yield(t, v1, modetest.Signal{SNR: -22.5}, 2, 20); yield < 0.6 {
		t.Errorf("%.0f%% decode", 100*yield)
	}
}

func TestNoise(t *testing.T) { modetest.ExpectSilence(t, v1, 10) }

func FuzzPack(f *testing.F) {
	for _, seed := range []string{"CQ K1ABC FN42", "K1ABC W9XYZ R EN37", "K1ABC RR73; W9XYZ <KH1/KH7Z> -11", "A RR73; B <> 99"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, printed, _, err := pack(text)
		if err != nil {
			return
		}
		if m, ok := unpack(&p, nil); !ok || (kind.Of(&p) == ordinary && m.Text != printed) {
			t.Errorf("%q is printed as %q, and unpacks as %q, %v", text, printed, m.Text, ok)
		}
	})
}

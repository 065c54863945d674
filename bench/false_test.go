package main

import (
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bandskim/bandskim/decoders"
	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/synth"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var ft4 = must(decoders.Lookup("ft4"))

// parrot is a decoder that trusts its memory: it says again what it heard in
// the slot before, if it hears nothing now.
type parrot struct {
	mode.Decoder
	last []mode.Decode
}

func (p *parrot) Decode(slot *mode.Slot) []mode.Decode {
	if decodes := p.Decoder.Decode(slot); len(decodes) > 0 {
		p.last = decodes
	}
	return p.last
}

// writeSlot adds a slot to a folder, by its number.
func writeSlot(t *testing.T, m *mode.Mode, folder string, number int, signals ...synth.Signal) {
	t.Helper()
	if err := writeAudio(filepath.Join(folder, slotName(m, number)), must(synth.Audio(m, number, signals...))); err != nil {
		t.Fatal(err)
	}
}

func TestFalseCatchesADecoderThatRepeatsItself(t *testing.T) {
	liar := *ft4
	liar.NewDecoder = func(book *callbook.Book) mode.Decoder { return &parrot{Decoder: ft4.NewDecoder(book)} }
	folder := t.TempDir()
	writeSlot(t, ft4, folder, 0, synth.Signal{Text: "CQ K1ABC FN42", SNR: -5, AudioHz: 1000})
	for _, h := range []hunt{{scenes: []string{"regulars"}}, {folders: []string{folder}}} {
		for _, h.mode = range []*mode.Mode{ft4, &liar} {
			var out strings.Builder
			h.depths, h.slots, h.seed, h.wrong, h.out = []mode.Depth{mode.Fast}, 8, 1, 0, &out
			err := h.run(t.Context())
			if lies := h.mode == &liar; (err != nil) != lies || strings.Contains(out.String(), "false in") != lies {
				t.Errorf("lying %t: error %v after\n%s", lies, err, &out)
			}
		}
	}
}

func TestEverySceneCanBePlayed(t *testing.T) {
	h := hunt{mode: ft4, slots: 1, seed: 1}
	for _, s := range scenes {
		count := must(h.play(t.Context(), s, mode.Fast, -17))
		if count.slots != 1 || (count.right > 0) != (s.signals != nil) {
			t.Errorf("%s: %+v", s.name, count)
		}
	}
}

func TestJudgeRefusesASecondCopy(t *testing.T) {
	sent := []synth.Signal{{Text: "<K1ABC> W9XYZ -10"}}
	heard := mode.Decode{Message: mode.Message{Text: "<...> W9XYZ -10"}}
	other := mode.Decode{Message: mode.Message{Text: "<...> W9XYZ -11"}}
	if right, wrong := judge(ft4, sent, []mode.Decode{heard, heard, other}); len(right) != 1 || len(wrong) != 2 {
		t.Errorf("right %v, wrong %v", right, wrong)
	}
	if _, wrong := judge(must(decoders.Lookup("msk144")), sent, []mode.Decode{heard, heard, other}); len(wrong) != 1 {
		t.Errorf("of two pings and an error, %v are wrong", wrong)
	}
}

func TestEveryModeSendsItsTrafficAsWritten(t *testing.T) {
	for _, m := range decoders.All() {
		traffic := must(newTraffic(m, 1))
		for _, s := range slices.Concat(traffic.apart(0, synth.Path{}), traffic.anywhere(30, 0, 0, synth.Path{})) {
			tx, err := m.Encode(s.Text)
			if err != nil || tx.Text != s.Text {
				t.Fatalf("%s sends %q as %q, error %v", m.Name, s.Text, tx.Text, err)
			}
			if low, high := tx.Span(); s.AudioHz+low < m.Baseband.LowHz || s.AudioHz+high > m.Baseband.HighHz {
				t.Fatalf("%s: %.0f Hz is outside the passband", m.Name, s.AudioHz)
			}
		}
	}
}

func TestBadArgumentsAreNamed(t *testing.T) {
	for args, want := range map[string]string{
		"false ft9":                   `unknown mode "ft9"`,
		"false ft8 --scene rain":      `unknown scene "rain"`,
		"false ft8 --scene backwards": "nothing to play",
		"false ft8 --slots 0":         "--slots",
		"false ft8 --depth=":          "unknown depth",
		"compare msk144 .":            "do not read msk144",
	} {
		root := newRoot()
		root.SetArgs(strings.Fields(args))
		root.SetOut(io.Discard)
		if err := root.Execute(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %s", args, err, want)
		}
	}
}

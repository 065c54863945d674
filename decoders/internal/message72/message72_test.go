package message72

import (
	"math"
	"testing"

	"github.com/bandskim/bandskim/internal/testenv"
)

func TestVectors(t *testing.T) {
	for _, row := range testenv.Table(t, "modes/vectors/message72.tsv") {
		p, err := Pack(row["message"])
		if err != nil {
			t.Fatal(err)
		}
		bits := p.Bits()
		for i := range bits {
			bits[i] += '0'
		}
		if string(bits[:]) != row["payload"] || p.Text != row["unpacked"] || p.Exact != (row["message"] == row["unpacked"]) {
			t.Errorf("%q packs to %s, %q, exact %v; want %v", row["message"], bits[:], p.Text, p.Exact, row)
		}
	}
}

func TestSenderFields(t *testing.T) {
	for text, want := range map[string][3]string{
		"k1abc  w9xyz en37":    {"W9XYZ", "K1ABC", "EN37"},
		"CQ DX K1ABC FN42":     {"K1ABC", "", "FN42"},
		"CQ EU DL1ABC JO62":    {"DL1ABC", "", "JO62"},
		"CQ W4/KA1ABC FM07":    {"W4/KA1ABC", "", "FM07"},
		"KA1ABC/P WB9XYZ":      {"WB9XYZ", "KA1ABC/P", ""},
		"KA1ABC WB9XYZ RR73":   {"WB9XYZ", "KA1ABC", ""},
		"KA1ABC WB9XYZ R+07":   {"WB9XYZ", "KA1ABC", ""},
		"TNX K1ABC FN42 73 GL": {},
		"3DA0AB 2E0A IO91":     {"2E0A", "3DA0AB", "IO91"},
		"9A1A 3XY1D IJ39":      {"3XY1D", "9A1A", "IJ39"},
		"G4ABC 73":             {"", "G4ABC", ""},
		"G4ABC 100W IO91":      {"", "G4ABC", ""},
		"599 G4ABC":            {"G4ABC", "", ""},
		"CQ FT8":               {},
	} {
		p, _ := Pack(text)
		if m, ok := Unpack(p.Payload); !ok || [3]string{m.Call, m.To, m.Grid} != want {
			t.Errorf("%q gives %+v, want %q", text, m, want)
		}
	}
}

func TestUnusedValuesAreRefused(t *testing.T) {
	call, _ := PackCall("K1ABC")
	gap, _ := PackAligned(" K1A C")
	for _, p := range []Payload{
		{N1: callCount, N2: call}, {N1: wordDE + 1, N2: call}, {N1: call, N2: wordCQ}, {N1: call, N2: gap},
		{N1: call, N2: call, G: gridCount}, {N1: call, N2: call, G: third73 + 1},
		{N1: call, N2: call, G: packListed(449)}, {N1: wordCQ, N2: call, G: packListed(1)},
		{N1: 1<<28 - 1, Free: true},
	} {
		if m, ok := Unpack(p); ok || !math.IsInf(Surprise(p), 1) {
			t.Errorf("%+v unpacks to %q", p, m.Text)
		}
	}
}

func TestUsualMessagesSurpriseLeast(t *testing.T) {
	last := 0.0
	for _, text := range []string{"CQ G4ABC IO91", "G4ABC DL1XYZ -12", "G4ABC DL1XYZ JO62", "0Q1XYZ 7T3QQQ AA12"} {
		p, _ := Pack(text)
		nats := Surprise(p.Payload)
		if nats <= last {
			t.Errorf("%q scores %.1f, after %.1f", text, nats, last)
		}
		last = nats
	}
}

func FuzzUnpack(f *testing.F) {
	f.Add(uint32(wordCQ), uint32(259047992), false, uint32(22632))
	f.Add(uint32(firstSuffix+5), uint32(7), true, uint32(175))
	f.Fuzz(func(t *testing.T, n1, n2 uint32, free bool, g uint32) {
		p := Payload{n1 % (1 << 28), n2 % (1 << 28), free, g % (1 << 15)}
		if FromSymbols(p.Symbols()) != p {
			t.Fatalf("%+v changes on its way through symbols", p)
		}
		if m, ok := Unpack(p); ok == math.IsInf(Surprise(p), 1) || ok && m.Text == "" {
			t.Fatalf("%+v gives %q, %v and surprise %v", p, m.Text, ok, Surprise(p))
		}
	})
}

func FuzzPack(f *testing.F) {
	for _, text := range []string{"CQ K1ABC/VE6 DO33", "CQ 5", "K1ABC W9XYZ R", "/ /", "é", "CQ DX"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, err := Pack(text)
		if err != nil {
			return
		}
		bits := p.Bits()
		if m, ok := Unpack(FromBits(bits[:])); !ok || m.Text != p.Text {
			t.Fatalf("%q promises %q but arrives as %q", text, p.Text, m.Text)
		}
	})
}

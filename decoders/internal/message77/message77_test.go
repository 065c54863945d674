package message77

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/testenv"
)

func bitsFrom(text string) (p Payload) {
	for i, c := range text {
		p[i] = uint8(c - '0')
	}
	return p
}

func randomPayload(rng *rand.Rand) (p Payload) {
	for i := range p {
		p[i] = uint8(rng.IntN(2))
	}
	return p
}

func packed(t *testing.T, text string) *Payload {
	t.Helper()
	p, _, exact, err := Pack(text)
	if err != nil || !exact {
		t.Fatalf("Pack(%q): exact %v, error %v", text, exact, err)
	}
	return &p
}

func TestPackVectors(t *testing.T) {
	for _, row := range testenv.Table(t, "modes/vectors/message77.tsv") {
		p, printed, exact, err := Pack(strings.ToLower(row["message"]))
		if err != nil || p != bitsFrom(row["payload"]) || printed != row["unpacked"] || exact == strings.HasPrefix(row["note"], "lossy") {
			t.Errorf("%s: %v, printed %q, exact %v, error %v", row["message"], p, printed, exact, err)
		}
	}
	for _, row := range testenv.Table(t, "modes/vectors/q65.tsv") {
		if p, _, _, err := PackQ65(row["message"]); err != nil || p != bitsFrom(row["payload"]) {
			t.Errorf("Q65 %s: %v, error %v", row["message"], p, err)
		}
	}
	for _, row := range testenv.Table(t, "modes/vectors/fst4w.tsv") {
		sent := bitsFrom(row["payload"])
		if p, printed, exact, err := PackFST4W(row["message"]); err != nil || p != FromFST4W(sent[:]) || printed != row["message"] || !exact {
			t.Errorf("FST4W %s: %v, printed %q, error %v", row["message"], p, printed, err)
		}
	}
}

func TestUnpackVectors(t *testing.T) {
	for _, row := range testenv.Table(t, "modes/vectors/message77_unpack.tsv") {
		p := bitsFrom(row["payload"])
		m, ok := Unpack(&p, callbook.New())
		if ok != (row["verdict"] == "valid") || ok != Valid(&p) || (ok && m.Text != row["reference"]) {
			t.Errorf("%s: %q, valid %v", row["note"], m.Text, ok)
		}
	}
}

func TestUnsendableTextIsRefused(t *testing.T) {
	for _, text := range []string{"", " \t", "###", "日本語"} {
		if _, printed, _, err := Pack(text); err == nil {
			t.Errorf("%q went as %q", text, printed)
		}
	}
	if _, printed, _, err := PackFST4W("CQ K1ABC FN42"); err == nil {
		t.Errorf("FST4W sent %q", printed)
	}
}

func TestFields(t *testing.T) {
	book := callbook.New()
	Learn(packed(t, "CQ KH1/KH7Z"), book, time.Unix(0, 0))
	for _, want := range []mode.Message{
		{Text: "CQ DX G4ABC/P IO91", Call: "G4ABC/P", Grid: "IO91"},
		{Text: "K1ABC W9XYZ RR73", To: "K1ABC", Call: "W9XYZ"},
		{Text: "K1ABC RR73; W9XYZ <KH1/KH7Z> -08", To: "W9XYZ", Call: "KH1/KH7Z", Hashed: true},
		{Text: "<KH1/KH7Z> PJ4/K1ABC 73", To: "KH1/KH7Z", Call: "PJ4/K1ABC"},
		{Text: "TNX K1ABC 73"},
	} {
		if got, _ := Unpack(packed(t, want.Text), book); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	want := mode.Message{Text: "K1ABC <...> -10", To: "K1ABC"}
	if got, _ := Unpack(packed(t, "K1ABC <PJ4/K1ABC> -10"), book); got != want || book.Len() != 1 {
		t.Errorf("got %+v with %d calls in the book, want %+v with 1", got, book.Len(), want)
	}
	if got, _ := Unpack(packed(t, "K1ABC FN42 37"), nil); got.DBm == nil || *got.DBm != 37 || got.Grid != "FN42" {
		t.Errorf("beacon: got %+v", got)
	}
}

func TestLearnGivesTheGridToTheSender(t *testing.T) {
	book := callbook.New()
	Learn(packed(t, "K1ABC W9XYZ EN37"), book, time.Unix(0, 0))
	Learn(packed(t, "K1ABC W9XYZ RR73"), book, time.Unix(30, 0))
	to, known := book.Lookup("K1ABC")
	from, _ := book.Lookup("W9XYZ")
	if !known || to.Grid != "" || from.Grid != "EN37" {
		t.Errorf("learned %+v and %+v", to, from)
	}
}

func TestShortHashesInAFullBook(t *testing.T) {
	name := func(prefix string, i int) string {
		return fmt.Sprintf("%s%d%c%c%c", prefix, i%10, letters[i/10%26], letters[i/260%26], letters[i/6760])
	}
	const held, trials = 5000, 500
	book := callbook.New()
	for i := range held {
		book.Learn(callbook.Entry{Call: name("K", i), Heard: time.Unix(int64(i), 0)})
	}
	sender := func(call string) string {
		m, _ := Unpack(packed(t, "PJ4/K1ABC <"+call+"> 73"), book)
		return m.Call
	}
	wrong, right := 0, 0
	for i := range trials {
		if sender(name("DL", i)) != "" {
			wrong++
		}
	}
	for i := held - 50; i < held; i++ {
		if sender(name("K", i)) == name("K", i) {
			right++
		}
	}
	if wrong > trials*3/100 || right < 40 {
		t.Errorf("%d of %d strangers were named, and %d of the last 50 heard", wrong, trials, right)
	}
}

func TestRandomPayloads(t *testing.T) {
	const trials = 20000
	rng := rand.New(rand.NewPCG(1, 1))
	var surprises []float64
	for range trials {
		p := randomPayload(rng)
		checkPayload(t, &p)
		if Valid(&p) {
			surprises = append(surprises, Surprise(&p, nil))
		}
		if allocations := testing.AllocsPerRun(1, func() { Valid(&p) }); allocations > 0 {
			t.Fatalf("Valid allocates for %v", p)
		}
	}
	if share := float64(len(surprises)) / trials; math.Abs(share-0.39) > 0.015 {
		t.Errorf("%.3f of random payloads are valid, want 0.39", share)
	}
	slices.Sort(surprises)
	if median := surprises[len(surprises)/2]; median < 58 {
		t.Errorf("the median surprise of random payloads is %.1f", median)
	}
	// The mass of the payloads that random draws reach cannot pass 1.
	mass := 0.0
	for _, s := range surprises[len(surprises)/1000:] {
		mass += math.Exp(bitsOf(77)-s) / trials
	}
	if mass > 1 {
		t.Errorf("the prior sums to at least %.2f", mass)
	}
}

// checkPayload holds for any bits: what is printed packs to the same print.
func checkPayload(t *testing.T, p *Payload) {
	t.Helper()
	m, ok := Unpack(p, nil)
	if s := Surprise(p, nil); ok == math.IsInf(s, 1) || !(s > 0) {
		t.Fatalf("%q: valid %v, surprise %v", m.Text, ok, s)
	}
	if strings.ContainsAny(m.Call+m.To, "<>. ") || m.Grid == "RR73" {
		t.Fatalf("bad fields in %+v", m)
	}
	twoWords := strings.Count(m.Text, " ") == 1
	if !ok || p.kind() == freeText || p.kind() == beacon || strings.Contains(m.Text, "<") || twoWords {
		return
	}
	if _, printed, exact, err := Pack(m.Text); printed != m.Text || !exact {
		t.Fatalf("%q packs as %q, exact %v, error %v", m.Text, printed, exact, err)
	}
}

func TestSurpriseOfUsualMessages(t *testing.T) {
	book := callbook.New()
	Learn(packed(t, "JO1COV PE1OYB JO21"), book, time.Unix(0, 0))
	for _, c := range []struct {
		text      string
		book      *callbook.Book
		low, high float64
	}{
		{"JO1COV PE1OYB JO21", nil, 40, 48},
		{"JO1COV PE1OYB JO21", book, 5, 12},
		{"DL1ABC G3ZQQ -12", nil, 33, 40},
		{"CQ IK4LZH JN54", nil, 23, 29},
		{"CQ PJ4/K1ABC", nil, 25, 40},
		{"XQ7ZZK/R 0B1QQA/R R AR09", nil, 70, 100},
		{"HI", nil, 45, 46},
	} {
		if s := Surprise(packed(t, c.text), c.book); s < c.low || s > c.high {
			t.Errorf("%s: %.1f nats, want %v to %v", c.text, s, c.low, c.high)
		}
	}
	if p := packed(t, "K1ABC FN42 37"); SurpriseFST4W(p, nil) > 28 || Surprise(p, nil) < 33 {
		t.Errorf("a beacon scores %.1f in FST4W and %.1f elsewhere", SurpriseFST4W(p, nil), Surprise(p, nil))
	}
}

func FuzzPack(f *testing.F) {
	for _, text := range []string{
		"CQ DX K1ABC FN42", "K1ABC RR73; W9XYZ <KH1/KH7Z> -08", "TU; KA0DEF K1ABC R 569 MA", "W9XYZ K1ABC R 16F EMA",
		"<G4ABC/P> <PA9XYZ> R 570007 JO22DB", "PJ4/K1ABC 37", "PJ4/K1ABC <W9XYZ> RRR", "<K1ABC> FN42AX", "C0FFEE",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, pack := range []func(string) (Payload, string, bool, error){Pack, PackQ65, PackFST4W} {
			if p, printed, _, err := pack(text); err == nil && (!Valid(&p) || printed == "") {
				t.Fatalf("%q gave an invalid payload, printed %q", text, printed)
			}
		}
	})
}

func FuzzUnpack(f *testing.F) {
	f.Add(uint64(0x09bde3506149dc08), uint16(0x0ac9))
	f.Fuzz(func(t *testing.T, high uint64, low uint16) {
		p := build(freeText, field{high, 64}, field{uint64(low), 13})
		checkPayload(t, &p)
	})
}

package gfsk_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/ft8"
	"github.com/bandskim/bandskim/decoders/internal/modetest"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/dsp"
	"github.com/bandskim/bandskim/internal/synth"
)

var m = ft8.Modes()[0]

// row returns signals side by side.
func row(count int, snr float64) (signals []modetest.Signal) {
	for i := range count {
		signals = append(signals, modetest.Signal{Text: modetest.Message(i), SNR: snr, DT: float64(i%5) / 7, AudioHz: 300 + 211.3*float64(i)})
	}
	return signals
}

func expectTexts(t *testing.T, what string, decodes []mode.Decode, signals []modetest.Signal) {
	t.Helper()
	got := slices.Sorted(slices.Values(modetest.Texts(decodes)))
	var want []string
	for _, s := range signals {
		want = append(want, s.Text)
	}
	if slices.Sort(want); !slices.Equal(got, want) {
		t.Errorf("%s: got %q, want %q", what, got, want)
	}
}

func TestWeakSignalsUnderStrongOnes(t *testing.T) {
	signals := row(6, -16)
	for i, weak := range signals {
		signals = append(signals, modetest.Signal{
			Text: modetest.Message(100 + i), SNR: 15, DT: 0.1, AudioHz: weak.AudioHz + 7*float64(i) - 20, Path: modetest.Moderate,
		})
	}
	expectTexts(t, "31 dB apart", modetest.Hear(m, modetest.Slot(t, m, 1, signals...)), signals)
}

func TestTroubles(t *testing.T) {
	onTop := func(slot *mode.Slot, b mode.Baseband, _ *rand.Rand) {
		for _, s := range row(12, 0) {
			for i := range slot.Re {
				sin, cos := math.Sincos(2 * math.Pi * (s.AudioHz + 20 - b.CenterHz) / b.Rate * float64(i))
				slot.Re[i] += float32(cos)
				slot.Im[i] += float32(sin)
			}
		}
	}
	for name, trouble := range map[string]synth.Trouble{"carriers": onTop, "crashes": synth.Crashes, "clipping": synth.Clipping} {
		signals := row(12, -18)
		slot := modetest.Slot(t, m, 2, signals...)
		trouble(slot, m.Baseband, rand.New(rand.NewPCG(1, 1)))
		expectTexts(t, name, modetest.Hear(m, slot), signals)
	}
}

func TestHumSidebandsAreNotSpots(t *testing.T) {
	signals := row(3, 15)
	slot := modetest.Slot(t, m, 3, signals...)
	synth.Hum(slot, m.Baseband, rand.New(rand.NewPCG(1, 1)))
	decodes := modetest.Hear(m, slot)
	expectTexts(t, "hum", decodes, signals)
	for i, d := range decodes[:min(len(decodes), len(signals))] {
		if math.Abs(d.AudioHz-signals[i].AudioHz) > 1 {
			t.Errorf("%s is reported at %.0f Hz", d.Text, d.AudioHz)
		}
	}
}

func TestMessageChangedAfterItBegan(t *testing.T) {
	before, after := row(1, -5), row(1, -5)
	after[0].Text = modetest.Message(7)
	slot, first := modetest.Slot(t, m, 4, after...), modetest.Slot(t, m, 4, before...)
	changed := int(4.8 * m.Baseband.Rate)
	copy(slot.Re, first.Re[:changed])
	copy(slot.Im, first.Im[:changed])
	expectTexts(t, "changed", modetest.Hear(m, slot), after)
}

func TestMemoryHearsDeeperAndSaysSo(t *testing.T) {
	decoder := m.NewDecoder(callbook.New())
	for _, d := range decoder.Decode(modetest.Slot(t, m, 10, row(20, -15)...)) {
		if d.Assisted {
			t.Errorf("%s is assisted with nothing to remember", d.Text)
		}
	}
	// Half of the stations say something else, and must not be taken to repeat themselves.
	signals := row(20, -24.5)
	for i := range signals[:10] {
		signals[i].Text = signals[i].Text[:len(signals[i].Text)-4] + "R-17"
	}
	slot := modetest.Slot(t, m, 12, signals...)
	assisted := 0
	decodes := decoder.Decode(slot)
	for _, d := range decodes {
		if !slices.ContainsFunc(signals, func(s modetest.Signal) bool { return s.Text == d.Text }) {
			t.Errorf("invented %s", d.Text)
		}
		if d.Assisted {
			assisted++
		}
	}
	if alone := len(modetest.Hear(m, slot)); assisted < 8 || len(decodes)-assisted > alone+1 {
		t.Errorf("%d decodes, %d of them assisted; %d without memory", len(decodes), assisted, alone)
	}
	if decodes := decoder.Decode(modetest.Slot(t, m, 14)); len(decodes) > 0 {
		t.Errorf("remembered %q into noise", modetest.Texts(decodes))
	}
}

func TestShortHashIsResolvedFromItsOwnChannel(t *testing.T) {
	book := callbook.New()
	decoder := m.NewDecoder(book)
	decoder.Decode(modetest.Slot(t, m, 1, modetest.Signal{Text: "CQ T32XX BJ11", SNR: -10, AudioHz: 400}))
	rng := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		book.Learn(callbook.Entry{Call: synth.Call(rng), Heard: time.Unix(30, 0)})
	}
	fox := modetest.Signal{Text: "K1ABC RR73; W9XYZ <T32XX> -08", SNR: -10, AudioHz: 400}
	if got := decoder.Decode(modetest.Slot(t, m, 3, fox)); len(got) != 1 || got[0].Text != fox.Text || got[0].Call != "T32XX" {
		t.Errorf("got %+v", got)
	}
}

func TestLevelAndLengthDoNotMatter(t *testing.T) {
	signals := row(4, -12)
	for _, scale := range []float32{1e-12, 1e12} {
		slot := modetest.Slot(t, m, 5, signals...)
		dsp.Scale(slot.Re, slot.Re, scale)
		dsp.Scale(slot.Im, slot.Im, scale)
		modetest.Expect(t, modetest.Hear(m, slot), 0.3, signals...)
	}
	for _, kept := range [][2]float64{{0, 10.5}, {3, 15}} {
		slot := modetest.Slot(t, m, 5, signals...)
		keep(slot, kept[0], kept[1])
		expectTexts(t, "cut short", modetest.Hear(m, slot), signals)
	}
}

// keep zeroes a slot outside a range of seconds.
func keep(slot *mode.Slot, from, to float64) {
	for _, x := range [][]float32{slot.Re, slot.Im} {
		clear(x[:int(from*m.Baseband.Rate)])
		clear(x[int(to*m.Baseband.Rate):])
	}
}

func TestOnlyTheCoveredPassbandIsSearched(t *testing.T) {
	signals := row(8, -10)
	slot := modetest.Slot(t, m, 6, signals...)
	slot.LowHz, slot.HighHz = 700, 1300
	expectTexts(t, "700 to 1300 Hz", modetest.Hear(m, slot), signals[2:5])
}

func TestOddSlotsGiveNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for seed := range 30 {
		slot := modetest.Slot(t, m, seed)
		from := 15 * rng.Float64()
		keep(slot, from, min(15, from+3*rng.Float64()))
		switch seed % 3 {
		case 0:
			slot.LowHz = 6000 * rng.Float64()
			slot.HighHz = slot.LowHz + 80*rng.Float64()
		case 1:
			slot.Re[rng.IntN(len(slot.Re))] = float32(seed%2*2-1) * 1e20
		case 2:
			for i := range slot.Re {
				slot.Re[i], slot.Im[i] = -1e11, 1e-20*float32(seed%2*i%2)
			}
		}
		if decodes := modetest.Hear(m, slot); len(decodes) > 0 {
			t.Errorf("seed %d: %+v", seed, decodes)
		}
	}
}

func TestChannelsDecodeAtOnce(t *testing.T) {
	signals, book := row(5, -15), callbook.New()
	slot := modetest.Slot(t, m, 8, signals...)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() { expectTexts(t, "in parallel", m.NewDecoder(book).Decode(slot), signals) })
	}
	group.Wait()
}

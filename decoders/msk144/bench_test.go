package msk144

import (
	"fmt"
	"slices"
	"testing"

	"github.com/bandskim/bandskim/decoders/internal/meteor/meteortest"
	"github.com/bandskim/bandskim/decoders/internal/modetest"
	"github.com/bandskim/bandskim/decoders/mode"
)

func BenchmarkThreshold(b *testing.B) {
	for _, tc := range []struct {
		name  string
		pings []meteortest.Ping
	}{
		{"one_30ms", []meteortest.Ping{{At: 5, Width: 0.03}}},
		{"one_120ms", []meteortest.Ping{{At: 5, Width: 0.12}}},
		{"one_500ms", []meteortest.Ping{{At: 5, Width: 0.5}}},
		{"four_120ms", []meteortest.Ping{{At: 2, Width: 0.12}, {At: 5.3, Width: 0.12}, {At: 9.1, Width: 0.12}, {At: 12, Width: 0.12}}},
		{"steady", []meteortest.Ping{{Seconds: 15}}},
	} {
		for depth := mode.Fast; depth <= mode.Deep; depth++ {
			b.Run(fmt.Sprint(tc.name, "/", depth), func(b *testing.B) { meteortest.Threshold(b, usual, depth, tc.pings...) })
		}
	}
}

// BenchmarkCurve gives the share of slots that decode against peak SNR, for a
// single ping of 120 ms and for msk144sim's 14 a slot. An iteration is one slot.
func BenchmarkCurve(b *testing.B) {
	curve := func(name string, lowest float64, slots func(b *testing.B, snr float64) []*mode.Slot) {
		for snr := lowest; snr < lowest+6; snr++ {
			b.Run(fmt.Sprint(name, "/", snr, "dB"), func(b *testing.B) {
				found := 0
				for _, slot := range slots(b, snr) {
					if slices.Contains(modetest.Texts(decodeAt(slot, mode.Normal)), modetest.Message(0)) {
						found++
					}
				}
				b.ReportMetric(100*float64(found)/float64(b.N), "%decoded")
			})
		}
	}
	curve("one", -8, func(b *testing.B, snr float64) (slots []*mode.Slot) {
		for seed := range b.N {
			station, slot := someStation(seed), modetest.Slot(b, usual, seed)
			station.Text = modetest.Message(0)
			meteortest.Add(b, usual, slot, station, meteortest.Ping{At: 5, Width: 0.12, SNR: snr})
			slots = append(slots, slot)
		}
		return slots
	})
	curve("msk144sim", -14, func(b *testing.B, snr float64) []*mode.Slot {
		return modetest.Simulate(b, usual, "msk144sim", modetest.Message(0), "15", "1543", "0.12", fmt.Sprint(snr), fmt.Sprint(b.N))
	})
}

// BenchmarkNoise counts false decodes in one slot for each iteration, while short messages are expected too.
func BenchmarkNoise(b *testing.B) {
	for _, interference := range []bool{false, true} {
		b.Run(fmt.Sprint("interference=", interference), func(b *testing.B) {
			b.ReportMetric(float64(len(decodeNoise(b, b.N, interference))), "false")
		})
	}
}

func BenchmarkSlot(b *testing.B) {
	slot := modetest.Slot(b, usual, 1)
	meteortest.Add(b, usual, slot, someStation(1), meteortest.Ping{At: 3, Width: 0.1, SNR: 5}, meteortest.Ping{At: 8, Width: 0.3, SNR: -3})
	for depth := mode.Fast; depth <= mode.Deep; depth++ {
		b.Run(depth.String(), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				decodeAt(slot, depth)
			}
		})
	}
}

package msk144

import (
	"fmt"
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

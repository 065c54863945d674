package wspr

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/bandskim/bandskim/decoders/internal/modetest"
	"github.com/bandskim/bandskim/decoders/mode"
)

// These measure what is too slow for a test. Give them a count of slots, as in
// "-benchtime 500x". Any false decode fails them.

func atEachDepth(b *testing.B, name string, run func(b *testing.B, depth mode.Depth)) {
	for depth := mode.Fast; depth <= mode.Deep; depth++ {
		b.Run(name+"/"+depth.String(), func(b *testing.B) { run(b, depth) })
	}
}

// measure decodes a fresh slot in each round, and reports the share of signals found.
func measure(b *testing.B, depth mode.Depth, next func(seed int) (*mode.Slot, []modetest.Signal)) {
	var count, sent int
	for seed := 0; b.Loop(); seed++ {
		b.StopTimer()
		slot, signals := next(seed)
		slot.Depth = depth
		b.StartTimer()
		count, sent = count+found(b, modetest.Hear(wspr2, slot), signals), sent+len(signals)
	}
	if sent > 0 {
		b.ReportMetric(float64(count)/float64(sent), "found")
	}
}

var thresholds = []struct {
	name string
	path modetest.Path
	snr  float64
}{{"steady", modetest.Path{}, -34}, {"quiet", modetest.Quiet, -32}, {"moderate", modetest.Moderate, -29.5}, {"disturbed", modetest.Disturbed, -27.5}}

func BenchmarkThreshold(b *testing.B) {
	for _, c := range thresholds {
		atEachDepth(b, fmt.Sprintf("%s=%g", c.name, c.snr), func(b *testing.B, depth mode.Depth) {
			measure(b, depth, func(seed int) (*mode.Slot, []modetest.Signal) {
				signals := stations(seed, 15, c.snr, c.path)
				return modetest.Slot(b, wspr2, seed, signals...), signals
			})
		})
	}
}

func BenchmarkCrowd(b *testing.B) {
	atEachDepth(b, "signals=40", func(b *testing.B, depth mode.Depth) {
		measure(b, depth, func(seed int) (*mode.Slot, []modetest.Signal) {
			signals := crowd(seed, 40)
			return modetest.Slot(b, wspr2, seed, signals...), signals
		})
	})
}

func BenchmarkNoSignal(b *testing.B) {
	for name, trouble := range troubles {
		atEachDepth(b, name, func(b *testing.B, depth mode.Depth) {
			measure(b, depth, func(seed int) (*mode.Slot, []modetest.Signal) {
				slot := modetest.Slot(b, wspr2, seed)
				trouble(slot, rand.New(rand.NewPCG(uint64(seed), 5)))
				return slot, nil
			})
		})
	}
}

func BenchmarkRegulars(b *testing.B) {
	const slots = 8
	for _, c := range thresholds[:3] {
		for _, below := range []float64{1, 2.5, 4, 8} {
			atEachDepth(b, fmt.Sprintf("%s=%g", c.name, c.snr-below), func(b *testing.B, depth mode.Depth) {
				count := 0
				for seed := 0; b.Loop(); seed++ {
					count += len(playRegulars(b, seed, slots, c.snr-below, c.path, depth))
				}
				b.ReportMetric(float64(count)/float64(b.N*slots*15), "found")
			})
		}
	}
}

func BenchmarkRandomData(b *testing.B) {
	atEachDepth(b, "signals=15", func(b *testing.B, depth mode.Depth) {
		measure(b, depth, func(seed int) (*mode.Slot, []modetest.Signal) {
			rng := rand.New(rand.NewPCG(uint64(seed), 6))
			return modetest.Slot(b, garbled(rng), seed, stations(seed, 15, -34+8*rng.Float64(), modetest.Quiet)...), nil
		})
	})
}

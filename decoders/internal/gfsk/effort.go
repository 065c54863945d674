package gfsk

import (
	"github.com/bandskim/bandskim/decoders/internal/ldpc"
	"github.com/bandskim/bandskim/decoders/mode"
)

// effort is how hard one candidate is tried.
type effort struct {
	// threshold is the least score of a candidate, and most the number tried in a pass.
	threshold float32
	most      int
	// A candidate goes on only while it shows enough: sync power over the
	// floor, strength of its pilots, and evidence from the tracker.
	leastSync, leastStrength, leastEvidence float32

	// roughFrom is the score from which a candidate is also tried as one that drifts or flutters.
	roughFrom float32

	iterations int
	// blindFrom, searchFrom and guessFrom are the nats of information from which each method has a chance.
	blindFrom, searchFrom, guessFrom, lateFrom float32
	searches                                   int
	search                                     ldpc.Effort
	remember                                   bool
}

// plan is how hard a slot is tried.
type plan struct {
	// Each effort is repeated where the band changed, up to passes times, before the next is begun.
	efforts []effort
	passes  int
	reblank bool
}

var (
	cheap = effort{
		threshold: float32(8), most: 150, leastSync: float32(0.6), leastStrength: float32(3.5), leastEvidence: float32(55),
		iterations: 12, blindFrom: float32(62), searchFrom: 1000, guessFrom: 1000, roughFrom: float32(16),
	}
	hard = effort{
		threshold: float32(5.6), most: 300, leastSync: float32(0.3), leastStrength: float32(2.1), leastEvidence: float32(25),
		iterations: 10, blindFrom: float32(54), searchFrom: float32(54), guessFrom: float32(30), lateFrom: 100, roughFrom: float32(10),
		searches: 2, search: ldpc.Effort(float64(0)), remember: true,
	}
	utmost = effort{
		threshold: float32(4.4), most: 1500, leastSync: 0.2, leastStrength: float32(1.8), leastEvidence: float32(18),
		iterations: 20, blindFrom: 48, searchFrom: 50, guessFrom: 22, lateFrom: 85, roughFrom: 8,
		searches: 2, search: ldpc.Effort(float64(1)), remember: true,
	}
)

var plans = map[mode.Depth]*plan{
	mode.Fast:   {passes: 3, efforts: []effort{cheap}},
	mode.Normal: {passes: 4, efforts: []effort{cheap, hard}, reblank: true},
	mode.Deep:   {passes: 6, efforts: []effort{cheap, hard, utmost}, reblank: true},
}

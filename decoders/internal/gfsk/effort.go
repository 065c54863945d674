package gfsk

import (
	"github.com/bandskim/bandskim/decoders/internal/ldpc"
	"github.com/bandskim/bandskim/decoders/mode"
)

// effort is how hard one candidate is tried.
type effort struct {
	// A candidate goes on only while it shows enough: sync power over the
	// floor, strength of its pilots, and evidence from the tracker.
	leastSync, leastStrength, leastEvidence float32

	iterations int
	// revise lets the code's beliefs improve the estimate of the channel.
	revise bool
	// blindFrom, searchFrom and guessFrom are the nats of information from which each method has a chance.
	blindFrom, searchFrom, guessFrom float32
	searches                         int
	search                           ldpc.Effort
	remember                         bool
}

// plan is how hard a slot is tried.
type plan struct {
	// threshold is the least score of a candidate, and most the number tried in a pass.
	threshold float32
	most      int
	// Each effort is repeated where the band changed, up to passes times, before the next is begun.
	efforts []effort
	passes  int
	reblank bool
}

var (
	cheap = effort{leastSync: float32(1.0), leastStrength: float32(2.5), leastEvidence: float32(40), iterations: 12, blindFrom: float32(55), searchFrom: 1000, guessFrom: 1000}
	hard  = effort{leastSync: float32(0.7), leastStrength: float32(1.8), leastEvidence: float32(15), iterations: 20, revise: float64(1) > 0,
		blindFrom: float32(40), searchFrom: float32(40), guessFrom: float32(25), searches: 2, search: ldpc.Effort(float64(1)), remember: float64(1) > 0}
)

var plans = map[mode.Depth]*plan{
	mode.Fast:   {threshold: 6, most: 100, passes: 3, efforts: []effort{cheap}},
	mode.Normal: {threshold: float32(4.5), most: 300, passes: 4, efforts: []effort{cheap, hard}, reblank: true},
	mode.Deep:   {threshold: 4, most: 300, passes: 4, efforts: []effort{cheap, hard}, reblank: true},
}

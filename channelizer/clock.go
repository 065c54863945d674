package channelizer

import "math/bits"

// ticksPerHz is the unit in which every sample rate is a whole number.
const ticksPerHz = 1024

// clock relates the sample numbers of two streams that start together. It uses
// whole numbers, so that no error builds up.
type clock struct{ in, out uint64 }

func newClock(inRate int, outRate float64) clock {
	return clock{in: uint64(inRate) * ticksPerHz, out: uint64(outRate * ticksPerHz)}
}

// outputs returns how many output samples are earlier than input sample n.
func (c clock) outputs(n int64) int64 {
	whole, rest := mulDiv(n, c.out, c.in)
	if rest > 0 {
		whole++
	}
	return whole
}

// offset returns how many input samples output k lies after input sample n.
func (c clock) offset(k, n int64) float64 {
	whole, rest := mulDiv(k, c.in, c.out)
	return float64(whole-n) + float64(rest)/float64(c.out)
}

func mulDiv(n int64, mul, div uint64) (quotient int64, remainder uint64) {
	high, low := bits.Mul64(uint64(n), mul)
	q, r := bits.Div64(high, low, div)
	return int64(q), r
}

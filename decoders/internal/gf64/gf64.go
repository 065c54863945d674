// Package gf64 is the field of 64 elements that JT65, QRA64 and Q65 code in.
// Bit i of an element is the coefficient of α^i, where α⁶ = α + 1. Addition is XOR.
package gf64

import "math/bits"

// Size is the number of elements, and Order the number of powers of α.
const (
	Size  = 64
	Order = Size - 1
)

var powers, logs = func() (powers [2 * Order]uint8, logs [Size]uint8) {
	const polynomial = 0b1000011
	x := uint8(1)
	for i := range powers {
		powers[i], logs[x] = x, uint8(i%Order)
		if x <<= 1; x >= Size {
			x ^= polynomial
		}
	}
	return powers, logs
}()

// Power returns α^n, for n of 0 or more.
func Power(n int) uint8 { return powers[n%Order] }

// Mul returns a times b.
func Mul(a, b uint8) uint8 {
	if a == 0 || b == 0 {
		return 0
	}
	return powers[logs[a]+logs[b]]
}

// Inverse returns 1/a, for a other than 0.
func Inverse(a uint8) uint8 { return powers[Order-logs[a]] }

// Distinct returns the number of different elements in a word.
func Distinct(word []uint8) int {
	var seen uint64
	for _, x := range word {
		seen |= 1 << x
	}
	return bits.OnesCount64(seen)
}

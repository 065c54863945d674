// Package rs encodes and soft-decodes the Reed-Solomon (63,12) code of JT65.
package rs

import "github.com/bandskim/bandskim/decoders/internal/gf64"

// A codeword has N symbols, of which the last K are the message. Symbol i is the
// coefficient of x^i in a multiple of the generator.
const (
	N = gf64.Order
	K = 12

	// firstRoot is the least of the N-K consecutive powers of α that are the generator's roots.
	firstRoot = 3
)

// generator holds the coefficients of x^0 to x^(N-K).
var generator = func() (g [N - K + 1]uint8) {
	g[0] = 1
	for r := range N - K {
		root := gf64.Power(firstRoot + r)
		for i := r + 1; i > 0; i-- {
			g[i] = g[i-1] ^ gf64.Mul(g[i], root)
		}
		g[0] = gf64.Mul(g[0], root)
	}
	return g
}()

// Encode returns the codeword of a message.
func Encode(message [K]uint8) (word [N]uint8) {
	copy(word[N-K:], message[:])
	for i := N - 1; i >= N-K; i-- {
		quotient := word[i]
		for j, g := range generator {
			word[i-(N-K)+j] ^= gf64.Mul(quotient, g)
		}
	}
	copy(word[N-K:], message[:])
	return word
}

package rs

import "github.com/bandskim/bandskim/decoders/internal/gf64"

// lanes holds one field element for each position of a codeword: bit i of word b
// is bit b of element i. One operation on it does the work of 63.
type lanes [6]uint64

func (v *lanes) set(i int, x uint8) {
	for b := range v {
		v[b] |= uint64(x>>b&1) << i
	}
}

func (v *lanes) at(i int) uint8 {
	i &= 63
	return uint8(v[0]>>i&1 | v[1]>>i&1<<1 | v[2]>>i&1<<2 | v[3]>>i&1<<3 | v[4]>>i&1<<4 | v[5]>>i&1<<5)
}

// everywhere holds each element in all positions.
var everywhere = func() (all [gf64.Size]lanes) {
	for x := range all {
		for b := range all[x] {
			all[x][b] = -uint64(x >> b & 1)
		}
	}
	return all
}()

// addMul sets v = (a + x) * b.
func (v *lanes) addMul(a *lanes, x uint8, b *lanes) {
	c := &everywhere[x%gf64.Size]
	a0, a1, a2, a3, a4, a5 := a[0]^c[0], a[1]^c[1], a[2]^c[2], a[3]^c[3], a[4]^c[4], a[5]^c[5]
	// The sums of neighbours are what α⁶ = α + 1 folds back into the product.
	s0, s1, s2, s3, s4 := a0^a5, a5^a4, a4^a3, a3^a2, a2^a1
	b0, b1, b2, b3, b4, b5 := b[0], b[1], b[2], b[3], b[4], b[5]
	v[0] = a0&b0 ^ a5&b1 ^ a4&b2 ^ a3&b3 ^ a2&b4 ^ a1&b5
	v[1] = a1&b0 ^ s0&b1 ^ s1&b2 ^ s2&b3 ^ s3&b4 ^ s4&b5
	v[2] = a2&b0 ^ a1&b1 ^ s0&b2 ^ s1&b3 ^ s2&b4 ^ s3&b5
	v[3] = a3&b0 ^ a2&b1 ^ a1&b2 ^ s0&b3 ^ s1&b4 ^ s2&b5
	v[4] = a4&b0 ^ a3&b1 ^ a2&b2 ^ a1&b3 ^ s0&b4 ^ s1&b5
	v[5] = a5&b0 ^ a4&b1 ^ a3&b2 ^ a2&b3 ^ a1&b4 ^ s0&b5
}

// split returns the positions among those given at which three words spell 0 to 7.
func split(among, low, middle, high uint64) [8]uint64 {
	l0, l1 := among&^low, among&low
	m0, m1, m2, m3 := l0&^middle, l1&^middle, l0&middle, l1&middle
	return [8]uint64{m0 &^ high, m1 &^ high, m2 &^ high, m3 &^ high, m0 & high, m1 & high, m2 & high, m3 & high}
}

package gf64

import "testing"

// slowMul multiplies polynomials and reduces by α⁶ = α + 1.
func slowMul(a, b uint8) (product uint8) {
	for ; b != 0; b >>= 1 {
		product ^= a * (b & 1)
		a = a<<1&Order ^ a>>5*0b11
	}
	return product
}

func TestArithmetic(t *testing.T) {
	for a := range uint8(Size) {
		for b := range uint8(Size) {
			if Mul(a, b) != slowMul(a, b) {
				t.Fatalf("%d × %d = %d, want %d", a, b, Mul(a, b), slowMul(a, b))
			}
		}
		if a != 0 && Mul(a, Inverse(a)) != 1 {
			t.Fatalf("1/%d = %d", a, Inverse(a))
		}
	}
}

// Package conv is the convolutional code of WSPR, JT9 and JT4, with its
// interleaver: constraint length 32, rate one half, ended by 31 zeros.
package conv

import "math/bits"

const (
	poly0, poly1 = 0xF2D05351, 0xE4613C47
	tailBits     = 31
)

// Code is the code at one payload length. It is safe for concurrent use.
type Code struct {
	k     int   // payload bits
	place []int // where the interleaver sends each coded bit
}

// New returns the code for a payload of up to 97 bits.
func New(payloadBits int) *Code {
	c := &Code{k: payloadBits}
	for i := range 256 {
		if p := int(bits.Reverse8(uint8(i))); p < 2*(c.k+tailBits) {
			c.place = append(c.place, p)
		}
	}
	return c
}

// Len returns the number of coded bits.
func (c *Code) Len() int { return len(c.place) }

// output returns the two coded bits for a shift register whose newest bit is lowest.
func output(register uint32) (first, second uint8) {
	return uint8(bits.OnesCount32(register&poly0) & 1), uint8(bits.OnesCount32(register&poly1) & 1)
}

// Encode returns the coded bits in the order sent. Bits are one to a byte.
func (c *Code) Encode(payload []uint8) []uint8 {
	coded := make([]uint8, c.Len())
	var register uint32
	for i := range c.k + tailBits {
		register <<= 1
		if i < c.k {
			register |= uint32(payload[i])
		}
		coded[c.place[2*i]], coded[c.place[2*i+1]] = output(register)
	}
	return coded
}

// Package qra encodes and decodes the Q-ary repeat-accumulate codes of QRA64 and
// Q65, described by Palermo (IV3NWV) in "Q-ary Repeat-Accumulate Codes for Weak
// Signals Communications", 2016.
//
// A message and its CRC are the information symbols. Each step of an accumulator
// adds a multiple of one of them, and the running sums are the parity symbols.
// The last sum is always zero. Neither it nor the CRC is sent.
package qra

import "github.com/bandskim/bandskim/decoders/internal/gf64"

// sentSymbols is the number of symbols that either code sends: the message, then the parity.
const sentSymbols = 63

// Code is one repeat-accumulate code with its CRC.
type Code struct {
	message, crc  int // in symbols
	crcPolynomial uint
	steps         []step
}

// step adds times[x] to the accumulator, where x is information symbol source.
type step struct {
	source int
	times  [gf64.Size]uint8
}

// newCode takes each step as a source and the exponent of its multiplier.
func newCode(message, crc int, crcPolynomial uint, table [][2]int) *Code {
	c := &Code{message: message, crc: crc, crcPolynomial: crcPolynomial, steps: make([]step, len(table))}
	for k, row := range table {
		c.steps[k].source = row[0]
		for x := range gf64.Size {
			c.steps[k].times[x] = gf64.Mul(uint8(x), gf64.Power(row[1]))
		}
	}
	return c
}

// Encode returns the symbols sent for a message of 6-bit symbols.
func (c *Code) Encode(message []uint8) []uint8 {
	information := c.appendCRC(append(make([]uint8, 0, maxInformation), message...))
	sent, sum := append(make([]uint8, 0, sentSymbols), message...), uint8(0)
	for k := range c.steps[:len(c.steps)-1] {
		sum ^= c.steps[k].times[information[c.steps[k].source]]
		sent = append(sent, sum)
	}
	return sent
}

// appendCRC adds the CRC to a message. It reads and writes symbols lowest bit first.
func (c *Code) appendCRC(message []uint8) []uint8 {
	width, remainder := 6*c.crc, uint(0)
	for _, symbol := range message {
		for bit := range 6 {
			remainder = remainder<<1 ^ uint(symbol>>bit&1)<<width
			remainder ^= remainder >> width * c.crcPolynomial
		}
	}
	for range c.crc {
		symbol := uint8(0)
		for bit := range 6 {
			width--
			symbol |= uint8(remainder>>width&1) << bit
		}
		message = append(message, symbol)
	}
	return message
}

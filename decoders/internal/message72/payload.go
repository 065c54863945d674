// Package message72 is the source code of JT65, JT9, JT4, QRA64 and the first
// FT8: text to 72 bits and back. WSPR borrows its call and locator numbers.
//
// The payload has no check sum. Unpack refuses what no sender produces, and
// Surprise says how unlikely the rest is.
package message72

// Bits is the length of a payload.
const Bits = 72

// Payload holds the fields in the order sent, each most significant bit first.
type Payload struct {
	N1, N2 uint32 // first and second word, 28 bits each
	Free   bool   // the other fields hold free text
	G      uint32 // locator, report or add-on, 15 bits
}

// Values of N1 above the calls.
const (
	wordCQ       = callCount + 1
	wordQRZ      = callCount + 2
	wordCQkHz    = callCount + 3 // to +999
	firstPrefix  = wordCQkHz + 1000
	prefixValues = 1823509 // for each of CQ, QRZ and DE
	firstSuffix  = firstPrefix + 3*prefixValues
	suffixValues = 49285
	wordDE       = firstSuffix + 3*suffixValues
)

// Values of G above the locators.
const (
	thirdNone  = gridCount + 1 // -01 to -30 follow
	thirdRoger = thirdNone + 30
	thirdRO    = thirdRoger + 31
	third73    = thirdRO + 2
)

var (
	openers  = []string{"CQ", "QRZ", "DE"}
	signOffs = []string{"RO", "RRR", "73"}
)

// Symbols cuts the payload into six-bit symbols from the left.
func (p Payload) Symbols() (symbols [12]uint8) {
	for i, bit := range p.Bits() {
		symbols[i/6] = symbols[i/6]<<1 | bit
	}
	return symbols
}

// FromSymbols is the inverse of Payload.Symbols.
func FromSymbols(symbols [12]uint8) Payload {
	var bits [Bits]uint8
	for i := range bits {
		bits[i] = symbols[i/6] >> (5 - i%6) & 1
	}
	return FromBits(bits[:])
}

// Bits returns the payload as one bit to a byte.
func (p Payload) Bits() (bits [Bits]uint8) {
	put := func(field []uint8, value uint32) {
		for i := range field {
			field[i] = uint8(value >> (len(field) - 1 - i) & 1)
		}
	}
	put(bits[:28], p.N1)
	put(bits[28:56], p.N2)
	if p.Free {
		bits[56] = 1
	}
	put(bits[57:], p.G)
	return bits
}

// FromBits reads a payload from the first 72 of bits.
func FromBits(bits []uint8) Payload {
	get := func(field []uint8) (value uint32) {
		for _, bit := range field {
			value = value<<1 | uint32(bit)
		}
		return value
	}
	return Payload{N1: get(bits[:28]), N2: get(bits[28:56]), Free: bits[56] != 0, G: get(bits[57:Bits])}
}

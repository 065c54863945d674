// Package message77 packs and unpacks the 77-bit message of FT8, FT4, MSK144,
// FST4 and Q65, and the 50 bits of it that FST4W sends. The format is that of
// Franke, Somerville and Taylor, "The FT4 and FT8 Communication Protocols",
// QEX, July/August 2020, whose field names (c28, g15, h22) are used here.
package message77

import (
	"math/bits"
	"strings"
)

// Payload holds one bit in each byte, in the order sent.
type Payload [77]uint8

// fst4wBits is the number of leading bits that FST4W sends.
const fst4wBits = 50

// FromFST4W returns the payload that starts with the first 50 bits of sent.
func FromFST4W(sent []uint8) Payload {
	p := build(beacon)
	copy(p[:], sent[:fst4wBits])
	return p
}

// kind is a message type: i3 in the high octal digit and, if that is 0, n3 in the low.
type kind uint8

const (
	freeText      kind = 0o00
	fox           kind = 0o01
	fieldDay      kind = 0o03
	fieldDayLarge kind = 0o04
	telemetry     kind = 0o05
	beacon        kind = 0o06
	standard      kind = 0o10
	portable      kind = 0o20
	roundup       kind = 0o30
	nonstandard   kind = 0o40
	euVHF         kind = 0o50
)

func (p *Payload) kind() kind {
	r := reader{p[71:]}
	n3, i3 := r.take(3), r.take(3)
	if i3 != 0 {
		return kind(i3 << 3)
	}
	return kind(n3)
}

// reader takes fields from a string of bits, most significant bit first.
type reader struct{ rest []uint8 }

func (r *reader) take(width int) (value uint64) {
	for _, bit := range r.rest[:width] {
		value = value<<1 | uint64(bit&1)
	}
	r.rest = r.rest[width:]
	return value
}

func (r *reader) int(width int) int { return int(r.take(width)) }
func (r *reader) flag() bool        { return r.take(1) == 1 }
func (r *reader) wide() wide        { return wide{r.take(7), r.take(64)} }

// field is a value and its width in bits.
type field struct {
	value uint64
	width int
}

func number(value, width int) field { return field{uint64(value), width} }

func flag(set bool) field {
	if set {
		return field{1, 1}
	}
	return field{0, 1}
}

// build returns the payload of a kind that starts with the fields.
func build(k kind, fields ...field) (p Payload) {
	put := func(at int, f field) {
		for i := range f.width {
			p[at+i] = uint8(f.value >> (f.width - 1 - i) & 1)
		}
	}
	put(71, field{uint64(k&7<<3 | k>>3), 6})
	at := 0
	for _, f := range fields {
		put(at, f)
		at += f.width
	}
	return p
}

// wide is a number of more than 64 bits.
type wide struct{ high, low uint64 }

// A numeral writes a number as text: one alphabet for each place, the most
// significant first.
type numeral []string

const (
	digits   = "0123456789"
	letters  = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	base36   = digits + letters
	longCall = " " + base36 + "/"
	textSet  = " " + base36 + "+-./?"
)

func repeated(alphabet string, places int) numeral {
	n := make(numeral, places)
	for i := range n {
		n[i] = alphabet
	}
	return n
}

var (
	standardNumeral  = numeral{" " + base36, base36, digits, " " + letters, " " + letters, " " + letters}
	modifierNumeral  = repeated(" "+letters, 4)
	longNumeral      = repeated(longCall, 11)
	textNumeral      = repeated(textSet, 13)
	telemetryNumeral = repeated(base36[:16], 18)
	grid4Numeral     = numeral{letters[:18], letters[:18], digits, digits}
	grid6Numeral     = append(grid4Numeral[:4:4], letters[:24], letters[:24])
	// In a beacon's locator, two spaces stand for no subsquare.
	beaconGridNumeral = append(grid4Numeral[:4:4], letters[:24]+" ", letters[:24]+" ")
	prefixNumeral     = repeated(base36, 3)
	longSuffixNumeral = numeral{base36, base36, digits}
)

// value reads text that has exactly one character for each place.
func (n numeral) value(text string) (v wide, ok bool) {
	if len(text) != len(n) {
		return v, false
	}
	for i, alphabet := range n {
		digit := strings.IndexByte(alphabet, text[i])
		if digit < 0 {
			return v, false
		}
		radix := uint64(len(alphabet))
		high, low := bits.Mul64(v.low, radix)
		low, carry := bits.Add64(low, uint64(digit), 0)
		v = wide{v.high*radix + high + carry, low}
	}
	return v, true
}

// int is value for numerals of at most 31 bits.
func (n numeral) int(text string) (int, bool) {
	v, ok := n.value(text)
	return int(v.low), ok
}

// word is short text held without allocating.
type word struct {
	chars  [18]byte
	length int
}

func (w *word) bytes() []byte  { return w.chars[:w.length] }
func (w *word) String() string { return strings.TrimSpace(string(w.bytes())) }

// spell writes v, and reports whether it fits.
func (n numeral) spell(v wide) (w word, ok bool) {
	w.length = len(n)
	for i := len(n) - 1; i >= 0; i-- {
		radix := uint64(len(n[i]))
		var digit uint64
		v.low, digit = bits.Div64(v.high%radix, v.low, radix)
		v.high /= radix
		w.chars[i] = n[i][digit]
	}
	return w, v == wide{}
}

func (n numeral) spellInt(v int) (word, bool) { return n.spell(wide{low: uint64(v)}) }

package gfsk

import (
	"math"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/internal/message77"
	"github.com/bandskim/bandskim/decoders/internal/prior"
	"github.com/bandskim/bandskim/decoders/mode"
)

// Payload holds up to 77 bits before scrambling, one to a byte.
type Payload = message77.Payload

// Source is a message format.
type Source struct {
	Pack   func(text string) (p Payload, printed string, exact bool, err error)
	Unpack func(*Payload, *callbook.Book) (mode.Message, bool)
	Learn  func(*Payload, *callbook.Book, time.Time)
	// Surprise is minus the natural logarithm of a payload's probability on the
	// air, or +Inf. The book may be nil.
	Surprise func(*Payload, *callbook.Book) float64

	// Usual reports whether a payload is of the everyday type, whose addressee
	// and sender are in To and From. A format without addressees has an empty To.
	Usual    func(*Payload) bool
	To, From Field
	// CQ is the value of To in a general call.
	CQ uint32
	// Bias is log(P(0)/P(1)) on the air, for the bits where that is far from 0.
	Bias map[int]float32
}

// Field is a run of payload bits.
type Field struct{ At, Bits int }

// Of returns the value of the field, most significant bit first.
func (f Field) Of(p *Payload) (value uint32) {
	for _, bit := range p[f.At : f.At+f.Bits] {
		value = value<<1 | uint32(bit)
	}
	return value
}

// Set stores a value in the field.
func (f Field) Set(p *Payload, value uint32) {
	for i := range f.Bits {
		p[f.At+i] = uint8(value >> (f.Bits - 1 - i) & 1)
	}
}

// Message77 is the message of FT8, FT4 and FST4.
var Message77 = &Source{
	Pack: message77.Pack, Unpack: message77.Unpack, Learn: message77.Learn, Surprise: message77.Surprise,
	Usual: func(p *Payload) bool { return p[74] == 0 && p[75] != p[76] }, // types 1 and 2
	To:    Field{0, 28}, From: Field{29, 28}, CQ: 2,
	// 19 messages in 20 are of type 1, and hardly any has /R.
	Bias: map[int]float32{28: 3.5, 57: 3.5, 58: 1.5, 74: 3.3, 75: 3.8, 76: -3},
}

// Scramble77 is added to the payloads of FT4 and FST4.
var Scramble77 = func() (bits []uint8) {
	for _, digit := range []byte("01001010010111101000100110110100101100001000101001111001010101011011111000101") {
		bits = append(bits, digit-'0')
	}
	return bits
}()

// parts holds a quantity for the two calls of a payload, the rest of it, and the CRC and parity bits.
type parts struct{ to, from, rest, checks float64 }

// cqShare is the share of messages that are general calls.
const cqShare = 0.27

// surprise splits a payload's surprise among its fields.
func (s *Source) surprise(p *Payload, book *callbook.Book) parts {
	total := s.Surprise(p, book)
	if math.IsInf(total, 1) || !s.Usual(p) {
		return parts{rest: total}
	}
	// A field that is not a call in full is a hash or a directed CQ.
	const otherField = 12
	message, _ := s.Unpack(p, nil)
	split := parts{to: otherField, from: otherField}
	switch {
	case s.To.Bits == 0:
		split.to = 0
	case s.To.Of(p) == s.CQ:
		split.to = prior.Nats(cqShare)
	case message.To != "":
		split.to = prior.Call(message.To, book)
	}
	if message.Call != "" {
		split.from = prior.Call(message.Call, book)
	}
	split.rest = max(0, total-split.to-split.from)
	return split
}

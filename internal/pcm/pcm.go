// Package pcm turns the many ways in which files and networks store samples
// into the few formats of package sdr.
package pcm

import (
	"encoding/binary"
	"math"

	"github.com/bandskim/bandskim/sdr"
)

// Type is how the bits of a number are read.
type Type int

// The types. ALaw and MuLaw are the telephone codes of ITU-T G.711.
const (
	Signed Type = iota
	Unsigned
	Float
	ALaw
	MuLaw
)

// Encoding describes one stored number.
type Encoding struct {
	Type      Type
	Bytes     int
	BigEndian bool
}

// Of returns the encoding of a format's numbers, and how many make a sample.
func Of(f sdr.Format) (e Encoding, channels int) {
	channels = 2
	if f.Real() {
		channels = 1
	}
	e.Bytes = f.Size() / channels
	switch f {
	case sdr.CU8:
		e.Type = Unsigned
	case sdr.CF32, sdr.F32:
		e.Type = Float
	}
	return e, channels
}

// Valid reports whether numbers of this encoding can be read.
func (e Encoding) Valid() bool {
	switch e.Type {
	case Float:
		return e.Bytes == 4 || e.Bytes == 8
	case ALaw, MuLaw:
		return e.Bytes == 1
	}
	return e.Bytes >= 1 && e.Bytes <= 4
}

// value reads the number at the start of b. Full scale is 1.
func (e Encoding) value(b []byte) float32 {
	var word uint64 // the number, with its top bit at bit 63
	for i := range e.Bytes {
		if e.BigEndian {
			i = e.Bytes - 1 - i
		}
		word = word>>8 | uint64(b[i])<<56
	}
	switch e.Type {
	case Float:
		if e.Bytes == 8 {
			return float32(math.Float64frombits(word))
		}
		return math.Float32frombits(uint32(word >> 32))
	case ALaw:
		return aLaw(b[0])
	case MuLaw:
		return muLaw(b[0])
	case Unsigned:
		word ^= 1 << 63
	}
	return float32(int64(word)) / (1 << 63)
}

// aLaw expands a sign, a 3-bit exponent and a 4-bit mantissa, stored with
// every other bit inverted.
func aLaw(code byte) float32 {
	code ^= 0x55
	magnitude := int(code&15)*2 + 1
	if exponent := code >> 4 & 7; exponent > 0 {
		magnitude = (magnitude + 32) << (exponent - 1)
	}
	if code < 0x80 {
		magnitude = -magnitude
	}
	return float32(magnitude) / 4096
}

// muLaw is aLaw with all bits inverted and a bias of 33.
func muLaw(code byte) float32 {
	code = ^code
	magnitude := (int(code&15)*2+33)<<(code>>4&7) - 33
	if code >= 0x80 {
		magnitude = -magnitude
	}
	return float32(magnitude) / 8192
}

// Converter takes one stream out of frames of interleaved channels.
type Converter struct {
	// Format is that of the converted samples.
	Format sdr.Format
	// FrameBytes is the size of one frame of the input.
	FrameBytes int

	encoding     Encoding
	first, count int  // the channels wanted
	verbatim     bool // their numbers are already those of Format
	out          []byte
}

// Real returns a converter for one of several channels, counted from 0.
func Real(e Encoding, channels, channel int) *Converter {
	return newConverter(e, channels, channel, 1, sdr.F32, sdr.S16)
}

// Complex returns a converter that takes the first two channels as I and Q.
func Complex(e Encoding, channels int) *Converter {
	return newConverter(e, channels, 0, 2, sdr.CF32, sdr.CS16, sdr.CS8, sdr.CU8)
}

// newConverter chooses the format that needs no arithmetic, or else the first.
func newConverter(e Encoding, channels, first, count int, formats ...sdr.Format) *Converter {
	c := &Converter{Format: formats[0], FrameBytes: channels * e.Bytes, encoding: e, first: first, count: count}
	for _, f := range formats {
		if native, _ := Of(f); native == e {
			c.Format, c.verbatim = f, true
		}
	}
	return c
}

// Convert returns the samples of the whole frames in data. The result is data
// itself where nothing has to change, and otherwise valid until the next call.
func (c *Converter) Convert(data []byte) []byte {
	data = data[:len(data)-len(data)%c.FrameBytes]
	width := c.encoding.Bytes
	if c.verbatim && c.count*width == c.FrameBytes {
		return data
	}
	out := c.out[:0]
	for at := c.first * width; at < len(data); at += c.FrameBytes {
		if c.verbatim {
			out = append(out, data[at:at+c.count*width]...)
			continue
		}
		for i := range c.count {
			out = binary.LittleEndian.AppendUint32(out, math.Float32bits(c.encoding.value(data[at+i*width:])))
		}
	}
	c.out = out
	return out
}

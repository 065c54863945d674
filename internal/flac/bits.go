package flac

import (
	"io"
	"math/bits"
)

// bitReader reads big-endian fields and keeps the checksums of the bytes read.
// It takes a byte only when it needs one, so the checksums are exact at every
// byte boundary. After an error it returns zeros.
type bitReader struct {
	r     io.ByteReader
	err   error
	held  uint64 // its lowest count bits are unread
	count uint
	crc8  uint16 // in the high byte
	crc16 uint16
}

var crc8Table, crc16Table = crcTable(0x0700), crcTable(0x8005)

func crcTable(polynomial uint16) (table [256]uint16) {
	for i := range table {
		crc := uint16(i) << 8
		for range 8 {
			crc = crc<<1 ^ crc>>15*polynomial
		}
		table[i] = crc
	}
	return table
}

func (b *bitReader) fill() {
	c, err := b.r.ReadByte()
	if b.err == nil {
		b.err = err
	}
	b.crc8 = crc8Table[byte(b.crc8>>8)^c]
	b.crc16 = b.crc16<<8 ^ crc16Table[byte(b.crc16>>8)^c]
	b.held, b.count = b.held<<8|uint64(c), b.count+8
}

// unsigned reads up to 56 bits.
func (b *bitReader) unsigned(width uint) uint64 {
	for b.count < width {
		b.fill()
	}
	b.count -= width
	return b.held >> b.count & (1<<width - 1)
}

func (b *bitReader) signed(width uint) int64 {
	return int64(b.unsigned(width)<<(64-width)) >> (64 - width)
}

// unary counts the zeros before the next one.
func (b *bitReader) unary() (zeros uint64) {
	for b.err == nil {
		if length := uint(bits.Len64(b.held & (1<<b.count - 1))); length > 0 {
			zeros += uint64(b.count - length)
			b.count = length - 1
			break
		}
		zeros += uint64(b.count)
		b.count = 0
		b.fill()
	}
	return zeros
}

// align drops the rest of the current byte.
func (b *bitReader) align() { b.count = 0 }

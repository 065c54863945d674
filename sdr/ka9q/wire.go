package ka9q

import (
	"encoding/binary"
	"math"

	"github.com/bandskim/bandskim/internal/pcm"
)

// rtpPacket is the part of an RTP packet (RFC 3550) that matters here.
type rtpPacket struct {
	payloadType byte
	timestamp   uint32 // counts samples
	ssrc        uint32 // names the channel
	payload     []byte
}

func parseRTP(b []byte) (p rtpPacket, ok bool) {
	const headerBytes, version, hasPadding, hasExtension = 12, 2, 0x20, 0x10
	if len(b) < headerBytes || b[0]>>6 != version {
		return p, false
	}
	start, end := headerBytes+4*int(b[0]&0x0F), len(b)
	if b[0]&hasExtension != 0 {
		if start+4 > end {
			return p, false
		}
		start += 4 + 4*int(binary.BigEndian.Uint16(b[start+2:]))
	}
	if b[0]&hasPadding != 0 {
		end -= int(b[end-1])
	}
	if start > end {
		return p, false
	}
	return rtpPacket{b[1] & 0x7F, binary.BigEndian.Uint32(b[4:]), binary.BigEndian.Uint32(b[8:]), b[start:end]}, true
}

// format describes a channel's payload. It is zero if that is not known.
type format struct {
	rate, channels int
	encoding       pcm.Encoding // not valid for a compressed payload
}

var s16BE = pcm.Encoding{Bytes: 2, BigEndian: true}

// fixedFormats are the payload types that mean the same in every radiod.
var fixedFormats = map[byte]format{
	112: {48000, 1, s16BE}, 113: {48000, 2, s16BE}, 116: {24000, 1, s16BE}, 117: {24000, 2, s16BE},
	119: {16000, 1, s16BE}, 120: {16000, 2, s16BE}, 122: {12000, 1, s16BE}, 123: {12000, 2, s16BE},
}

var encodings = map[uint64]pcm.Encoding{
	1: {Bytes: 2}, 2: s16BE, 4: {Type: pcm.Float, Bytes: 4}, 8: {Type: pcm.Float, Bytes: 4, BigEndian: true},
}

// status is what radiod says of one channel.
type status struct {
	ssrc   uint32
	hz     float64
	format format
}

// The tags of a status packet that are read.
const (
	tagEnd       = 0
	tagSSRC      = 18
	tagRate      = 20
	tagFrequency = 33
	tagChannels  = 49
	tagEncoding  = 107
)

// parseStatus reads a list of tags, lengths and values. A first byte other than
// zero marks a command from some other client.
func parseStatus(b []byte) (s status, ok bool) {
	if len(b) == 0 || b[0] != 0 {
		return s, false
	}
	s.format.encoding = s16BE // versions that had no other do not say so
	for b = b[1:]; len(b) > 0 && b[0] != tagEnd; {
		tag := b[0]
		var value []byte
		if value, b, ok = cutValue(b[1:]); !ok {
			return s, false
		}
		switch n := number(value); tag {
		case tagSSRC:
			s.ssrc = uint32(n)
		case tagRate:
			s.format.rate = int(min(n, math.MaxInt32))
		case tagFrequency:
			s.hz = math.Float64frombits(n)
		case tagChannels:
			s.format.channels = int(min(n, math.MaxInt32))
		case tagEncoding:
			s.format.encoding = encodings[n]
		}
	}
	const highestHz = 1e12
	return s, s.ssrc != 0 && s.format.rate > 0 && s.hz >= 0 && s.hz < highestHz
}

// cutValue reads a length and that many bytes. A length of 0x80+n stands for
// the n bytes after it.
func cutValue(b []byte) (value, rest []byte, ok bool) {
	if len(b) == 0 {
		return nil, nil, false
	}
	length, b := uint64(b[0]), b[1:]
	if n := int(length) - 0x80; n >= 0 {
		if n > len(b) {
			return nil, nil, false
		}
		length, b = number(b[:n]), b[n:]
	}
	if length > uint64(len(b)) {
		return nil, nil, false
	}
	return b[:length], b[length:], true
}

// number reads a big-endian number whose leading zero bytes are left out.
func number(b []byte) (n uint64) {
	for _, digit := range b {
		n = n<<8 | uint64(digit)
	}
	return n
}

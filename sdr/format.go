package sdr

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
)

// Format is the layout of raw samples. All are little-endian, and complex
// formats have I before Q. The zero value means that the format is not known.
type Format int

// The formats, with the value that a stored number x stands for.
const (
	CU8  Format = iota + 1 // complex, (x - 127.5) / 128
	CS8                    // complex, x / 128
	CS16                   // complex, x / 32768
	CF32                   // complex, x; it may be infinite or NaN
	S16                    // real, x / 32768
	F32                    // real, x; it may be infinite or NaN
)

var formats = [...]struct {
	name, sigmf string
	size        int
}{
	CU8: {"cu8", "cu8", 2}, CS8: {"cs8", "ci8", 2}, CS16: {"cs16", "ci16_le", 4}, CF32: {"cf32", "cf32_le", 8},
	S16: {"s16", "ri16_le", 2}, F32: {"f32", "rf32_le", 4},
}

// ParseFormat reads the name of a format, or SigMF's for it, in any letter case.
func ParseFormat(text string) (Format, error) {
	name := strings.ToLower(strings.TrimSpace(text))
	for f := CU8; f <= F32; f++ {
		if name == formats[f].name || name == formats[f].sigmf {
			return f, nil
		}
	}
	return 0, fmt.Errorf("unknown sample format %q: use cu8, cs8, cs16 or cf32 for IQ, or s16 or f32 for audio", text)
}

// UnmarshalText is ParseFormat for configuration files.
func (f *Format) UnmarshalText(text []byte) (err error) {
	*f, err = ParseFormat(string(text))
	return err
}

func (f Format) String() string {
	if f.Size() == 0 {
		return "unknown"
	}
	return formats[f].name
}

// Size returns the number of bytes in one sample, I and Q together. It is zero
// for an unknown format.
func (f Format) Size() int {
	if f < CU8 || f > F32 {
		return 0
	}
	return formats[f].size
}

// Real reports whether samples have no Q. A real stream is upper-sideband
// audio: it spans from its centre frequency, the dial, to half its rate above.
func (f Format) Real() bool { return f == S16 || f == F32 }

// Sample returns sample i of data. It is the definition of the formats, and
// too slow for a whole wideband stream.
func (f Format) Sample(data []byte, i int) (re, im float32) {
	b := data[i*f.Size():]
	if f.Real() {
		return f.number(b), 0
	}
	return f.number(b), f.number(b[f.Size()/2:])
}

func (f Format) number(b []byte) float32 {
	switch f {
	case CU8:
		return (float32(b[0]) - 127.5) / 128
	case CS8:
		return float32(int8(b[0])) / 128
	case CS16, S16:
		return float32(int16(binary.LittleEndian.Uint16(b))) / 32768
	default:
		return math.Float32frombits(binary.LittleEndian.Uint32(b))
	}
}

// Append adds one sample to data, rounded and clipped as the format requires.
// Real formats ignore im.
func (f Format) Append(data []byte, re, im float32) []byte {
	data = f.appendNumber(data, re)
	if f.Real() {
		return data
	}
	return f.appendNumber(data, im)
}

func (f Format) appendNumber(data []byte, x float32) []byte {
	switch f {
	case CU8:
		return append(data, byte(nearest(x*128+127.5, 0, math.MaxUint8)))
	case CS8:
		return append(data, byte(nearest(x*128, math.MinInt8, math.MaxInt8)))
	case CS16, S16:
		return binary.LittleEndian.AppendUint16(data, uint16(nearest(x*32768, math.MinInt16, math.MaxInt16)))
	default:
		return binary.LittleEndian.AppendUint32(data, math.Float32bits(x))
	}
}

func nearest(x, low, high float32) int {
	return int(math.RoundToEven(float64(min(max(x, low), high))))
}

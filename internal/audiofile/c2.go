package audiofile

import (
	"bufio"
	"encoding/binary"
	"math"

	"github.com/bandskim/bandskim/internal/pcm"
	"github.com/bandskim/bandskim/sdr"
)

// A .c2 file holds one WSPR slot as complex baseband. Its header has a name of
// 14 characters, the slot's length in minutes, and the dial in MHz.
const (
	c2MinutesAt   = 14
	c2DialAt      = 18
	c2HeaderBytes = 26
	c2Samples     = 45000
)

// c2Basebands is keyed by the length of the slot in minutes.
var c2Basebands = map[uint32]struct{ rate, centerHz float64 }{2: {375, 1500}, 15: {46.875, 1612.5}}

// isC2 has no signature to go by, so it asks for a known length and a plausible dial.
func isC2(start []byte) bool {
	if len(start) < c2HeaderBytes {
		return false
	}
	_, known := c2Basebands[binary.LittleEndian.Uint32(start[c2MinutesAt:])]
	dial := c2DialHz(start)
	return known && dial >= 0 && dial < 1e12
}

func c2DialHz(header []byte) float64 {
	return math.Round(1e6 * math.Float64frombits(binary.LittleEndian.Uint64(header[c2DialAt:])))
}

func (r *Reader) openC2(in *bufio.Reader) error {
	header, err := in.Peek(c2HeaderBytes)
	if err != nil {
		return err
	}
	baseband := c2Basebands[binary.LittleEndian.Uint32(header[c2MinutesAt:])]
	r.Format, r.Channels, r.Rate, r.CenterHz, r.DialHz = sdr.CF32, 1, baseband.rate, baseband.centerHz, c2DialHz(header)
	size := sdr.CF32.Size()
	frames := pcm.NewFrameReader(in, size, c2Samples/10)
	r.fill = func() (err error) {
		r.blocks[0], err = frames.Read()
		// Q is stored negated, and its sign is the top bit of the sample.
		for i := size - 1; i < len(r.blocks[0]); i += size {
			r.blocks[0][i] ^= 0x80
		}
		return err
	}
	_, err = in.Discard(c2HeaderBytes)
	return err
}

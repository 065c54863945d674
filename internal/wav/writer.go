package wav

import (
	"encoding/binary"
	"io"

	"github.com/bandskim/bandskim/sdr"
)

// HeaderBytes is the size of what AppendHeader adds.
const HeaderBytes = 44

// AppendHeader adds the header of a file of mono 16-bit samples (sdr.S16), in
// the plain form that WSJT-X's decoders require. A writer that learns the
// number of samples only at the end writes the header again then.
func AppendHeader(b []byte, rate, samples int) []byte {
	const bytesPerSample = 2
	le := binary.LittleEndian
	b = le.AppendUint32(append(b, "RIFF"...), uint32(HeaderBytes-8+bytesPerSample*samples))
	b = le.AppendUint32(append(b, "WAVEfmt "...), 16)
	b = le.AppendUint16(b, tagPCM)
	b = le.AppendUint16(b, 1)
	b = le.AppendUint32(b, uint32(rate))
	b = le.AppendUint32(b, uint32(bytesPerSample*rate))
	b = le.AppendUint16(b, bytesPerSample)
	b = le.AppendUint16(b, 8*bytesPerSample)
	return le.AppendUint32(append(b, "data"...), uint32(bytesPerSample*samples))
}

// Write writes audio, whose full scale is 1, as a mono 16-bit file.
func Write(w io.Writer, rate int, audio []float32) error {
	const flushAt = 32 << 10
	b := AppendHeader(nil, rate, len(audio))
	for _, x := range audio {
		if len(b) >= flushAt {
			if _, err := w.Write(b); err != nil {
				return err
			}
			b = b[:0]
		}
		b = sdr.S16.Append(b, x, 0)
	}
	_, err := w.Write(b)
	return err
}

// Package flac decodes FLAC audio (RFC 9639) of 4 to 32 bits, a frame at a time
// and without allocating. The usual Go library refuses 32-bit files, and logs a
// line for every frame of a 24 kHz one.
package flac

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

// Reader decodes one stream.
type Reader struct {
	Rate, Channels, Bits int

	in      bitReader
	total   int64 // samples in each channel, or zero if not known
	done    int64
	samples [][]int64
}

// Is reports whether a file that begins with these bytes is a FLAC file.
func Is(start []byte) bool { return len(start) >= 4 && string(start[:4]) == "fLaC" }

// NewReader reads the metadata (section 8).
func NewReader(r *bufio.Reader) (*Reader, error) {
	f := &Reader{in: bitReader{r: r}}
	const marker, streamInfoBytes = 0x664C6143, 34
	if f.in.unsigned(32) != marker {
		return nil, errors.New("not a FLAC file")
	}
	for last := false; !last; {
		last = f.in.unsigned(1) == 1
		kind, size := f.in.unsigned(7), int(f.in.unsigned(24))
		if f.Channels == 0 {
			if f.in.err == nil && (kind != 0 || size < streamInfoBytes) {
				return nil, errors.New("the FLAC header is damaged: it does not begin with the stream's format")
			}
			f.streamInfo()
			size -= streamInfoBytes
		}
		if _, err := r.Discard(size); err != nil || f.in.err != nil {
			return nil, errors.New("the FLAC file ends before its samples begin")
		}
	}
	f.samples = make([][]int64, f.Channels)
	return f, nil
}

func (f *Reader) streamInfo() {
	f.in.unsigned(32) // the least and most samples in a frame
	f.in.unsigned(48) // the least and most bytes in a frame
	f.Rate = int(f.in.unsigned(20))
	f.Channels = int(f.in.unsigned(3)) + 1
	f.Bits = int(f.in.unsigned(5)) + 1
	f.total = int64(f.in.unsigned(36))
	for range 4 {
		f.in.unsigned(32) // MD5 sum; each frame has its own check
	}
}

// Read returns the next frame's samples for each channel, valid until the next
// call, and io.EOF at the end. A file that was cut off ends with its last whole frame.
func (f *Reader) Read() ([][]int64, error) {
	f.in.crc8, f.in.crc16 = 0, 0
	synchronised := f.in.unsigned(8) == 0xFF
	ok := synchronised && f.frame()
	switch {
	case f.in.err != nil:
		return nil, f.in.err
	case !synchronised && f.total > 0 && f.done >= f.total:
		return nil, io.EOF // a tag follows the audio
	case !ok:
		return nil, fmt.Errorf("the FLAC file is damaged after %d samples", f.done)
	}
	f.done += int64(len(f.samples[0]))
	return f.samples, nil
}

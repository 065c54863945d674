package pcm

import (
	"errors"
	"io"
)

// FrameReader reads whole frames from a stream whose reads may end anywhere.
type FrameReader struct {
	r          io.Reader
	frameBytes int
	buffer     []byte
	rest       []byte // the start of a frame, left over from the last read
}

// NewFrameReader returns a reader of up to the given number of frames at a time.
func NewFrameReader(r io.Reader, frameBytes, frames int) *FrameReader {
	return &FrameReader{r: r, frameBytes: frameBytes, buffer: make([]byte, frameBytes*max(frames, 1))}
}

// Read waits for at least one frame and returns those that are there, valid
// until the next call. Half a frame at the end of the stream is dropped.
func (f *FrameReader) Read() ([]byte, error) {
	held := copy(f.buffer, f.rest)
	f.rest = nil
	n, err := io.ReadAtLeast(f.r, f.buffer[held:], f.frameBytes-held)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	if err != nil {
		return nil, err
	}
	n += held
	whole := n - n%f.frameBytes
	f.rest = f.buffer[whole:n]
	return f.buffer[:whole], nil
}

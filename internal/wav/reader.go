// Package wav reads the headers of WAV files, including RF64 (EBU Tech 3306)
// and the damaged lengths that crashed or streaming recorders leave, and writes
// 16-bit audio.
package wav

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/bandskim/bandskim/internal/pcm"
)

// Limits of a header. Real ones have a handful of chunks, and the largest that
// is read, SDR Console's XML, has about 2 kB.
const (
	maxChunks     = 1000
	maxChunkBytes = 64 << 10
	maxChannels   = 32
)

// Header describes the samples of a file.
type Header struct {
	Encoding pcm.Encoding
	Channels int
	Rate     int
	// Offset is where the samples begin.
	Offset int64
	// Bytes is their length, or -1 if they last until a pipe ends.
	Bytes int64
	// Auxi is the body of the chunk in which SDR programs note time and
	// frequency, if there is one.
	Auxi []byte
}

// Is reports whether a file that begins with these bytes is a WAV file.
func Is(start []byte) bool {
	if len(start) < 12 || string(start[8:12]) != "WAVE" {
		return false
	}
	id := string(start[:4])
	return id == "RIFF" || id == "RIFX" || id == "RF64" || id == "BW64"
}

// Samples limits r, which stands at the first sample, to the samples.
func (h *Header) Samples(r io.Reader) io.Reader {
	if h.Bytes < 0 {
		return r
	}
	return io.LimitReader(r, h.Bytes)
}

// ReadHeader reads r up to the first sample. If r reads a regular file, pass
// that as whole: the length is then checked against it. For a pipe pass nil.
func ReadHeader(r io.Reader, whole *io.SectionReader) (*Header, error) {
	p := parser{r: r, whole: whole, order: binary.LittleEndian, longBytes: -1}
	err := p.walk()
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errors.New("the WAV file ends before its samples begin")
	}
	if err != nil {
		return nil, err
	}
	return &p.Header, nil
}

type parser struct {
	Header
	r         io.Reader
	whole     *io.SectionReader
	order     binary.ByteOrder
	longBytes int64 // the length of the samples according to RF64
}

// walk reads chunks until it meets the samples.
func (p *parser) walk() error {
	start, err := p.read(12)
	if err != nil {
		return err
	}
	if !Is(start) {
		return errors.New("not a WAV file")
	}
	if string(start[:4]) == "RIFX" {
		p.order = binary.BigEndian
	}
	padded := false
	for range maxChunks {
		id, size, err := p.chunkHeader(padded)
		if err != nil {
			return err
		}
		if id == "data" {
			return p.data(size)
		}
		if err := p.chunk(id, size); err != nil {
			return err
		}
		padded = size%2 == 1
	}
	return fmt.Errorf("the WAV header is damaged: no samples within %d chunks", maxChunks)
}

func (p *parser) read(n int64) ([]byte, error) {
	b := make([]byte, n)
	_, err := io.ReadFull(p.r, b)
	p.Offset += n
	return b, err
}

// chunkHeader reads an id and a size. A chunk of odd size should be followed by
// a byte of padding, but some writers leave it out; no id begins with a blank.
func (p *parser) chunkHeader(padded bool) (id string, size int64, err error) {
	b, err := p.read(8)
	if err == nil && padded && b[0] <= ' ' {
		var last []byte
		last, err = p.read(1)
		b = append(b[1:], last...)
	}
	return string(b[:4]), int64(p.order.Uint32(b[4:])), err
}

func (p *parser) chunk(id string, size int64) error {
	wanted := id == "fmt " || id == "ds64" || id == "auxi"
	if p.whole != nil && p.Offset+size > p.whole.Size() || wanted && size > maxChunkBytes {
		return fmt.Errorf("the WAV header is damaged or cut off: chunk %q claims %d bytes", id, size)
	}
	if !wanted {
		_, err := io.CopyN(io.Discard, p.r, size)
		p.Offset += size
		return err
	}
	body, err := p.read(size)
	switch {
	case err != nil:
		return err
	case id == "fmt ":
		return p.format(body)
	case id == "auxi":
		p.Auxi = body
	case len(body) >= 16:
		p.longBytes = int64(p.order.Uint64(body[8:]))
	}
	return nil
}

// The format tags that hold plain samples.
const (
	tagPCM        = 1
	tagFloat      = 3
	tagALaw       = 6
	tagMuLaw      = 7
	tagExtensible = 0xFFFE
)

func (p *parser) format(body []byte) error {
	if len(body) < 16 {
		return errors.New("the WAV header is damaged: its format chunk is too short")
	}
	tag, bits := p.order.Uint16(body), int(p.order.Uint16(body[14:]))
	if tag == tagExtensible && len(body) >= 26 {
		tag = p.order.Uint16(body[24:])
	}
	p.Channels, p.Rate = int(p.order.Uint16(body[2:])), int(p.order.Uint32(body[4:]))
	if p.Channels < 1 || p.Channels > maxChannels {
		return fmt.Errorf("the WAV header claims %d channels: 1 to %d can be read", p.Channels, maxChannels)
	}
	e := pcm.Encoding{Bytes: (bits + 7) / 8, BigEndian: p.order == binary.BigEndian}
	// ALSA stores 24 bits in four bytes, and says so only in the size of a frame.
	if frameBytes := int(p.order.Uint16(body[12:])); bits == 24 && frameBytes == 4*p.Channels {
		e.Bytes = 4
	}
	switch tag {
	case tagPCM:
		if e.Bytes == 1 {
			e.Type = pcm.Unsigned
		}
	case tagFloat:
		e.Type = pcm.Float
	case tagALaw:
		e.Type = pcm.ALaw
	case tagMuLaw:
		e.Type = pcm.MuLaw
	default:
		return fmt.Errorf("the WAV file is compressed (format tag %#04x): save it as PCM or float", tag)
	}
	if !e.Valid() {
		return fmt.Errorf("the WAV header claims samples of %d bits: 8 to 32, or float, can be read", bits)
	}
	p.Encoding = e
	return nil
}

func (p *parser) data(size int64) error {
	if p.Channels == 0 {
		return errors.New("the WAV header is damaged: no format chunk comes before the samples")
	}
	if size == 1<<32-1 && p.longBytes >= 0 {
		size = p.longBytes
	}
	if p.whole == nil {
		p.Bytes = pipeLength(size)
	} else {
		p.Bytes = p.fileLength(size)
	}
	return nil
}

package simulate

import (
	"errors"
	"io"
	"sync"
	"time"

	"github.com/bandskim/bandskim/sdr"
)

const (
	// radioRate holds the FT8, FT4 and WSPR dials of most bands.
	radioRate = 48_000
	// A block is a tenth of a second, as from a real radio.
	blockSamples = radioRate / 10
)

// Span is one stream of a simulated radio.
type Span struct {
	CenterHz float64
	Channels []Channel
}

// Playing says which stretch of time is simulated.
type Playing struct {
	Start time.Time
	// Length is zero for no end.
	Length time.Duration
}

// radio is a source that counts as a recording, so that its spots are marked
// as replayed. It plays at full speed until it has caught up with the clock.
type radio struct {
	Playing
	info   sdr.Info
	bands  []*Band
	next   int
	re, im [blockSamples]float32
	data   []byte
	closed chan struct{}
	close  sync.Once
}

// NewRadio returns a source with one stream for each span.
func NewRadio(antenna string, spans []Span, playing Playing) sdr.Source {
	r := &radio{Playing: playing, closed: make(chan struct{})}
	r.info = sdr.Info{Description: "a simulated band", Start: playing.Start, Samples: int64(playing.Length.Seconds() * radioRate)}
	for _, s := range spans {
		r.bands = append(r.bands, NewBand(antenna, s.Channels, s.CenterHz, radioRate, playing.Start))
		r.info.Streams = append(r.info.Streams, sdr.Stream{Format: sdr.CF32, Rate: radioRate, CenterHz: s.CenterHz})
	}
	return r
}

func (r *radio) Info() sdr.Info          { return r.info }
func (r *radio) Tune(int, float64) error { return errors.ErrUnsupported }

func (r *radio) Read() (sdr.Block, error) {
	stream, band := r.next, r.bands[r.next]
	r.next = (r.next + 1) % len(r.bands)
	if r.Length > 0 && band.Time().Sub(r.Start) >= r.Length {
		return sdr.Block{}, io.EOF
	}
	band.Read(r.re[:], r.im[:])
	r.data = r.data[:0]
	for i := range r.re {
		r.data = sdr.CF32.Append(r.data, r.re[i], r.im[i])
	}
	if wait := time.Until(band.Time()); wait > 0 {
		select {
		case <-time.After(wait):
		case <-r.closed:
			return sdr.Block{}, io.ErrClosedPipe
		}
	}
	return sdr.Block{Stream: stream, Data: r.data, CenterHz: band.centerHz}, nil
}

func (r *radio) Close() error {
	r.close.Do(func() { close(r.closed) })
	return nil
}

// Package layout works out how to read the samples of a file or pipe, from its
// WAV header if it has one, and from the user's options.
package layout

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/bandskim/bandskim/internal/flac"
	"github.com/bandskim/bandskim/internal/pcm"
	"github.com/bandskim/bandskim/internal/wav"
	"github.com/bandskim/bandskim/sdr"
)

// Layout describes interleaved samples. Each field is zero if it is not known.
type Layout struct {
	Encoding pcm.Encoding
	Channels int
	Rate     int
	// Audio is true if two channels are stereo, not I and Q.
	Audio bool
	// Headed is true if the encoding is stated by a header, not by a file's extension.
	Headed bool
}

// Sniff reads the WAV header at the start of in, and returns nil if there is
// none. The parameter whole is that of wav.ReadHeader.
func Sniff(in *bufio.Reader, whole *io.SectionReader) (*wav.Header, error) {
	start, err := in.Peek(12)
	switch {
	case len(start) == 0 && errors.Is(err, io.EOF):
		return nil, errors.New("it is empty")
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case flac.Is(start):
		return nil, errors.New("FLAC is read only by \"bandskim decode\": convert it to WAV")
	case wav.Is(start):
		return wav.ReadHeader(in, whole)
	}
	return nil, nil
}

// OfWAV returns the layout that a header states.
func OfWAV(h *wav.Header) Layout {
	return Layout{Encoding: h.Encoding, Channels: h.Channels, Rate: h.Rate, Headed: true}
}

// Resolve lets the options fill in and overrule a layout. It returns the
// stream, without its centre, and the converter that makes its samples.
func (l Layout) Resolve(o sdr.Options) (sdr.Stream, *pcm.Converter, error) {
	if o.Format != 0 {
		encoding, channels := pcm.Of(o.Format)
		if l.Headed && encoding != l.Encoding {
			return sdr.Stream{}, nil, fmt.Errorf("format %v contradicts the header: leave it out", o.Format)
		}
		if !l.Headed {
			l.Encoding, l.Channels = encoding, channels
		}
	}
	if l.Channels == 0 {
		return sdr.Stream{}, nil, errors.New("the sample format is not stated: set format (--format) to cu8, cs8, cs16 or cf32, or to s16 or f32 for audio")
	}
	rate := cmp.Or(o.Rate, l.Rate)
	if rate == 0 {
		return sdr.Stream{}, nil, errors.New("the sample rate is not stated: set rate (--rate)")
	}
	if rate < sdr.MinRate || rate > sdr.MaxRate {
		return sdr.Stream{}, nil, fmt.Errorf("it claims %d samples a second, outside %d to %d: set rate (--rate)", rate, sdr.MinRate, sdr.MaxRate)
	}
	converter, err := l.converter(strings.ToLower(o.AudioChannel))
	if err != nil {
		return sdr.Stream{}, nil, err
	}
	return sdr.Stream{Format: converter.Format, Rate: rate}, converter, nil
}

func (l Layout) converter(audioChannel string) (*pcm.Converter, error) {
	switch {
	case audioChannel == "left", audioChannel == "" && (l.Audio || l.Channels == 1):
		return pcm.Real(l.Encoding, l.Channels, 0), nil
	case l.Channels == 1:
		return nil, fmt.Errorf("audio_channel %q needs two channels, and there is one", audioChannel)
	case audioChannel == "right":
		return pcm.Real(l.Encoding, l.Channels, 1), nil
	}
	return pcm.Complex(l.Encoding, l.Channels), nil
}

// NoCenter is the error for a stream whose centre nobody has stated.
func NoCenter(f sdr.Format) error {
	if f.Real() {
		return errors.New("the dial frequency of this audio is not stated: set center (--center) to it")
	}
	return errors.New("the centre frequency is not stated: set center (--center)")
}

// Package pipe takes live IQ or audio from another program, through standard
// input or a named pipe. The samples are raw, or follow a WAV header.
package pipe

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/bandskim/bandskim/internal/pcm"
	"github.com/bandskim/bandskim/sdr"
	"github.com/bandskim/bandskim/sdr/internal/feed"
	"github.com/bandskim/bandskim/sdr/internal/layout"
)

var keys = []string{"format", "audio_channel"}

// Stdin opens "stdin:". It cannot be opened again, so it waits through any
// pause, and ends when its writer does.
var Stdin = &sdr.Kind{
	Prefix: "stdin:", Example: "stdin:", Recording: true, Streams: 1, Keys: keys,
	Check: func(address string, _ sdr.Options) error {
		if address != "" {
			return errors.New("source \"stdin:\" takes nothing after the colon")
		}
		return nil
	},
	Open: func(ctx context.Context, _ string, o sdr.Options) (sdr.Source, error) {
		o.StallAfter = 0
		return open(ctx, "standard input", os.Stdin, os.Stdin, o)
	},
}

// Named opens "pipe:PATH", a named pipe whose writers may come and go.
var Named = &sdr.Kind{
	Prefix: "pipe:", Example: "pipe:/run/iq", Streams: 1, Keys: keys,
	Check: func(path string, _ sdr.Options) error {
		if path == "" {
			return errors.New("source \"pipe:\" needs the path of a named pipe, as in \"pipe:/run/iq\"")
		}
		return nil
	},
	Open: func(ctx context.Context, path string, o sdr.Options) (sdr.Source, error) {
		// Without O_NONBLOCK nothing could end the wait for a writer.
		file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
		if err != nil {
			return nil, fmt.Errorf("%w (mkfifo makes a named pipe)", err)
		}
		ctx, cancel := context.WithTimeoutCause(ctx, o.StallAfter, fmt.Errorf("%w: nothing writes to it", sdr.ErrStalled))
		defer cancel()
		return open(ctx, path, file, &awaited{file: file}, o)
	},
}

// awaited reads a named pipe, which shows its end until a writer has come.
type awaited struct {
	file  *os.File
	begun bool
}

func (a *awaited) Read(b []byte) (int, error) {
	const poll = 20 * time.Millisecond
	for {
		n, err := a.file.Read(b)
		if a.begun = a.begun || n > 0; a.begun || !errors.Is(err, io.EOF) {
			return n, err
		}
		time.Sleep(poll)
	}
}

type source struct {
	*feed.Feed
	close func() error
}

// start is the beginning of a pipe.
type start struct {
	samples io.Reader
	layout  layout.Layout
	err     error
}

func open(ctx context.Context, name string, file *os.File, r io.Reader, o sdr.Options) (_ sdr.Source, err error) {
	defer func() {
		if err != nil {
			_ = file.Close()
			err = fmt.Errorf("%s: %w", name, err)
		}
	}()
	if stat, err := file.Stat(); err == nil && stat.Mode()&(os.ModeNamedPipe|os.ModeSocket) == 0 {
		return nil, sdr.Unusable(errors.New("it is not a pipe: for a recording use a \"file:\" source"))
	}
	begun := make(chan start, 1)
	go func() { begun <- readStart(r) }()
	var first start
	select {
	case first = <-begun:
	case <-ctx.Done():
		first.err = context.Cause(ctx)
	}
	if first.err != nil {
		return nil, first.err
	}
	stream, converter, err := first.layout.Resolve(o)
	if err != nil {
		return nil, sdr.Unusable(err)
	}
	if len(o.CentersHz) == 0 {
		return nil, sdr.Unusable(layout.NoCenter(stream.Format))
	}
	stream.CenterHz = o.CentersHz[0]
	s := &source{Feed: feed.New(sdr.Info{Description: name, Streams: []sdr.Stream{stream}}, o.StallAfter), close: sync.OnceValue(file.Close)}
	go func() { s.Fail(s.pump(first.samples, converter, stream.Rate)) }()
	return s, nil
}

func readStart(r io.Reader) start {
	in := bufio.NewReader(r)
	header, err := layout.Sniff(in, nil)
	if header == nil {
		return start{samples: in, err: err}
	}
	return start{samples: in, layout: layout.OfWAV(header)} // a live pipe's stated length means nothing
}

// A pipe that runs further ahead of the clock than this is not live. The head
// start is what the pipe and its writer's buffers may hold of 12 kHz audio; the
// speed is beyond any crystal's error.
const (
	maxHeadStart = 10 * time.Second
	maxSpeed     = 1.05
	// usedHeadStart is the part of a head start that is passed on. The rest is stale
	// at best, and at worst enough of a recording to decode before it is found out.
	usedHeadStart = 2 * time.Second
)

// pump moves samples until the pipe ends. A recording that is poured in must not
// pass for live, or its spots would be reported with today's time.
func (s *source) pump(r io.Reader, converter *pcm.Converter, rate int) error {
	const readBytes = 64 << 10
	frames := pcm.NewFrameReader(r, converter.FrameBytes, min(readBytes/converter.FrameBytes, rate/10))
	began := time.Now()
	var read, passed float64 // seconds of samples
	for s.Err() == nil {
		data, err := frames.Read()
		if err != nil {
			return err
		}
		seconds, due := float64(len(data)/converter.FrameBytes)/float64(rate), maxSpeed*time.Since(began).Seconds()
		if read += seconds; read > due+maxHeadStart.Seconds() {
			return fmt.Errorf("%s delivers more than %d samples a second: correct rate and format, or for a recording use a \"file:\" source", s.Info().Description, rate)
		}
		if passed > due+usedHeadStart.Seconds() {
			s.Break(0)
			continue
		}
		passed += seconds
		s.Push(0, converter.Convert(data))
	}
	return nil
}

func (s *source) Tune(int, float64) error {
	return fmt.Errorf("a pipe cannot be tuned: %w", errors.ErrUnsupported)
}

func (s *source) Close() error {
	s.Stop()
	return s.close()
}

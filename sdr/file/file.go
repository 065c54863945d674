// Package file plays recordings: raw samples, SigMF, and WAV or RF64. What a
// file's metadata does not say is taken from its name, and the options overrule both.
package file

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/bandskim/bandskim/internal/filename"
	"github.com/bandskim/bandskim/internal/pcm"
	"github.com/bandskim/bandskim/sdr"
	"github.com/bandskim/bandskim/sdr/internal/layout"
)

// Kind opens "file:PATH", and "file:-" for a recording on standard input.
var Kind = &sdr.Kind{
	Prefix: "file:", Example: "file:x.sigmf-meta", Recording: true, Streams: 1,
	Keys: []string{"format", "audio_channel"},
	Check: func(path string, _ sdr.Options) error {
		if path == "" {
			return errors.New("source \"file:\" needs a path, as in \"file:x.sigmf-meta\"")
		}
		return nil
	},
	Open: open,
}

// recording is what a file says of itself.
type recording struct {
	layout   layout.Layout
	captures []capture // at least one
	closer   io.Closer
	warnings []string
}

// capture is a run of samples with one centre and no gap.
type capture struct {
	data     io.Reader
	bytes    int64 // negative if not known
	centerHz float64
	time     time.Time
	lost     int64 // samples missing before it
}

func open(ctx context.Context, path string, o sdr.Options) (sdr.Source, error) {
	name := path
	if path == "-" {
		name = "standard input"
	}
	r, err := openRecording(ctx, path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	r.fillFromName(path, o)
	p, err := newPlayer(name, r, o)
	if err != nil {
		_ = r.closer.Close()
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return p, nil
}

func openRecording(ctx context.Context, path string) (*recording, error) {
	if meta := sigmfMetaPath(path); meta != "" {
		return openSigMF(meta)
	}
	file := os.Stdin
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, errors.Unwrap(err)
		}
	}
	r, err := readRecording(ctx, file, strings.EqualFold(filepath.Ext(path), ".sigmf"))
	if err != nil {
		_ = file.Close()
	}
	return r, err
}

func readRecording(ctx context.Context, file *os.File, archive bool) (*recording, error) {
	stat, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case stat.IsDir():
		return nil, errors.New("this is a folder: name a recording in it")
	case archive:
		return readSigMFArchive(file, stat.Size())
	case stat.Mode().IsRegular():
		return readSamples(file, io.NewSectionReader(file, 0, stat.Size()))
	}
	pipe := interruptible(file)
	defer context.AfterFunc(ctx, func() { _ = pipe.Close() })()
	r, err := readSamples(pipe, nil)
	if err != nil {
		_ = pipe.Close()
	}
	return r, cmp.Or(ctx.Err(), err)
}

// interruptible returns a reader of a pipe whose Close ends a waiting Read,
// which that of standard input does not.
func interruptible(pipe *os.File) io.ReadCloser {
	out, in := io.Pipe()
	go func() {
		defer pipe.Close()
		// Hiding the file's other methods makes the copy use this buffer.
		_, err := io.CopyBuffer(in, struct{ io.Reader }{pipe}, make([]byte, blockBytes))
		in.CloseWithError(err)
	}()
	return out
}

// readSamples starts on a WAV or headerless recording.
func readSamples(source io.ReadCloser, whole *io.SectionReader) (*recording, error) {
	in := bufio.NewReader(source)
	header, err := layout.Sniff(in, whole)
	if err != nil {
		return nil, err
	}
	r, c := &recording{closer: source}, capture{data: in, bytes: -1}
	if header != nil {
		r.layout = layout.OfWAV(header)
		c.data, c.bytes = header.Samples(in), header.Bytes
		c.centerHz, c.time = parseAuxi(header.Auxi)
	} else if whole != nil {
		c.bytes = whole.Size()
	}
	r.captures = []capture{c}
	return r, nil
}

var extensions = map[string]sdr.Format{
	".cu8": sdr.CU8, ".data": sdr.CU8, ".complex16u": sdr.CU8,
	".cs8": sdr.CS8, ".complex16s": sdr.CS8,
	".cs16": sdr.CS16,
	".cf32": sdr.CF32, ".fc32": sdr.CF32, ".cfile": sdr.CF32, ".complex": sdr.CF32,
	".s16": sdr.S16, ".f32": sdr.F32,
}

// fillFromName supplies what the file itself left unsaid.
func (r *recording) fillFromName(path string, o sdr.Options) {
	named, first := filename.Parse(path, time.Local), &r.captures[0]
	if r.layout.Channels == 0 {
		lower := strings.ToLower(path)
		format := extensions[filepath.Ext(lower)]
		if strings.HasSuffix(lower, "_fc.raw") { // GQRX; other .raw files may hold anything
			format = sdr.CF32
		}
		if format != 0 {
			r.layout.Encoding, r.layout.Channels = pcm.Of(format)
		}
	}
	r.layout.Rate, r.layout.Audio = cmp.Or(r.layout.Rate, named.Rate), named.Audio && r.layout.Headed
	first.centerHz = cmp.Or(first.centerHz, named.CenterHz)
	if first.time.IsZero() {
		first.time = named.Time
		if named.Local && o.Start.IsZero() {
			r.warnings = append(r.warnings, fmt.Sprintf(
				"the time in the file's name is taken as local, that is %s: set start (--start) if it is not", named.Time.Format(time.RFC3339)))
		}
	}
}

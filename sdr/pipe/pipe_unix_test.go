//go:build unix

package pipe_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/bandskim/bandskim/internal/sdrtest"
	"github.com/bandskim/bandskim/internal/wav"
	"github.com/bandskim/bandskim/sdr"
)

const dial = 14_074_000

func carrier(f sdr.Format, samples int) (data []byte) {
	re, im := make([]float32, samples), make([]float32, samples)
	sdrtest.Carriers(dial+1500)(dial, 12000, time.Now(), re, im)
	for i := range re {
		data = f.Append(data, re[i], im[i])
	}
	return data
}

// pipeStdin replaces standard input with a pipe, and returns its other end.
func pipeStdin(t *testing.T) *os.File {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	saved := os.Stdin
	os.Stdin = r
	t.Cleanup(func() { os.Stdin = saved; _ = w.Close() })
	return w
}

func raw() sdr.Options {
	return sdr.Options{CentersHz: []float64{dial}, Rate: 12000, Config: sdr.Config{Format: sdr.CS16}}
}

func TestStdinTakesAWAVStreamAndEndsWithIt(t *testing.T) {
	w := pipeStdin(t)
	go func() {
		_, _ = w.Write(append(wav.AppendHeader(nil, 12000, 0), carrier(sdr.S16, 6000)...))
		_ = w.Close()
	}()
	source := sdrtest.Open(t, "stdin:", sdr.Options{CentersHz: []float64{dial}})
	sdrtest.Hear(t, source, 0, dial+1500)
	if err := sdrtest.ReadToError(t, source); !errors.Is(err, io.EOF) || !source.Info().Live {
		t.Errorf("it ended with %v; live %v", err, source.Info().Live)
	}
}

func TestWritesMayEndWithinASample(t *testing.T) {
	w := pipeStdin(t)
	go func() {
		for data := carrier(sdr.CS16, 700); len(data) > 0; data = data[7:] {
			_, _ = w.Write(data[:7])
			time.Sleep(10 * time.Microsecond)
		}
	}()
	source := sdrtest.Open(t, "stdin:", raw())
	sdrtest.Hear(t, source, 0, dial+1500)
	sdrtest.CloseEndsRead(t, source)
}

func TestARecordingDoesNotPassForLive(t *testing.T) {
	w := pipeStdin(t)
	go func() { _, _ = w.Write(make([]byte, 4*12000*60)) }()
	if err := sdrtest.ReadToError(t, sdrtest.Open(t, "stdin:", raw())); !strings.Contains(err.Error(), "file:") {
		t.Errorf("a minute at once gave %v", err)
	}
	path := filepath.Join(t.TempDir(), "recording")
	if err := os.WriteFile(path, make([]byte, 100), 0o600); err != nil {
		t.Fatal(err)
	}
	sdrtest.Refused(t, "pipe:"+path, raw(), "not a pipe")
}

func TestTooLittleOfARecordingGetsThroughToDecode(t *testing.T) {
	const bytesPerSecond = 4 * 12000
	w, began := pipeStdin(t), time.Now()
	go func() {
		_, _ = w.Write(make([]byte, 9*bytesPerSecond))
		_ = w.Close()
	}()
	source, seconds := sdrtest.Open(t, "stdin:", raw()), 0.0
	for block, err := source.Read(); err == nil; block, err = source.Read() {
		seconds += float64(len(block.Data)) / bytesPerSecond
	}
	if seconds == 0 || seconds > 2.5+1.05*time.Since(began).Seconds() {
		t.Errorf("%.1f s of a recording passed for live", seconds)
	}
}

func TestNamedPipeOutlivesItsWriters(t *testing.T) {
	path := filepath.Join(t.TempDir(), "iq")
	sdrtest.Refused(t, "pipe:"+path, raw(), "mkfifo")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	impatient := raw()
	impatient.StallAfter = 50 * time.Millisecond
	sdrtest.RefusedForNow(t, "pipe:"+path, impatient, "nothing writes")
	for range 2 {
		go func() { _ = os.WriteFile(path, carrier(sdr.CS16, 6000), 0) }()
		source := sdrtest.Open(t, "pipe:"+path, raw())
		sdrtest.Hear(t, source, 0, dial+1500)
		if err := sdrtest.ReadToError(t, source); !errors.Is(err, io.EOF) {
			t.Errorf("the writer's end gave %v", err)
		}
		_ = source.Close()
	}
}

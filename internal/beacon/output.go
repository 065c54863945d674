package beacon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/bandskim/bandskim/internal/alsa"
	"github.com/bandskim/bandskim/internal/filename"
	"github.com/bandskim/bandskim/internal/wav"
	"github.com/bandskim/bandskim/sdr"
)

const (
	filePrefix = "file:"

	// Samples a second: what every sound card plays, and what decoders read.
	deviceRate = 48_000
	fileRate   = 12_000

	// buffer is how far ahead sound is queued. It rides out a busy machine, and
	// bounds how long a VOX rig stays keyed by a station that has hung.
	buffer = 400 * time.Millisecond
	// pipeWait is how long a command may leave its full pipe unread.
	pipeWait = 250 * time.Millisecond
	// exitWait is how long a command has to end once its input has.
	exitWait = 2 * time.Second
)

// output plays mono sound in real time.
type output interface {
	rate() int
	// write returns when no more than the buffer is queued.
	write(samples []float32) error
	// delay is the time until the next sample written is heard.
	delay() (time.Duration, error)
	// close drops what is queued, unless the transmission was whole.
	close(whole bool) error
}

func (c *Config) openOutput(j *job) (output, error) {
	if len(c.AudioCommand) > 0 {
		return openPipe(c.AudioCommand)
	}
	if dir, ok := strings.CutPrefix(c.Audio, filePrefix); ok {
		return openFile(dir, j)
	}
	pcm, err := alsa.Open(cmp.Or(c.Audio, "default"), alsa.Playback, deviceRate, 1, buffer)
	return &device{pacer: pacer{origin: time.Now(), perSec: deviceRate}, pcm: pcm}, err
}

// device is an ALSA sound device. One that never has anything queued has no
// clock, as with ALSA's file plugin, and is paced by ours.
type device struct {
	pacer
	pcm     *alsa.PCM
	samples []int16
}

func (d *device) write(samples []float32) error {
	d.samples = d.samples[:0]
	for _, sample := range samples {
		d.samples = append(d.samples, int16(sample*math.MaxInt16))
	}
	if err := d.pcm.Write(d.samples); err != nil {
		return err
	}
	d.written += len(samples)
	queued, err := d.queued()
	if queued == 0 {
		d.wait()
	}
	return err
}

func (d *device) delay() (time.Duration, error) {
	if queued, err := d.queued(); queued != 0 || err != nil {
		return queued, err
	}
	return d.pacer.delay()
}

// queued is zero until the device has been filled and so has started. Before
// that, PulseAudio's plugin fails when it is asked.
func (d *device) queued() (time.Duration, error) {
	if d.written <= samplesIn(buffer, deviceRate) {
		return 0, nil
	}
	return d.pcm.Delay()
}

func (d *device) close(bool) error { return d.pcm.Close() }

// pacer stands in for a sound card's clock, for outputs that have none.
type pacer struct {
	origin  time.Time // when the first sample is heard
	perSec  int
	written int
	bytes   []byte
}

func (p *pacer) rate() int { return p.perSec }

func (p *pacer) delay() (time.Duration, error) {
	return time.Until(p.origin.Add(seconds(float64(p.written) / float64(p.perSec)))), nil
}

// wait returns when no more than the buffer is queued.
func (p *pacer) wait() {
	ahead, _ := p.delay()
	time.Sleep(ahead - buffer)
}

// take waits until samples are due, and returns them as 16-bit little-endian.
func (p *pacer) take(samples []float32) []byte {
	p.written += len(samples)
	p.wait()
	p.bytes = p.bytes[:0]
	for _, sample := range samples {
		p.bytes = sdr.S16.Append(p.bytes, sample, 0)
	}
	return p.bytes
}

// pipe is a command's standard input.
type pipe struct {
	pacer
	input   *os.File
	command *command
	kill    context.CancelFunc
}

func openPipe(words []string) (output, error) {
	readEnd, writeEnd, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer readEnd.Close()
	ctx, kill := context.WithCancel(context.Background())
	c := newCommand(ctx, words)
	c.Stdin = readEnd
	if err := c.Start(); err != nil {
		kill()
		return nil, errors.Join(err, writeEnd.Close())
	}
	return &pipe{pacer{origin: time.Now(), perSec: deviceRate}, writeEnd, c, kill}, nil
}

func (p *pipe) write(samples []float32) error {
	if ahead, _ := p.delay(); ahead < 0 && p.written > 0 {
		return errors.New("audio_command was not served in time")
	}
	data := p.take(samples)
	_ = p.input.SetWriteDeadline(time.Now().Add(pipeWait)) // Windows has none, and relies on stallLimit
	if _, err := p.input.Write(data); err != nil {
		return errors.New("audio_command has stopped reading")
	}
	return nil
}

func (p *pipe) close(whole bool) error {
	defer p.kill()
	if !whole {
		p.kill()
	}
	_ = p.input.Close()
	defer time.AfterFunc(exitWait, p.kill).Stop()
	err := p.command.wait()
	if state := p.command.ProcessState; !whole && (state == nil || !state.Exited()) {
		return nil // it ended by our doing
	}
	return err
}

// file is a WAV recording of one slot, named as WSJT-X names them.
type file struct {
	pacer
	file *os.File
	skip int // the samples before the slot
	slot int // its length in samples
}

func openFile(dir string, j *job) (output, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	created, err := os.Create(filepath.Join(dir, filename.OfSlot(j.slot, j.period)))
	if err != nil {
		return nil, err
	}
	skip := max(0, samplesIn(time.Until(j.slot), fileRate))
	f := &file{file: created, skip: skip, slot: samplesIn(j.period, fileRate)}
	f.pacer = pacer{origin: j.slot.Add(-seconds(float64(skip) / fileRate)), perSec: fileRate}
	// A reader that comes early finds a header that promises the whole slot.
	if _, err := created.Write(wav.AppendHeader(nil, fileRate, f.slot)); err != nil {
		return nil, errors.Join(err, created.Close())
	}
	return f, nil
}

func (f *file) write(samples []float32) error {
	data := f.take(samples)
	inSlot := min(max(f.written-f.skip, 0), len(samples))
	_, err := f.file.Write(data[len(data)-2*inSlot:])
	return err
}

// close fills the slot with silence if the transmission was whole, and leaves
// no file if it was given up before the slot began.
func (f *file) close(whole bool) error {
	length := f.written - f.skip
	if length <= 0 {
		return errors.Join(f.file.Close(), os.Remove(f.file.Name()))
	}
	if whole {
		length = max(length, f.slot)
	}
	header := wav.AppendHeader(nil, fileRate, length)
	_, err := f.file.WriteAt(header, 0)
	if err = errors.Join(err, f.file.Truncate(int64(len(header)+2*length)), f.file.Close()); err != nil {
		return fmt.Errorf("finishing the recording: %w", err)
	}
	return nil
}

func samplesIn(d time.Duration, rate int) int { return int(math.Round(d.Seconds() * float64(rate))) }

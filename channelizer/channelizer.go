// Package channelizer cuts narrow upper-sideband channels from one wide stream.
//
// The input may have any whole sample rate, and each channel any rate that is a
// multiple of 1/1024 Hz. Filter delay is removed: sample k of a channel is at
// time k/Rate from the first input sample, exactly, however long the stream
// runs. A tone of amplitude 1 in the passband comes out with amplitude 1.
package channelizer

import (
	"errors"
	"fmt"
	"math"

	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/sdr"
)

// The range of input rates, in samples a second.
const (
	MinRate = 4_000
	MaxRate = 65_000_000
)

// minGuard is the least share of a channel's rate that must lie outside its
// passband, for the filter to fall in. Modes leave 0.18.
const minGuard = 0.1

// Channel asks for one narrow stream.
type Channel struct {
	// DialHz is the dial less the centre frequency of the input. It is zero for
	// a receiver's audio.
	DialHz float64
	// Baseband gives the rate, and the centre and passband above the dial.
	Baseband mode.Baseband
	// Output receives the samples numbered from first, in order, during calls to
	// the Channelizer. It must not keep the slices. Across a long gap first
	// jumps ahead and the slices may be empty; the samples passed over are zero.
	Output func(first int64, re, im []float32)
}

// Covered returns the audio frequencies of a channel's passband that lie within
// the span of an input, and whether there are any.
func Covered(format sdr.Format, rate int, dialHz float64, baseband mode.Baseband) (lowHz, highHz float64, ok bool) {
	top := float64(rate) / 2
	bottom := -top
	if format.Real() {
		bottom = 0
	}
	lowHz, highHz = max(baseband.LowHz, bottom-dialHz), min(baseband.HighHz, top-dialHz)
	return lowHz, highHz, lowHz < highHz
}

// Channelizer filters one stream. It is not safe for concurrent use.
type Channelizer struct {
	format  sdr.Format
	root    *stage
	partial []byte // the start of a sample that the last Write cut short
	end     int64  // during Flush, the length of the input; otherwise negative
}

// New returns a Channelizer for a stream of rate samples a second. A channel
// that is only partly inside the span is delivered as far as Covered says.
func New(format sdr.Format, rate int, channels []Channel) (*Channelizer, error) {
	if format.Size() == 0 {
		return nil, errors.New("the sample format is not known")
	}
	if rate < MinRate || rate > MaxRate {
		return nil, fmt.Errorf("sample rate %d is out of range: use %d to %d samples a second", rate, MinRate, MaxRate)
	}
	c := &Channelizer{format: format, end: -1}
	bands := make([]band, len(channels))
	for i, channel := range channels {
		var err error
		if bands[i], err = c.bandFor(rate, channel); err != nil {
			return nil, fmt.Errorf("channel at %+.0f Hz from the centre: %w", channel.DialHz, err)
		}
	}
	gain := 1.0
	if format.Real() {
		gain = 2 // half of a real tone is at negative frequencies
	}
	c.root = newStage(rate, gain, bands)
	return c, nil
}

// bandFor checks a channel and states it in the frequencies of the input.
func (c *Channelizer) bandFor(rate int, channel Channel) (band, error) {
	b := channel.Baseband
	ticks := b.Rate * ticksPerHz
	if !(ticks >= 1 && b.Rate <= MaxRate) || ticks != math.Round(ticks) {
		return band{}, fmt.Errorf("output rate %g is not a multiple of 1/%d between that and %d", b.Rate, ticksPerHz, MaxRate)
	}
	if reach := (1 - minGuard) / 2 * b.Rate; !(b.CenterHz-reach <= b.LowHz && b.LowHz < b.HighHz && b.HighHz <= b.CenterHz+reach) {
		return band{}, fmt.Errorf("passband %g to %g Hz does not fit within %g ± %g Hz", b.LowHz, b.HighHz, b.CenterHz, reach)
	}
	if channel.Output == nil {
		return band{}, errors.New("it has no Output")
	}
	low, high, ok := Covered(c.format, rate, channel.DialHz, b)
	if !ok {
		return band{}, fmt.Errorf("passband %g to %g Hz is outside the span of %d samples a second", b.LowHz, b.HighHz, rate)
	}
	clock := newClock(rate, b.Rate)
	return band{
		rate:     b.Rate,
		centerHz: channel.DialHz + b.CenterHz,
		lowHz:    channel.DialHz + low,
		highHz:   channel.DialHz + high,
		guardHz:  b.Rate - (b.HighHz - b.LowHz),
		output: func(first int64, re, im []float32) {
			n := int64(len(re))
			if c.end >= 0 {
				if n = min(n, clock.outputs(c.end)-first); n <= 0 {
					return
				}
			}
			channel.Output(first, re[:n], im[:n])
		},
	}, nil
}

// Write takes raw samples, cut anywhere, even within a sample. Values that are
// infinite, NaN or beyond ±1e12 count as zero. It never fails.
func (c *Channelizer) Write(data []byte) (int, error) {
	total, size := len(data), c.format.Size()
	if len(c.partial) > 0 {
		n := min(size-len(c.partial), len(data))
		c.partial, data = append(c.partial, data[:n]...), data[n:]
		if len(c.partial) < size {
			return total, nil
		}
		c.writeWhole(c.partial)
	}
	whole := len(data) - len(data)%size
	c.writeWhole(data[:whole])
	c.partial = append(c.partial[:0], data[whole:]...)
	return total, nil
}

func (c *Channelizer) writeWhole(data []byte) {
	size := c.format.Size()
	c.root.fill(len(data)/size, func(re, im []float32, from int) {
		convert(c.format, re, im, data[from*size:])
	})
}

// Skip stands in for n samples that were lost, so that later ones keep their
// time and phase. Its cost does not grow with the length of a long gap.
func (c *Channelizer) Skip(n int64) {
	c.partial = c.partial[:0]
	c.root.skip(n)
}

// Flush ends the stream: it delivers every sample that is earlier than the end
// of the input, and then resets.
func (c *Channelizer) Flush() {
	c.end = c.root.position()
	c.root.flush()
	c.Reset()
}

// Reset forgets the stream, so that the next sample in and out is number 0.
// It allocates nothing.
func (c *Channelizer) Reset() {
	c.partial, c.end = c.partial[:0], -1
	c.root.reset()
}

package receiver

import (
	"errors"
	"io"
	"math"

	"github.com/bandskim/bandskim/sdr"
)

const (
	// Levels are judged on levelCount samples, of which about levelRate are taken each second.
	levelRate, levelCount = 997, 10_000
	// clippedShare of samples at full scale already fills a band with intermodulation.
	clippedShare = 0.005
	// quietSteps is the deviation, in steps of the converter, that a receiver has
	// with nothing at its input. An antenna's noise should lift it well above that.
	quietSteps = 0.8
)

// Level is what the raw samples look like.
type Level int

// The levels.
const (
	Sound Level = iota
	Quiet
	Clipping
)

// Advice says what is wrong and what to do. It is empty for Sound.
func (l Level) Advice() string {
	switch l {
	case Quiet:
		return "there is no antenna noise in the samples: check the antenna and its cable, and raise the gain"
	case Clipping:
		return "the receiver is clipping: lower the gain, or add an attenuator or a filter"
	}
	return ""
}

// MeasureLevel reads a source until it has seen so many seconds of its first
// stream, or to its end.
func MeasureLevel(source sdr.Source, seconds float64) (Level, error) {
	stream := source.Info().Streams[0]
	var l levels
	for left := int(seconds*float64(stream.Rate)) * stream.Format.Size(); left > 0; {
		block, err := source.Read()
		if errors.Is(err, io.EOF) && l.count > 0 {
			break
		}
		if err != nil {
			return Sound, err
		}
		if block.Stream == 0 {
			l.add(stream, block)
			left -= len(block.Data)
		}
	}
	return l.verdict(stream.Format), nil
}

// levels watches a sparse selection of the I samples.
type levels struct {
	count, clipped int
	sum, squares   float64
	next           int // index in the next block
}

// add reports whether there are enough samples for a verdict.
func (l *levels) add(s sdr.Stream, block sdr.Block) bool {
	samples, step := len(block.Data)/s.Format.Size(), stepOf(s.Format)
	for ; l.next < samples; l.next += s.Rate / levelRate {
		re, _ := s.Format.Sample(block.Data, l.next)
		x := float64(re)
		if math.IsNaN(x) || math.IsInf(x, 0) {
			x = 0
		}
		l.count, l.sum, l.squares = l.count+1, l.sum+x, l.squares+x*x
		if block.Overload || step > 0 && math.Abs(x) >= 1-step {
			l.clipped++
		}
	}
	l.next -= samples
	return l.count >= levelCount
}

// verdict also starts a new measurement.
func (l *levels) verdict(format sdr.Format) Level {
	n := float64(l.count)
	clipped, deviation := float64(l.clipped)/n, math.Sqrt(max(l.squares/n-l.sum*l.sum/(n*n), 0))
	*l = levels{next: l.next}
	switch {
	case deviation <= quietSteps*stepOf(format):
		return Quiet
	case clipped >= clippedShare:
		return Clipping
	}
	return Sound
}

// stepOf is zero for floating-point formats, which have no full scale to clip at.
func stepOf(format sdr.Format) float64 {
	switch format {
	case sdr.CU8, sdr.CS8:
		return 1.0 / (1 << 7)
	case sdr.CS16, sdr.S16:
		return 1.0 / (1 << 15)
	}
	return 0
}

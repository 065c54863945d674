// Package timebase maps the position in a stream of samples to UTC.
//
// A position is in stream seconds: the samples so far, lost ones included, over
// the nominal rate. For a radio the mapping is steered by arrival times. Samples
// can be delayed but never early, so the least delay in each window is a
// measurement of the mapping's error, and a Kalman filter with two states,
// offset and skew, follows those measurements.
package timebase

import (
	"math"
	"time"
)

// All in seconds.
const (
	// window spans several transfers of the slowest radio.
	window = 2.0
	// jitter is how much the least delay of a window varies, over USB or a LAN.
	jitter = 0.002
	// outlier is an error that neither jitter nor drift explains. It moves the
	// offset, and is kept out of the skew.
	outlier = 10 * jitter
	// leastGap is the lasting delay that is taken for lost samples. Less than
	// this harms no decoder, and is steered out.
	leastGap = 0.1
	// leastStep is the smallest change of the system clock that is reported.
	leastStep = 0.05
	// settling is how long a measurement of skew takes to outweigh the slewing
	// of a system clock that NTP disciplines.
	settling = 1800.0
)

const (
	// firstSkew is the error to be expected of a cheap crystal.
	firstSkew = 100e-6
	// skewWander is the random walk of skew per root second. Against jitter it
	// gives the filter a memory of about twenty minutes.
	skewWander = 3e-9
)

// Arrival is one moment on both of the computer's clocks.
type Arrival struct {
	// UTC is the system clock, which can be stepped.
	UTC time.Time
	// Steady is a clock that is never stepped, from any origin.
	Steady time.Duration
}

// Clock is the mapping of one stream. The zero value is that of a radio from
// which nothing has arrived yet.
type Clock struct {
	origin time.Time // UTC when the steady clock read zero
	// Stream second x is at x + offset + skew*(x - pivot) on the steady clock.
	pivot, offset, skew float64
	// The covariance of offset and skew.
	pOO, pOS, pSS float64

	least     float64 // delay, in the window that began at pivot
	lastLeast float64
	measured  float64 // stream seconds that have informed the skew
}

// StartingAt returns the fixed mapping of a recording.
func StartingAt(start time.Time) *Clock { return &Clock{origin: start.UTC()} }

// Time returns the UTC time of a position.
func (c *Clock) Time(position float64) time.Time {
	return c.origin.Add(time.Duration(math.Round(c.steady(position) * 1e9)))
}

// Position is the inverse of Time.
func (c *Clock) Position(t time.Time) float64 {
	return (t.Sub(c.origin).Seconds() - c.offset + c.skew*c.pivot) / (1 + c.skew)
}

func (c *Clock) steady(position float64) float64 {
	return position + c.offset + c.skew*(position-c.pivot)
}

// PPM returns how fast the sample clock runs, and whether that is known yet.
func (c *Clock) PPM() (ppm float64, known bool) {
	return -c.skew / (1 + c.skew) * 1e6, c.measured >= settling
}

// Observe steers the mapping by the arrival of the samples up to a position.
// Broken says that the radio has lost an unknown number just before.
//
// It returns the stream seconds that are missing, which the caller must add to
// its position, and any step that the system clock has made.
func (c *Clock) Observe(position float64, at Arrival, broken bool) (gap float64, step time.Duration) {
	origin := at.UTC.Round(0).UTC().Add(-at.Steady)
	if c.origin.IsZero() {
		*c = Clock{
			origin: origin, pivot: position, offset: at.Steady.Seconds() - position,
			pOO: leastGap * leastGap, pSS: firstSkew * firstSkew,
		}
		return 0, 0
	}
	// Smaller differences add up until they count.
	if moved := origin.Sub(c.origin); math.Abs(moved.Seconds()) >= leastStep {
		c.origin, step = origin, moved
	}
	delay := at.Steady.Seconds() - c.steady(position)
	switch {
	case broken:
		return c.declareGap(position, max(delay, 0)), step
	case delay < -outlier:
		c.shift(delay)
		delay = 0
	}
	if c.least = min(c.least, delay); position-c.pivot >= window {
		gap = c.endWindow(position)
	}
	return gap, step
}

func (c *Clock) endWindow(position float64) (gap float64) {
	delay, before, length := c.least, c.lastLeast, position-c.pivot
	c.advance(position)
	c.lastLeast = delay
	switch {
	case delay <= outlier:
		c.correct(delay)
		c.measured += length
	case delay <= leastGap:
		c.shift(delay / 4)
	// A queue that is draining shows as a delay that shrinks.
	case before > leastGap && delay > before-outlier:
		return c.declareGap(position, delay)
	}
	return 0
}

func (c *Clock) declareGap(position, delay float64) (gap float64) {
	gap = delay / (1 + c.skew)
	c.advance(position + gap)
	c.shift(0)
	c.lastLeast = 0
	return gap
}

// shift moves the mapping, and forgets what was known of the offset.
func (c *Clock) shift(seconds float64) {
	c.offset += seconds
	c.pOO, c.pOS = leastGap*leastGap, 0
}

// advance begins a window at a position: the filter's prediction.
func (c *Clock) advance(position float64) {
	dx := position - c.pivot
	c.pivot, c.offset, c.least = position, c.offset+c.skew*dx, math.Inf(1)
	c.pOO += dx * (2*c.pOS + dx*c.pSS)
	c.pOS += dx * c.pSS
	c.pSS += dx * skewWander * skewWander
}

// correct is the filter's update.
func (c *Clock) correct(delay float64) {
	variance := c.pOO + jitter*jitter
	offsetGain, skewGain := c.pOO/variance, c.pOS/variance
	c.offset += offsetGain * delay
	c.skew += skewGain * delay
	c.pSS -= skewGain * c.pOS
	c.pOS *= 1 - offsetGain
	c.pOO *= 1 - offsetGain
}

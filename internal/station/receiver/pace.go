package receiver

import (
	"math"
	"time"
)

const (
	// paceSpan is the time over which the arrival of samples is counted.
	paceSpan = 20 * time.Second
	// wrongPace is far beyond any crystal, and below the 8% between the nearest
	// common rates, 44100 and 48000.
	wrongPace = 0.04
)

// pace finds a live stream whose rate is not the stated one, as a pipe's may be.
type pace struct {
	since   time.Time
	samples int64
	last    float64 // samples a second in the span before
}

// add counts samples. At the end of each span it returns true, and the rate if
// that is wrong. Two spans must agree, which a pause and its backlog never do.
func (p *pace) add(samples int64, arrival time.Time, stated int) (wrongRate float64, judged bool) {
	if p.since.IsZero() {
		p.since = arrival
		return 0, false
	}
	p.samples += samples
	span := arrival.Sub(p.since)
	if span < paceSpan {
		return 0, false
	}
	rate, before := float64(p.samples)/span.Seconds(), p.last
	*p = pace{since: arrival, last: rate}
	if math.Abs(rate/float64(stated)-1) > wrongPace && math.Abs(rate/before-1) < wrongPace {
		return rate, true
	}
	return 0, true
}

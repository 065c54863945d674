package feed

import "time"

// paceWindow is how long a prompt arrival is remembered, at least. In twice
// this time a crystal 200 ppm off drifts by 12 ms.
const paceWindow = 30 * time.Second

// pace tells when samples were taken from when they arrive. Delays only ever
// add, so the arrival that was earliest for its sample number is the best guide.
type pace struct {
	rate    float64
	samples int64
	// origin and previous are the earliest times for sample 0 that the arrivals
	// of this window and of the one before imply.
	origin, previous time.Time
	windowEnd        time.Time
}

func (p *pace) duration(samples int64) time.Duration {
	return time.Duration(float64(samples) / p.rate * float64(time.Second))
}

// arrive counts samples, and returns how late the last of them is.
func (p *pace) arrive(now time.Time, samples int64) (lag time.Duration) {
	p.samples += samples
	implied := now.Add(-p.duration(p.samples))
	switch {
	case p.origin.IsZero():
		p.origin, p.previous, p.windowEnd = implied, implied, now.Add(paceWindow)
	case now.After(p.windowEnd):
		p.origin, p.previous, p.windowEnd = implied, p.origin, now.Add(paceWindow)
	case implied.Before(p.origin):
		p.origin = implied
	}
	return now.Sub(p.now())
}

// now returns when the last sample counted was taken.
func (p *pace) now() time.Time {
	origin := p.origin
	if p.previous.Before(origin) {
		origin = p.previous
	}
	return origin.Add(p.duration(p.samples))
}

package pool

import (
	"time"

	"github.com/bandskim/bandskim/decoders/mode"
)

const (
	// depthRatio is what one more step of depth is taken to cost until it has
	// been tried, and steepestRatio the most that is believed of one trial.
	depthRatio    = 5
	steepestRatio = 12
	// caution covers the usual change in cost from one slot to the next.
	caution = 1.25
	// An estimate follows a rise sooner than a fall, since a band opens faster
	// than it closes and a late spot is worse than a shallow one.
	riseGain, fallGain = 0.7, 0.3
)

// costs estimates the seconds that a lane's slot takes at each depth.
type costs struct {
	seconds [3]float64 // by depth less mode.Fast
	last    mode.Depth
	known   bool
}

// learn takes a measurement. At an unchanged depth it tells how busy the
// channel is, which scales all three. At a new depth it tells that depth's cost.
func (c *costs) learn(depth mode.Depth, took time.Duration) {
	i, seconds := int(depth-mode.Fast), max(took, time.Microsecond).Seconds()
	switch {
	case !c.known:
		c.seconds = [3]float64{1, depthRatio, depthRatio * depthRatio}
		c.scale(seconds / c.seconds[i])
	case depth != c.last:
		c.seconds[i] = seconds
	case seconds > c.seconds[i]:
		c.scale(1 + riseGain*(seconds/c.seconds[i]-1))
	default:
		c.scale(1 + fallGain*(seconds/c.seconds[i]-1))
	}
	c.last, c.known = depth, true
	for j := i + 1; j < len(c.seconds); j++ {
		c.seconds[j] = min(max(c.seconds[j], c.seconds[j-1]), steepestRatio*c.seconds[j-1])
	}
	for j := i - 1; j >= 0; j-- {
		c.seconds[j] = min(c.seconds[j], c.seconds[j+1])
	}
}

func (c *costs) scale(factor float64) {
	for i := range c.seconds {
		c.seconds[i] *= factor
	}
}

// cost is zero if no slot of the mode has been decoded yet.
func (p *Pool) cost(l *Lane, depth mode.Depth) time.Duration {
	c := l.costs
	if !c.known {
		c = p.costs[l.Mode]
	}
	return time.Duration(caution * c.seconds[min(depth, l.Deepest)-mode.Fast] * float64(time.Second))
}

// choose returns the deepest effort with which a job meets its deadline, and
// still leaves time for the slots due with it to be decoded one step shallower.
func (p *Pool) choose(l *Lane, job Job, now time.Time) mode.Depth {
	switch {
	case !l.Live:
		return l.Deepest
	case p.hurried:
		return mode.Fast
	case job.Partial:
		return min(l.Usual, l.costs.last)
	}
	deadline := l.deadline(job.End)
	left, depth := deadline.Sub(now), l.Deepest
	if !p.costs[l.Mode].known {
		depth = l.Usual
	}
	for ; depth > mode.Fast; depth-- {
		own := p.cost(l, depth)
		if own <= left && own+p.demand(now, deadline, depth-1) <= left*time.Duration(p.Workers) {
			break
		}
	}
	return depth
}

// demand returns the work, at a depth, that must be done by a deadline.
func (p *Pool) demand(now, deadline time.Time, depth mode.Depth) (total time.Duration) {
	for _, l := range p.lanes {
		if !l.Live {
			continue
		}
		if l.busy {
			total += min(max(l.ends.Sub(now), 0), deadline.Sub(now))
		}
		for _, job := range l.waiting {
			if !job.Partial && !l.deadline(job.End).After(deadline) {
				total += p.cost(l, depth)
			}
		}
		// A slot that is overdue belongs to a radio that has stopped.
		if due := l.deadline(l.expected); due.After(now) && !due.After(deadline) {
			total += p.cost(l, depth)
		}
	}
	return total
}

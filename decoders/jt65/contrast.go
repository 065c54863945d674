package jt65

import "math"

// contrast compares the means of two groups of log odds.
type contrast struct{ on, off group }

type group struct{ count, sum, squares float64 }

func (c *contrast) add(on bool, nats float64) {
	g := &c.off
	if on {
		g = &c.on
	}
	g.count, g.sum, g.squares = g.count+1, g.sum+nats, g.squares+nats*nats
}

// t returns Welch's statistic: by how many standard errors on is above off.
func (c *contrast) t() float64 {
	// leastVariance stands in where strong signals pin all log odds at their limits.
	const leastVariance = 0.1
	if c.on.count == 0 || c.off.count == 0 {
		return 0
	}
	mean := func(g group) float64 { return g.sum / g.count }
	squaredError := func(g group) float64 { return max(leastVariance, g.squares/g.count-mean(g)*mean(g)) / g.count }
	return (mean(c.on) - mean(c.off)) / math.Sqrt(squaredError(c.on)+squaredError(c.off))
}

package gfsk

import "github.com/bandskim/bandskim/internal/dsp"

// cells holds the complex amplitude of each tone in each symbol, a symbol to a
// vector, and how far each can be trusted.
type cells struct {
	*frame
	signal
	power []float32
	// clean is one over the noise power, taking the noise to be steady in each
	// tone. dirty also allows for bursts from other signals. Both are zero for
	// symbols that were not received.
	clean, dirty []float32
	// energy estimates the signal's power in a cell, and noise that of the quietest tones.
	energy, noise float32
	weights       []float32
}

func newCells(f *frame) cells {
	n := f.Symbols * lanes
	return cells{frame: f, signal: newSignal(n), power: make([]float32, n), clean: make([]float32, n), dirty: make([]float32, n), weights: make([]float32, n)}
}

// weigh estimates the noise on the cells of the symbols in [from, to), which is no less than floor.
func (c *cells) weigh(from, to int, floor float32) {
	dsp.Power(c.power, c.re, c.im)
	clear(c.clean)
	clear(c.dirty)
	c.energy, c.noise = floor, floor
	if to-from < 8 {
		return
	}
	power := c.power[from*lanes : to*lanes]
	level := c.toneLevels(power, floor)
	c.estimateEnergy(from, to, &level)

	// The shaping of the pulses spills some of a strong signal into every tone.
	const spill = 0.01
	var inverse vector
	for lane := range inverse {
		inverse[lane] = 1 / (level[lane] + spill*c.energy)
	}
	expected := c.energy/c.noise*float32(2) + float32(3)
	nb, sy, own := float32(0.1), float32(0.5), float32(0.1)
	excess := c.weights
	clear(excess)
	for i := from * lanes; i < to*lanes; i++ {
		c.clean[i] = inverse[i%lanes]
		excess[i] = max(0, c.power[i]*inverse[i%lanes]-expected)
	}
	for k := from; k < to; k++ {
		var sum, top, second float32
		for lane := range lanes {
			p := c.power[k*lanes+lane] * inverse[lane]
			sum += p
			second = max(second, min(top, p))
			top = max(top, p)
		}
		rest := (sum - top - second) / 3.56 // the mean of the six least of eight noise cells
		symbol := 1 + sy*max(0, rest-float32(1.3))
		for lane := range lanes {
			i := k*lanes + lane
			n := symbol + own*excess[i]
			if k > from {
				n += nb * excess[i-lanes]
			}
			if k+1 < to {
				n += nb * excess[i+lanes]
			}
			c.dirty[i] = inverse[lane] / n
		}
	}
}

// toneLevels returns the noise power in each tone. It leaves out bursts, and so
// most of the signal itself, and takes tones that differ by chance to be alike.
func (c *cells) toneLevels(power []float32, floor float32) (level vector) {
	limit := splat(floor * 4)
	clip := float32(2)
	gain := float32(1.1) / float32(len(power)/lanes)
	for range 4 {
		var sums [2]vector
		sums[0] = limit
		sumLimitedRows(sums[:], power)
		for lane := range level {
			level[lane] = sums[1][lane] * gain
			limit[lane] = clip * level[lane]
		}
	}
	sorted := level
	usual := max(quantile(sorted[:c.tones], 0.4), floor*float32(0.8))
	for lane := range level {
		level[lane] = max(usual, level[lane]/float32(1.2))
	}
	c.noise = usual
	return level
}

// estimateEnergy takes the signal's power from the sync symbols, less bursts.
func (c *cells) estimateEnergy(from, to int, level *vector) {
	limit := float32(1e30)
	for range 3 {
		sum, weights := float32(0), float32(1e-30)
		for _, s := range c.Sync {
			for k := max(s.At, from); k < min(s.At+len(s.Tones), to); k++ {
				noise := level[c.known[k]]
				weight := c.noise / noise
				sum += weight * (min(c.power[k*lanes+int(c.known[k])], limit+3*noise) - noise)
				weights += weight
			}
		}
		c.energy = max(sum/weights, c.noise*float32(1))
		limit = 3 * c.energy
	}
}

// pilotWeights returns what each cell should count towards the channel's gain:
// the chance that its tone was sent, judged by power alone, over its noise.
func (c *cells) pilotWeights() []float32 {
	for k, value := range c.known {
		power, inverse, weights := c.power[k*lanes:][:lanes], c.dirty[k*lanes:][:lanes], c.weights[k*lanes:][:lanes]
		clear(weights)
		var sum float32
		for v := range c.tones {
			if value >= 0 && v != int(value) {
				continue
			}
			p, snr := power[v]*inverse[v], c.energy*inverse[v]
			damp := 1 / (1 + p/(5*(1+snr)))
			ratio := min((1+p/5)*damp, 100)
			likelihood := ratio * ratio * ratio
			likelihood *= likelihood / (1 + snr)
			sum += likelihood
			weights[v] = likelihood * damp * snr / (1 + float32(0.2)*snr)
		}
		for v := range c.tones {
			weights[v] /= sum
		}
	}
	return c.weights
}

// disturbed reports whether the cells show interference.
func (c *cells) disturbed() bool {
	return dsp.Sum(c.dirty) < float32(0.93)*dsp.Sum(c.clean)
}

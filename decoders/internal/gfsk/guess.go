package gfsk

const (
	// A guess is worth a lane from these odds against a stranger's call. Being at
	// its old place, or calling the same station again, gives a call odds of stillThere.
	leastGuess, stillThere = 0.5, 3
)

// guess is a value for either call or both.
type guess struct{ to, from uint32 }

// fieldScore gives the log-likelihood ratio of a field's value against a random one.
type fieldScore struct {
	symbols int
	shift   int // pads the value to the end of its last symbol
	bits    int
	flip    uint64         // scrambling
	table   [16][8]float32 // by symbol and value
}

func (c *corrector) scoreField(f Field, model int) (s fieldScore) {
	if f.Bits == 0 {
		return s
	}
	from, to := c.code.PayloadAt+f.At, c.code.PayloadAt+f.At+f.Bits
	first := from / c.bits
	s.symbols, s.bits = (to+c.bits-1)/c.bits-first, c.bits
	s.shift = (first+s.symbols)*c.bits - to
	for i := range f.Bits {
		s.flip <<= 1
		if c.sign(f.At+i) < 0 {
			s.flip |= 1
		}
	}
	inField := (uint64(1)<<f.Bits - 1) << s.shift
	for i := range s.symbols {
		mask := int(inField>>((s.symbols-1-i)*c.bits)) & (c.tones - 1)
		var sums [8]float32
		var choices float32
		for v, l := range c.first[int(c.data[first+i])*c.tones:][:c.tones] {
			sums[v&mask] += l[model]
			if v&mask == v {
				choices++
			}
		}
		for v := range c.tones {
			s.table[i][v] = sums[v&mask] * choices
		}
	}
	return s
}

// ratio returns the likelihood ratio of a value.
func (s *fieldScore) ratio(value uint32) float32 {
	x, ratio := (uint64(value)^s.flip)<<s.shift, 1.0
	for i := s.symbols - 1; i >= 0; i-- {
		ratio *= float64(s.table[i&15][x&(1<<s.bits-1)&7])
		x >>= s.bits
	}
	return float32(ratio)
}

// choice is a value and its odds against a stranger's.
type choice struct {
	value uint32
	odds  float32
}

// offer keeps the best two different values.
func offer(best *[2]choice, c choice) {
	switch {
	case c.value == unknown || c.odds <= best[1].odds:
	case c.value == best[0].value:
		best[0].odds = max(best[0].odds, c.odds)
	case c.odds > best[0].odds:
		best[0], best[1] = c, best[0]
	default:
		best[1] = c
	}
}

// guessCQ appends the guess that the candidate is a general call, if its symbols allow.
func (c *corrector) guessCQ(dst []guess, model int) []guess {
	to := c.scoreField(c.Source.To, model)
	if c.Source.To.Bits > 0 && to.ratio(c.Source.CQ)*cqShare > 1 {
		dst = append(dst, guess{to: c.Source.CQ, from: unknown})
	}
	return dst
}

// guessCalls appends the remembered calls that the candidate's symbols favour over a stranger's.
func (c *corrector) guessCalls(dst []guess, model int, m *memory, near []*sighting) []guess {
	to, from := c.scoreField(c.Source.To, model), c.scoreField(c.Source.From, model)
	least := choice{unknown, leastGuess}
	senders, addressees := [2]choice{least, least}, [2]choice{least, least}
	anyone := 1 / float32(len(m.sightings)+1)
	for i := range m.sightings {
		s := &m.sightings[i]
		for _, call := range [...]uint32{s.from, s.to} {
			if call != c.Source.CQ {
				offer(&senders, choice{call, anyone * from.ratio(call)})
				offer(&addressees, choice{call, anyone * to.ratio(call)})
			}
		}
	}
	for _, s := range near {
		offer(&senders, choice{s.from, stillThere * from.ratio(s.from)})
	}
	offer(&addressees, choice{c.Source.CQ, cqShare * to.ratio(c.Source.CQ)})

	for _, sender := range senders {
		if sender.value == unknown {
			break
		}
		partners := addressees
		for i := range m.sightings {
			switch s := &m.sightings[i]; sender.value {
			case s.from:
				offer(&partners, choice{s.to, stillThere * to.ratio(s.to)})
			case s.to:
				offer(&partners, choice{s.from, to.ratio(s.from)})
			}
		}
		for _, partner := range partners {
			if partner.value != unknown && c.Source.To.Bits > 0 {
				dst = append(dst, guess{to: partner.value, from: sender.value})
			}
		}
		dst = append(dst, guess{to: unknown, from: sender.value})
	}
	if best := addressees[0].value; best != unknown && best != c.Source.CQ && c.Source.To.Bits > 0 {
		dst = append(dst, guess{to: best, from: unknown})
	}
	return dst
}

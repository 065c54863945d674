package q65

import (
	"math"
	"slices"
	"time"

	"github.com/bandskim/bandskim/decoders/internal/mfsk"
	"github.com/bandskim/bandskim/decoders/internal/qra"
	"github.com/bandskim/bandskim/internal/dsp"
)

const (
	// maxAge is how many slots a copy is kept: five of its sender's turns.
	maxAge = 10
	// dueAge is how many slots its place is looked at without a candidate: two turns.
	dueAge = 4
	// maxCopies bounds a channel's memory to 1 MB.
	maxCopies = 64
)

// memory holds the signals of recent slots. A station repeats its message until
// it is answered, so copies that are each too weak can be added up.
type memory struct {
	period        time.Duration
	symbolSeconds float64

	now    time.Time
	copies []signalCopy // oldest first
}

type signalCopy struct {
	mfsk.Place
	slot time.Time
	sync float64
	soft mfsk.Soft
}

func (m *memory) age(c signalCopy) int { return int(m.now.Sub(c.slot).Round(m.period) / m.period) }

// begin starts a slot, and returns the places whose stations are due again.
func (m *memory) begin(start time.Time) (due []mfsk.Place) {
	m.now = start
	m.copies = slices.DeleteFunc(m.copies, func(c signalCopy) bool { return m.age(c) < 1 || m.age(c) > maxAge })
	for _, c := range slices.Backward(m.copies) {
		if m.age(c) <= dueAge && m.age(c)%2 == 0 && !slices.ContainsFunc(due, func(p mfsk.Place) bool { return m.same(p, c.Place) }) {
			due = append(due, c.Place)
		}
	}
	return due
}

// same reports whether two places may be one station's, which wanders a little between slots.
func (m *memory) same(a, b mfsk.Place) bool {
	const wanderSeconds, wanderHz = 0.2, 3
	return math.Abs(a.DT-b.DT) < wanderSeconds+m.symbolSeconds/2 &&
		math.Abs(a.AudioHz-b.AudioHz) < wanderHz+1/m.symbolSeconds+max(a.SpreadHz, b.SpreadHz)/2+math.Abs(a.Drift)
}

// keep stores a signal, unless the slot has a better copy of it. When memory is
// full the copy with the least sync goes.
func (m *memory) keep(s *mfsk.Signal) {
	if i := slices.IndexFunc(m.copies, func(c signalCopy) bool { return m.age(c) == 0 && m.same(c.Place, s.Place) }); i >= 0 {
		if m.copies[i].sync >= s.Sync {
			return
		}
		m.copies = slices.Delete(m.copies, i, i+1)
	}
	m.copies = append(m.copies, signalCopy{s.Place, m.now, s.Sync, clone(s.Soft)})
	if len(m.copies) > maxCopies {
		weakest := 0
		for i, c := range m.copies {
			if c.sync < m.copies[weakest].sync {
				weakest = i
			}
		}
		m.copies = slices.Delete(m.copies, weakest, weakest+1)
	}
}

func clone(soft mfsk.Soft) mfsk.Soft {
	return slices.Collect(slices.Chunk(slices.Concat(soft...), len(soft[0])))
}

// average decodes a signal together with its earlier copies, adding them newest
// first since the message may have changed. It takes those of the sender's own
// turns, and then every slot's, as for a beacon that never pauses.
func (m *memory) average(s *mfsk.Signal) []uint8 {
	// leastOwnScore is what this slot must say for the message by itself, so that
	// an earlier one is not reported again when its sender has stopped or moved on.
	// Only parity counts: the next message of a contact has the same calls.
	const leastOwnScore = 8
	for _, stride := range [...]int{2, 1} {
		var sum mfsk.Soft
		tried := stride == 1 // the sum has been tried, until a copy from between the turns joins it
		for _, c := range slices.Backward(m.copies) {
			age := m.age(c)
			if age == 0 || age%stride != 0 || !m.same(c.Place, s.Place) {
				continue
			}
			if sum == nil {
				sum = clone(s.Soft)
			}
			combine(sum, c.soft)
			if tried = tried && age%2 == 0; tried {
				continue
			}
			if sent := qra.Q65.Decode(sum, source, s.Depth); sent != nil && s.Soft[messageSymbols:].Score(sent[messageSymbols:]) >= leastOwnScore {
				return sent
			}
		}
	}
	return nil
}

// combine adds what another copy says to sum.
func combine(sum, other mfsk.Soft) {
	var odds [64]float32
	for k, row := range sum {
		dsp.Add(row, row, other[k])
		dsp.Exp(odds[:], row)
		mean := float32(math.Log(float64(dsp.Sum(odds[:])) / float64(len(odds))))
		for x := range row {
			row[x] -= mean
		}
	}
}

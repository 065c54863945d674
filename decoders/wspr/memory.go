package wspr

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/internal/conv"
	"github.com/bandskim/bandskim/decoders/internal/prior"
)

const (
	// keep is how long a station is expected back. Most send every 2 to 20 minutes.
	keep = 2 * time.Hour
	// mostRegulars bounds a channel's memory, at twice what 20 m shows in that time.
	mostRegulars = 1000
	// mostVisitors bounds the calls borrowed from other channels.
	mostVisitors = 2000
)

// memory is what a channel knows of earlier slots. It does not change during a slot.
type memory struct {
	book     *callbook.Book
	regulars []regular   // heard on this channel, oldest first
	visitors []conv.Word // in the book, each with a guessed power
}

type regular struct {
	message
	word  conv.Word
	track track
	rate  float64 // of its fading
	heard time.Time
}

// isAt tells whether a track is within what a station's frequency and clock wander by between slots.
func (r *regular) isAt(t *track) bool {
	const wanderBauds, wanderSymbols = 2.2, 1.2
	return math.Abs(r.track.freq-t.freq) < wanderBauds && math.Abs(r.track.start-t.start) < wanderSymbols
}

// at returns the station last heard at a track, or nil.
func (m *memory) at(t *track) *regular {
	for i := len(m.regulars) - 1; i >= 0; i-- {
		if m.regulars[i].isAt(t) {
			return &m.regulars[i]
		}
	}
	return nil
}

// sameSender tells whether two messages are of one type and from one call.
func (m message) sameSender(o message) bool {
	if m.hashed || o.hashed {
		return m.hashed == o.hashed && m.hash == o.hash
	}
	return m.call == o.call
}

// prepare forgets what is stale and looks at the book.
func (m *memory) prepare(now time.Time) {
	const usualDBm = 23 // the search around a remembered word finds any other
	m.regulars = slices.DeleteFunc(m.regulars, func(r regular) bool { return now.Sub(r.heard).Abs() > keep })
	m.visitors = m.visitors[:0]
	if m.book == nil {
		return
	}
	entries := m.book.Since(now.Add(-keep))
	for _, e := range entries[:min(len(entries), mostVisitors)] {
		if p, err := (message{call: e.Call, grid: e.Grid[:min(len(e.Grid), 4)], dbm: usualDBm}).pack(); err == nil {
			m.visitors = append(m.visitors, p.word())
		}
	}
}

// learn notes a decode.
func (m *memory) learn(r regular) {
	m.regulars = slices.DeleteFunc(m.regulars, func(old regular) bool { return old.sameSender(r.message) })
	if len(m.regulars) == mostRegulars {
		m.regulars = slices.Delete(m.regulars, 0, 1)
	}
	m.regulars = append(m.regulars, r)
	if m.book != nil && r.call != "" && !isTelemetry(r.call) {
		m.book.Learn(callbook.Entry{Call: r.call, Grid: r.grid, Heard: r.heard})
	}
}

// resolve returns the call behind a type 3, or nothing. Fifteen bits often
// match by chance, so the call must also fit the locator or be heard here. A
// compound call that gave no locator must have been heard lately: over months
// the book gathers hundreds of them, from every mode.
func (m *memory) resolve(msg message, now time.Time) string {
	if m.book == nil {
		return ""
	}
	fallback := ""
	for _, e := range m.book.MatchWSPR(msg.hash) {
		if strings.HasPrefix(e.Grid, msg.grid[:4]) {
			return e.Call
		}
		heardHere := slices.ContainsFunc(m.regulars, func(r regular) bool { return r.call == e.Call })
		// A station on the move stays in its field for a while; a type 2 names no place.
		placed := strings.HasPrefix(e.Grid, msg.grid[:2]) || strings.Contains(e.Call, "/")
		lately := now.Sub(e.Heard).Abs() <= keep
		if fallback == "" && placed && (heardHere || e.Grid == "" && lately) {
			fallback = e.Call
		}
	}
	return fallback
}

// recall returns the remembered word that fits the loaded soft bits best.
func (m *memory) recall(d *conv.Decoder) (best conv.Candidate, ok bool) {
	offer := func(w conv.Word) {
		if evidence := d.Evidence(w); !ok || evidence > best.Evidence {
			best, ok = conv.Candidate{Word: w, Evidence: evidence}, true
		}
	}
	for i := range m.regulars {
		offer(m.regulars[i].word)
	}
	for _, w := range m.visitors {
		offer(w)
	}
	return best, ok
}

// chance returns the probability that a signal at a track is this message from a
// station that is remembered. Over all messages it adds up to less than 0.7.
func (m *memory) chance(msg message, t *track) (p float64) {
	const (
		inPlace, elsewhere, visiting = 0.3, 0.3, 0.1 // shares of signals, by how the sender is known
		// Lists count as no shorter than this, since a short one has missed many stations.
		fewestInPlace, fewest = 3, 50
	)
	var neighbours float64
	var known *regular
	for i := range m.regulars {
		r := &m.regulars[i]
		if r.isAt(t) {
			neighbours++
		}
		if r.sameSender(msg) {
			known = r
		}
	}
	if known != nil {
		p = elsewhere / float64(len(m.regulars)+fewest)
		if known.isAt(t) {
			p += inPlace / (neighbours + fewestInPlace)
		}
		// The power gets no help from memory, so that a change is never overlooked.
		return p * gridChance(msg.grid, known.grid) * math.Exp(-prior.Power(msg.dbm))
	}
	if m.book != nil && !msg.hashed {
		if e, ok := m.book.Lookup(msg.call); ok {
			p = visiting / float64(m.book.Len()+fewest)
			return p * gridChance(msg.grid, e.Grid) * math.Exp(-prior.Power(msg.dbm))
		}
	}
	return 0
}

// gridChance is the probability of a locator from a station that was last at old.
func gridChance(grid, old string) float64 {
	const stayed, nearby, anywhere = 0.8, 0.15, 0.05
	if grid == "" {
		return 1
	}
	p := anywhere * strangerGrid(grid)
	if strings.HasPrefix(old, grid) {
		p += stayed
	}
	if len(grid) == 4 && strings.HasPrefix(old, grid[:2]) {
		p += nearby / 100
	} else if strings.HasPrefix(old, grid[:4]) {
		p += nearby / (24 * 24)
	}
	return p
}

// strangerChance is the probability of a message from a station never heard.
func strangerChance(m message) float64 {
	const (
		plain, telemetry, compound, hashed = 0.85, 0.04, 0.03, 0.08 // shares of signals
		compoundCalls                      = 0.02                   // the share that prior.Call gives them
		telemetryCalls                     = 3 * 36 * 10 * 26 * 26 * 26
	)
	p := math.Exp(-prior.Power(m.dbm))
	switch {
	case m.hashed:
		return hashed * p * strangerGrid(m.grid) / (1 << 15)
	case m.grid == "":
		return compound * p * math.Exp(-prior.Call(m.call, nil)) / compoundCalls
	case isTelemetry(m.call):
		return telemetry / (telemetryCalls * 180 * 180 * 19)
	}
	return plain * p * strangerGrid(m.grid) * math.Exp(-prior.Call(m.call, nil))
}

// isTelemetry tells whether a call is of the unallocated kind in which balloons send measurements.
func isTelemetry(call string) bool {
	return strings.IndexByte("01Q", call[0]) >= 0 && !strings.Contains(call, "/")
}

func strangerGrid(grid string) float64 {
	const roaming = 0.25 // balloons and buoys are anywhere
	anywhere := 1.0 / (180 * 180)
	if len(grid) > 4 {
		anywhere /= 24 * 24
	}
	return roaming*anywhere + (1-roaming)*math.Exp(-prior.Grid(grid, "", nil))
}

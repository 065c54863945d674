package pool

import (
	"math"
	"time"

	"github.com/bandskim/bandskim/decoders/mode"
)

// loadMemory spans a WSPR slot, so that the load does not swing with it.
const loadMemory = 2 * time.Minute

// Status says how a Pool is coping.
type Status struct {
	// Slots counts those decoded, by depth less mode.Fast.
	Slots [3]int64
	// Dropped counts the slots given up for lack of time, and Panics those lost to a bug.
	Dropped, Panics int64
	// Depth is that of the last slot.
	Depth mode.Depth
	// Load is the share of the workers' time that was in use lately.
	Load float64
	// LastLowered is when a slot last got less than its usual depth, and
	// LastDropped when one was last given up.
	LastLowered, LastDropped time.Time
	// Longest is how long the oldest running job has taken so far.
	Longest time.Duration
}

type meter struct {
	Status
	busySeconds float64 // fading with loadMemory, as of spent
	spent       time.Time
	// When each trouble was last logged.
	toldLowered, toldDropped time.Time
}

func (m *meter) spend(now time.Time, took time.Duration) {
	fading := math.Exp(-max(now.Sub(m.spent).Seconds(), 0) / loadMemory.Seconds())
	m.busySeconds, m.spent = m.busySeconds*fading+took.Seconds(), now
}

func (p *Pool) noteSlot(l *Lane, depth mode.Depth, now time.Time) {
	m := &p.meter
	m.Slots[depth-mode.Fast]++
	m.Depth = depth
	if depth >= l.Usual || p.hurried {
		return
	}
	m.LastLowered = now
	if now.Sub(m.toldLowered) >= complaintSpacing {
		m.toldLowered = now
		p.Log.Warn("overload: depth is lowered to keep up; raise station.max_delay, or skim fewer channels",
			"channel", l.Name, "depth", depth.String())
	}
}

func (p *Pool) noteDrop(l *Lane) {
	m, now := &p.meter, p.Now()
	m.Dropped++
	m.LastDropped = now
	if now.Sub(m.toldDropped) >= complaintSpacing {
		m.toldDropped = now
		p.Log.Error("overload: slots are dropped even at the least depth; skim fewer channels",
			"channel", l.Name, "dropped", m.Dropped)
	}
}

// Status returns the present state.
func (p *Pool) Status() Status {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := p.Now()
	p.meter.spend(now, 0)
	status := p.meter.Status
	status.Load = min(1, p.meter.busySeconds/loadMemory.Seconds()/float64(p.Workers))
	for _, l := range p.lanes {
		if l.busy {
			status.Longest = max(status.Longest, now.Sub(l.began))
		}
	}
	return status
}

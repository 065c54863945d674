// Package beacon sends a station's call on a schedule, through a separate
// transmitter. It keys the rig only through package guard.
package beacon

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/bandskim/bandskim/spot"
)

const (
	// pollInterval is how often a waiting beacon looks at the clock, which may be
	// stepped, and tries a rig that is out of reach.
	pollInterval = 500 * time.Millisecond
	// restoreGap is the shortest pause in which the rig is put back as it was.
	restoreGap = 2 * prepareAhead
)

// Beacon is a configured beacon, which may be off. Its methods are safe for
// concurrent use.
type Beacon struct {
	sender
	schedule *schedule // nil when off
	log      *slog.Logger
	sent     func(spot.Transmission)

	// faults counts, for each dial, the failures since its last success, so
	// that a good antenna on one band does not excuse a bad one on another.
	faults map[*channel]int
	// tuned is true while the rig is not as it was found.
	tuned bool

	mu      sync.Mutex
	state   State
	reason  string // for the state, if it is not a normal one
	fault   string // the latest
	current *job   // being prepared or sent
	history history
	recent  []*onAir
	heard   *Heard
}

// New checks the configuration and opens nothing. Each time that the rig has
// been keyed and unkeyed, sent is called from the goroutine of Run.
func New(c Config, station Station, log *slog.Logger, sent func(spot.Transmission)) (*Beacon, error) {
	if !c.Enabled {
		return &Beacon{state: Off}, nil
	}
	s, err := c.prepare(station)
	if err != nil {
		return nil, err
	}
	return newBeacon(s, log, sent), nil
}

func newBeacon(s *schedule, log *slog.Logger, sent func(spot.Transmission)) *Beacon {
	return &Beacon{sender: newSender(s.config), schedule: s, log: log, sent: sent, faults: map[*channel]int{}, state: Waiting}
}

// Run transmits on schedule until ctx ends, and returns once the rig is unkeyed
// and as it was found. It returns at once if the beacon is off. Faults never
// end it: they are logged, and shown by Status.
func (b *Beacon) Run(ctx context.Context) {
	if b.schedule == nil {
		return
	}
	defer b.closeRig()
	b.log.Info("beacon enabled", "call", b.schedule.station.Call, "mode", b.schedule.mode.Name)
	// An earlier run may have died with the rig keyed.
	b.awaitUnkeyed(ctx, "the rig cannot be reached")
	for ctx.Err() == nil && !b.stopped() {
		if j := b.awaitJob(ctx); j != nil {
			b.transmit(ctx, j)
		}
	}
	if ctx.Err() == nil {
		b.noteStopped()
		b.closeRig()
		<-ctx.Done()
	}
}

// awaitUnkeyed returns when the rig confirms that it is receiving.
func (b *Beacon) awaitUnkeyed(ctx context.Context, problem string) {
	for ctx.Err() == nil {
		err := b.rig.Unkey()
		if err == nil {
			b.release()
			return
		}
		b.holdBack(fmt.Errorf("%s: %w", problem, err))
		_ = sleepUntil(ctx, time.Now().Add(pollInterval))
	}
}

// awaitJob returns the next job when it is time to prepare it, or nil if ctx ends.
func (b *Beacon) awaitJob(ctx context.Context) *job {
	for ctx.Err() == nil {
		wake := time.Now().Add(pollInterval)
		switch j := b.nextJob(); {
		case j == nil || time.Until(j.start()) > restoreGap:
			b.restore()
		case time.Until(b.schedule.keying(j).from) <= prepareAhead+pollInterval:
			return j
		}
		_ = sleepUntil(ctx, wake)
	}
	return nil
}

// nextJob returns nil if nothing is planned, or the clock is unfit.
func (b *Beacon) nextJob() *job {
	if err := b.clockError(); err != nil {
		b.holdBack(err)
		return nil
	}
	b.release()
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.schedule.next(time.Now(), b.history)
}

// restore puts the rig back if a transmission has changed it. After a failure
// it waits for the next transmission or the end of the run to try again.
func (b *Beacon) restore() {
	if !b.tuned {
		return
	}
	b.tuned = false
	if err := b.rig.Restore(); err != nil {
		b.log.Warn("beacon could not put the rig back as it was", "error", err)
	}
}

func (b *Beacon) transmit(ctx context.Context, j *job) {
	record := j.record(b.schedule.station, 0)
	b.log.Info("beacon transmission", "slot", record.Time, "band", j.band, "dial_hz", int64(j.dialHz), "audio_hz", j.audioHz, "message", j.tx.Text)
	b.enter(Preparing, j)
	b.tuned = true
	o := b.send(ctx, j, func() { b.noteKeying(j) })
	b.noteOutcome(j, o)

	switch {
	case o.err == nil:
		delete(b.faults, j.channel)
	case o.interrupted(ctx):
		o.err = errStopped
	default:
		b.faults[j.channel]++
		b.noteFault(j, o.err)
	}
	if !o.keyed.from.IsZero() {
		record = j.record(b.schedule.station, o.keyed.to.Sub(o.keyed.from))
		if o.err != nil {
			record.Fault = o.err.Error()
		}
		b.sent(record)
	}
	if o.unconfirmed {
		b.awaitUnkeyed(ctx, "the rig may still be keyed")
	}
	// A slot that has failed is not tried twice.
	if o.err != nil {
		b.restore()
		_ = sleepUntil(ctx, b.schedule.keying(j).from)
	}
}

func (b *Beacon) stopped() bool {
	total := 0
	for _, count := range b.faults {
		total += count
	}
	return total >= b.config.MaxFaults
}

func (b *Beacon) closeRig() {
	if err := b.rig.Close(); err != nil {
		b.log.Error("beacon: check the rig", "error", err)
	}
}

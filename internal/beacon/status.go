package beacon

import (
	"fmt"
	"time"

	"github.com/bandskim/bandskim/spot"
)

// plannedShown is the length of the plan in a Status.
const plannedShown = 6

// State is what a beacon is doing.
type State string

// The states.
const (
	Off          State = "off"
	Waiting      State = "waiting"
	Preparing    State = "preparing"
	Transmitting State = "transmitting"
	// Held is waiting for the clock or the rig, and resumes by itself.
	Held State = "held"
	// Stopped is after repeated faults, until the station is restarted.
	Stopped State = "stopped"
)

// Status is a beacon as the dashboard shows it.
type Status struct {
	State State `json:"state"`
	// Text says in a sentence what the beacon is doing, and why.
	Text string `json:"text"`
	// Fault is the latest, if there has been one.
	Fault string `json:"fault,omitempty"`
	// Plan holds the coming transmissions, after any that is under way.
	Plan []spot.Transmission `json:"plan,omitempty"`
	// Heard is the receiver's latest measurement of our signal.
	Heard *Heard `json:"heard,omitempty"`
}

// Status returns the beacon's state and plan.
func (b *Beacon) Status() Status {
	b.mu.Lock()
	defer b.mu.Unlock()
	s := Status{State: b.state, Fault: b.fault, Heard: b.heard}
	switch b.state {
	case Off:
		s.Text = "The beacon is off."
	case Held:
		s.Text = "Not transmitting, because " + b.reason + "."
	case Stopped:
		s.Text = "Off after repeated faults, until bandskim is restarted. The last was " + b.fault + "."
	case Waiting:
		s.Text = "Nothing is planned for the next two days."
		if s.Plan = b.schedule.plan(time.Now(), b.history, plannedShown); len(s.Plan) > 0 {
			s.Text = fmt.Sprintf("Waiting to send %s on %s at %s.", s.Plan[0].Message, s.Plan[0].Band, timeOfDay(s.Plan[0].Time))
		}
	case Preparing, Transmitting:
		j, keying, after := b.current, b.schedule.keying(b.current), b.history.clone()
		s.Text = fmt.Sprintf("Sending %s on %s until %s.", j.tx.Text, j.band, timeOfDay(j.end()))
		if b.state == Preparing {
			s.Text = fmt.Sprintf("Tuning to send %s on %s at %s.", j.tx.Text, j.band, timeOfDay(j.slot))
		}
		after.add(j, keying, true)
		s.Plan = b.schedule.plan(keying.to, after, plannedShown)
	}
	return s
}

func timeOfDay(t time.Time) string { return t.UTC().Format("15:04:05 UTC") }

func (b *Beacon) enter(state State, j *job) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.state, b.current = state, j
}

// holdBack logs once, however often it is called and however the wording of a
// network error changes.
func (b *Beacon) holdBack(reason error) {
	b.mu.Lock()
	was := b.state
	b.state, b.reason = Held, reason.Error()
	b.mu.Unlock()
	if was != Held {
		b.log.Warn("beacon is not transmitting", "reason", reason)
	}
}

func (b *Beacon) release() {
	b.mu.Lock()
	was := b.state
	b.state = Waiting
	b.mu.Unlock()
	if was == Held {
		b.log.Info("beacon is no longer held back")
	}
}

func (b *Beacon) noteOutcome(j *job, o outcome) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.state, b.current = Waiting, nil
	if !o.keyed.from.IsZero() {
		b.history.add(j, o.keyed, o.err == nil)
		b.recent[len(b.recent)-1].keyed = o.keyed
	}
}

func (b *Beacon) noteFault(j *job, err error) {
	b.mu.Lock()
	b.fault = fmt.Sprintf("on %s at %s: %v", j.band, j.slot.UTC().Format("2006-01-02 15:04:05 UTC"), err)
	b.mu.Unlock()
	details := []any{"band", j.band, "error", err}
	if stack := stackOf(err); stack != "" {
		details = append(details, "stack", stack)
	}
	b.log.Error("beacon fault", details...)
}

func (b *Beacon) noteStopped() {
	b.enter(Stopped, nil)
	b.log.Error("beacon is off after repeated faults, until bandskim is restarted", "last", b.Status().Fault)
}

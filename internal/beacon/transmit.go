package beacon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/bandskim/bandskim/internal/beacon/guard"
)

const (
	// prepareAhead is when, before keying, the rig is tuned and the switch
	// command run.
	prepareAhead = 5 * time.Second
	// preroll is the silence that an output plays first. A sound server's
	// estimate of its delay takes a second or two to settle.
	preroll = 3 * time.Second
	// verifyAhead is the time left for reading the rig back, before the signal
	// is queued or the rig keyed.
	verifyAhead = 700 * time.Millisecond
	// keyingSlack is how long after the sound has started the rig may still be keyed.
	keyingSlack = 100 * time.Millisecond
	// limitSlack is how far a keying may overrun before the guard ends it: time
	// for the rig to answer, and for a sound card 500 ppm slow over half an hour.
	limitSlack = 2 * time.Second
	// unkeyPatience is how long unkeying may take before it counts as a fault.
	// VOX holds on for a second or two.
	unkeyPatience = 3 * time.Second
)

// transmitter is a *guard.Rig.
type transmitter interface {
	Tune(dialHz, watts float64) error
	Verify() error
	Key(guard.Terms) error
	Renew() (swr float64, err error)
	Unkey() error
	Restore() error
	Close() error
}

// sender makes single transmissions.
type sender struct {
	config     *Config
	rig        transmitter
	openOutput func(*job) (output, error)
	checkClock func() error
	checkStep  func(since time.Time) error
}

func newSender(c *Config) sender {
	return sender{config: c, rig: guard.New(c.rig()), openOutput: c.openOutput, checkClock: checkClock, checkStep: checkNotStepped}
}

// outcome is what became of a job.
type outcome struct {
	// keyed is zero if the rig was never told to key.
	keyed span
	// unconfirmed is true if the rig may still be keyed.
	unconfirmed bool
	// swr is the highest that was read, or zero.
	swr float64
	err error
}

// interrupted reports whether the job was only cut short by the end of ctx.
func (o outcome) interrupted(ctx context.Context) bool {
	return o.err != nil && ctx.Err() != nil && !o.unconfirmed
}

// clockError is nil if the clock is fit to transmit by.
func (s *sender) clockError() error {
	if !s.config.RequireClockSync {
		return nil
	}
	return s.checkClock()
}

// send makes one transmission, and calls keying just before it keys.
func (s *sender) send(ctx context.Context, j *job, keying func()) (o outcome) {
	defer recoverInto(&o.err)
	c := s.config
	verifyAt := j.start().Add(-max(c.PTTLead.Std(), buffer+c.AudioLatency.Std()) - verifyAhead)
	// Tuning comes first because it refuses a rig that is transmitting, whose
	// relays must not be switched.
	if o.err = s.rig.Tune(j.dialHz, j.rigWatts); o.err != nil {
		return o
	}
	if o.err = runSwitch(ctx, c.SwitchCommand, j.channel, verifyAt.Add(verifyAhead/2)); o.err != nil {
		return o
	}
	if o.err = sleepUntil(ctx, j.start().Add(-preroll)); o.err != nil {
		return o
	}
	sound := startPlayer(ctx, j, c.AudioLatency.Std(), s.openOutput)
	defer func() { o.err = cmp.Or(o.err, sound.stop()) }()
	if o.err = s.awaitKeying(ctx, j, sound, verifyAt); o.err != nil {
		return o
	}

	keying()
	o.keyed.from = time.Now()
	defer func() {
		sound.cancel()
		if err := s.unkey(ctx); err != nil {
			o.unconfirmed, o.err = true, joinErrors(o.err, fmt.Errorf("the rig may still be keyed: %w", err))
		}
		o.keyed.to = time.Now()
	}()
	o.err = s.rig.Key(guard.Terms{
		Deadline: j.start().Add(keyingSlack),
		Limit:    min(c.keyDown(j.tx)+limitSlack, c.MaxKeyDown.Std()),
		MaxSWR:   c.MaxSWR,
	})
	if o.err == nil {
		o.swr, o.err = s.hold(ctx, sound)
	}
	return o
}

// awaitKeying returns at the moment to key, if the rig and the sound are ready.
func (s *sender) awaitKeying(ctx context.Context, j *job, sound *player, verifyAt time.Time) error {
	if err := sleepUntil(ctx, verifyAt); err != nil {
		return err
	}
	began := time.Now()
	if err := s.rig.Verify(); err != nil {
		return err
	}
	// With VOX the sound keys the rig, so the clock is asked before it is cleared too.
	checkTime := func() error { return cmp.Or(s.clockError(), s.checkStep(j.slot)) }
	if err := checkTime(); err != nil {
		return err
	}
	sound.cleared.Store(true)
	// Keying reads the rig back once more, which will take about as long again.
	if err := sleepUntil(ctx, j.start().Add(-s.config.PTTLead.Std()-min(time.Since(began), verifyAhead))); err != nil {
		return err
	}
	return cmp.Or(sound.check(), checkTime())
}

// hold keeps the rig keyed until the signal and the tail have passed.
func (s *sender) hold(ctx context.Context, sound *player) (highestSWR float64, err error) {
	for {
		pause := guard.RenewInterval
		if end := sound.endsAt.Load(); end != nil {
			left := time.Until(end.Add(s.config.PTTTail.Std()))
			if left <= 0 {
				return highestSWR, nil
			}
			if left <= pause { // reading the rig now would only lengthen the tail
				return highestSWR, sleepUntil(ctx, time.Now().Add(left))
			}
		}
		if err := sound.check(); err != nil {
			return highestSWR, err
		}
		began := time.Now()
		swr, err := s.rig.Renew()
		highestSWR = max(highestSWR, swr)
		if err == nil {
			err = sleepUntil(ctx, began.Add(pause))
		}
		if err != nil {
			return highestSWR, err
		}
	}
}

// unkey makes its first attempt even if ctx has ended.
func (s *sender) unkey(ctx context.Context) error {
	for giveUp := time.Now().Add(unkeyPatience); ; {
		err := s.rig.Unkey()
		if err == nil || time.Now().After(giveUp) || sleepUntil(ctx, time.Now().Add(guard.RenewInterval)) != nil {
			return err
		}
	}
}

// checkNotStepped fails if the wall clock has moved against the monotonic one
// since t was read, as it does when it is set or the machine sleeps.
func checkNotStepped(t time.Time) error {
	now := time.Now()
	if step := now.Round(0).Sub(t) - now.Sub(t); step.Abs() > lateLimit {
		return fmt.Errorf("the clock was stepped by %v", step.Round(time.Millisecond))
	}
	return nil
}

var errStopped = errors.New("the station was stopped")

// sleepUntil returns errStopped if ctx has ended.
func sleepUntil(ctx context.Context, t time.Time) error {
	select {
	case <-ctx.Done():
	case <-time.After(time.Until(t)):
	}
	if ctx.Err() != nil {
		return errStopped
	}
	return nil
}

// recoverInto, when deferred, turns a panic into an error.
func recoverInto(err *error) {
	if value := recover(); value != nil {
		*err = joinErrors(*err, &panicError{value, debug.Stack()})
	}
}

type panicError struct {
	value any
	stack []byte
}

func (e *panicError) Error() string { return fmt.Sprint("internal error: ", e.value) }

// joinErrors is errors.Join on one line, as logs and the dashboard want it.
func joinErrors(first, second error) error {
	if first == nil || second == nil {
		return cmp.Or(first, second)
	}
	return fmt.Errorf("%w; %w", first, second)
}

// stackOf returns the stack of a panic that is in err, or "".
func stackOf(err error) string {
	if p, ok := errors.AsType[*panicError](err); ok {
		return string(p.stack)
	}
	return ""
}

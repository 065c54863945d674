package beacon

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"
)

const (
	// chunk is how much sound is written at a time.
	chunk = 20 * time.Millisecond
	// lateLimit is how late the signal may start. Later than that it is not sent.
	lateLimit = 40 * time.Millisecond
	// stallLimit is how long an output may take no sound while the rig is keyed.
	// By then it has played all that was queued.
	stallLimit = buffer + 200*time.Millisecond
	// closeWait bounds the wait for an output that may have hung.
	closeWait = exitWait + time.Second
)

// player plays one transmission on its own goroutine, so that an output that
// hangs cannot hold up unkeying. It plays silence first: a dead output is then
// found before keying, and a live one's delay is known when the signal is due.
type player struct {
	cancel context.CancelFunc
	done   chan struct{}
	err    error // set before done closes

	// cleared lets the signal be queued. With VOX that is what keys the rig.
	cleared atomic.Bool
	// wroteAt is when the output last took sound, and endsAt when the signal's
	// last sample is heard, once it has been queued.
	wroteAt, endsAt atomic.Pointer[time.Time]
}

func startPlayer(ctx context.Context, j *job, latency time.Duration, open func(*job) (output, error)) *player {
	ctx, cancel := context.WithCancel(ctx)
	p := &player{cancel: cancel, done: make(chan struct{})}
	go func() {
		defer close(p.done)
		defer recoverInto(&p.err)
		out, err := open(j)
		if err != nil {
			p.err = err
			return
		}
		defer func() { p.err = joinErrors(p.err, out.close(p.err == nil && p.finished())) }()
		if p.err = p.play(ctx, out, j, latency); errors.Is(p.err, context.Canceled) {
			p.err = nil
		}
	}()
	return p
}

func (p *player) play(ctx context.Context, out output, j *job, latency time.Duration) error {
	samples := make([]float32, samplesIn(chunk, out.rate()))
	write := func(samples []float32) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		defer func() { p.wroteAt.Store(new(time.Now())) }()
		return out.write(samples)
	}
	heardAt := func() (time.Time, error) {
		delay, err := out.delay()
		return time.Now().Add(delay + latency), err
	}

	for early := chunk + 1; early > chunk; {
		next, err := heardAt()
		if err != nil {
			return err
		}
		if early = j.start().Sub(next); early < -lateLimit {
			return fmt.Errorf("the sound would start %v late", -early.Round(time.Millisecond))
		}
		if err := write(samples[:samplesIn(min(max(early, 0), chunk), out.rate())]); err != nil {
			return err
		}
	}
	if !p.cleared.Load() {
		return errors.New("the sound was due before the rig had been checked")
	}
	for signal := j.tx.Modulator(j.audioHz, float64(out.rate())); signal.Len() > 0; {
		part := samples[:signal.Read(samples)]
		for i := range part {
			part[i] *= float32(j.level)
		}
		if err := write(part); err != nil {
			return err
		}
	}
	end, err := heardAt()
	if err != nil {
		return err
	}
	p.endsAt.Store(&end)
	for clear(samples); err == nil; {
		err = write(samples)
	}
	return err
}

// finished reports whether the whole signal has been heard.
func (p *player) finished() bool {
	end := p.endsAt.Load()
	return end != nil && !time.Now().Before(*end)
}

// check fails unless sound is flowing.
func (p *player) check() error {
	select {
	case <-p.done:
		if p.err == nil {
			return errStopped
		}
		return audioError(p.err)
	default:
	}
	if wrote := p.wroteAt.Load(); wrote == nil || time.Since(*wrote) > stallLimit {
		return audioError(errors.New("the output has stalled"))
	}
	return nil
}

// stop silences the output and closes it.
func (p *player) stop() error {
	p.cancel()
	select {
	case <-p.done:
		return audioError(p.err)
	case <-time.After(closeWait):
		return audioError(errors.New("the output has hung"))
	}
}

func audioError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("audio failed: %w", err)
}

package guard

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"time"
)

const (
	// lease is how long the rig stays keyed without word from the station. It
	// leaves the rest of a second for the unkeying.
	lease = 700 * time.Millisecond
	// watchInterval spaces the readings of a keyed rig, each of which takes
	// 150 ms at 4800 baud.
	watchInterval = 500 * time.Millisecond
	// retryInterval spaces the attempts to unkey.
	retryInterval = 100 * time.Millisecond
	// recheckDelay is when a confirmed unkeying is read once more. Until 500 ms
	// have passed, Hamlib answers from its cache of what it was told.
	recheckDelay = 600 * time.Millisecond
	// highSWRReadings in a row end a transmission. A meter overshoots as RF rises.
	highSWRReadings = 2
	// patience is how long a guard whose station has gone waits for a lost link.
	patience = 24 * time.Hour
)

// transmitter is a *rig.Rig.
type transmitter interface {
	Frequency() (float64, error)
	Keyed() (bool, error)
	Tune(dialHz, watts float64) error
	Verify() error
	Key(deadline time.Time) error
	Watch() (swr float64, err error)
	Unkey() error
	Restore() error
	Close() error
}

// keeper is the guard's state. Between requests it does whatever is due.
type keeper struct {
	rig transmitter

	keying    *keying   // nil unless the rig is keyed with leave
	ended     error     // why the last keying was ended by the guard
	mustUnkey bool      // the rig may be keyed without leave
	recheckAt time.Time // zero when no recheck is owed
}

type keying struct {
	Terms
	since, expires, nextWatch time.Time
	swr                       float64
	highReadings              int
}

// serve returns when the station has gone or a signal has come.
func (k *keeper) serve(requests <-chan request, stop <-chan os.Signal, answer func(reply)) {
	for {
		k.enforce()
		select {
		case r, ok := <-requests:
			if !ok {
				return
			}
			result, err := k.handle(r)
			if err != nil {
				result.Error = err.Error()
			}
			answer(result)
		case <-stop:
			return
		case <-k.alarm():
		}
	}
}

// alarm fires when enforce next has work, and never if it has none.
func (k *keeper) alarm() <-chan time.Time {
	switch {
	case k.keying != nil:
		return time.After(min(time.Until(k.keying.expires), k.keying.Limit-time.Since(k.keying.since)))
	case k.mustUnkey:
		return time.After(retryInterval)
	case !k.recheckAt.IsZero():
		return time.After(time.Until(k.recheckAt))
	}
	return nil
}

func (k *keeper) enforce() {
	k.expire()
	if !k.recheckAt.IsZero() && !time.Now().Before(k.recheckAt) {
		k.recheck()
	}
	if k.mustUnkey {
		_ = k.unkey() // tried again at the next alarm
	}
}

func (k *keeper) expire() {
	switch {
	case k.keying == nil:
	case time.Since(k.keying.since) >= k.keying.Limit:
		k.end(fmt.Errorf("the key-down limit of %v was reached", k.keying.Limit.Round(time.Millisecond)))
	case !time.Now().Before(k.keying.expires):
		k.end(errors.New("the guard unkeyed because the station had stopped responding"))
	}
}

// end withdraws the leave to be keyed.
func (k *keeper) end(reason error) {
	if k.keying != nil {
		k.keying, k.ended, k.mustUnkey = nil, reason, true
	}
}

func (k *keeper) unkey() error {
	if err := k.rig.Unkey(); err != nil {
		return err
	}
	if k.mustUnkey {
		k.mustUnkey, k.recheckAt = false, time.Now().Add(recheckDelay)
	}
	return nil
}

// recheck waits for the recheck that is owed, if any, and makes it.
func (k *keeper) recheck() {
	if k.recheckAt.IsZero() {
		return
	}
	time.Sleep(time.Until(k.recheckAt))
	k.recheckAt = time.Time{}
	if keyed, err := k.rig.Keyed(); keyed || err != nil {
		k.mustUnkey = true
	}
}

var errMayBeKeyed = errors.New("the rig may still be keyed")

func (k *keeper) handle(r request) (result reply, err error) {
	switch r.Op {
	case opRenew:
		result.Value, err = k.renew()
		return result, err
	case opUnkey:
		k.end(errors.New("the rig has been unkeyed"))
		return result, k.unkey()
	}
	if k.keying != nil {
		return result, errors.New("the rig is keyed")
	}
	if k.recheck(); k.mustUnkey {
		return result, errMayBeKeyed
	}
	switch r.Op {
	case opProbe:
		if result.Keyed, err = k.rig.Keyed(); err == nil {
			result.Value, err = k.rig.Frequency()
		}
	case opTune:
		err = k.rig.Tune(r.DialHz, r.Watts)
	case opVerify:
		err = k.rig.Verify()
	case opKey:
		err = k.key(r.Terms)
	case opRestore:
		err = k.rig.Restore()
	default:
		err = fmt.Errorf("the guard does not know %q", r.Op)
	}
	return result, err
}

func (k *keeper) key(terms Terms) error {
	k.keying = &keying{Terms: terms, since: time.Now()}
	if err := k.rig.Key(terms.Deadline); err != nil {
		k.end(err)
		return err
	}
	k.keying.expires = time.Now().Add(lease)
	return nil
}

// renew extends the lease, and reads the rig when that is due.
func (k *keeper) renew() (swr float64, err error) {
	k.expire()
	now := k.keying
	if now == nil {
		return 0, cmp.Or(k.ended, errors.New("the rig is not keyed"))
	}
	if !time.Now().Before(now.nextWatch) {
		if err := now.watch(k.rig); err != nil {
			k.end(err)
			return now.swr, err
		}
	}
	now.expires = time.Now().Add(lease)
	return now.swr, nil
}

func (k *keying) watch(rig transmitter) (err error) {
	if k.swr, err = rig.Watch(); err != nil {
		return err
	}
	if k.MaxSWR == 0 || k.swr <= k.MaxSWR {
		k.highReadings, k.nextWatch = 0, time.Now().Add(watchInterval)
		return nil
	}
	if k.highReadings++; k.highReadings < highSWRReadings {
		return nil
	}
	return fmt.Errorf("high SWR: %.1f, above the limit of %.1f", k.swr, k.MaxSWR)
}

// finish leaves the rig unkeyed and as it was found.
func (k *keeper) finish() error {
	k.end(errors.New("the station has gone"))
	for giveUp := time.Now().Add(patience); time.Now().Before(giveUp); {
		if k.mustUnkey && k.unkey() != nil {
			time.Sleep(retryInterval)
		} else if k.recheck(); !k.mustUnkey {
			break
		}
	}
	return k.rig.Close()
}

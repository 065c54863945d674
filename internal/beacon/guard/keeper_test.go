package guard

import (
	"errors"
	"os"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"
)

// fakeRig is a rig whose link can be down, and whose read-back can lag.
type fakeRig struct {
	sync.Mutex
	keyed, down, closed bool
	ignoreUnkeys        int // that are confirmed all the same, as from a cache
	swr                 []float64
}

var errDown = errors.New("link down")

func (f *fakeRig) act(change func()) error {
	f.Lock()
	defer f.Unlock()
	if f.down {
		return errDown
	}
	change()
	return nil
}

func (f *fakeRig) set(change func()) {
	f.Lock()
	defer f.Unlock()
	change()
}

func (f *fakeRig) isKeyed() (keyed bool) {
	synctest.Wait()
	f.set(func() { keyed = f.keyed })
	return keyed
}

func (f *fakeRig) Frequency() (float64, error) { return 0, f.act(func() {}) }
func (f *fakeRig) Tune(_, _ float64) error     { return f.act(func() {}) }
func (f *fakeRig) Verify() error               { return f.act(func() {}) }
func (f *fakeRig) Restore() error              { return f.act(func() {}) }
func (f *fakeRig) Close() error                { return f.act(func() { f.closed = true }) }
func (f *fakeRig) Key(time.Time) error         { return f.act(func() { f.keyed = true }) }

func (f *fakeRig) Keyed() (keyed bool, err error) {
	err = f.act(func() { keyed = f.keyed })
	return keyed, err
}

func (f *fakeRig) Unkey() error {
	return f.act(func() {
		f.keyed = f.keyed && f.ignoreUnkeys > 0
		f.ignoreUnkeys--
	})
}

func (f *fakeRig) Watch() (swr float64, err error) {
	err = f.act(func() {
		if len(f.swr) > 0 {
			swr, f.swr = f.swr[0], f.swr[1:]
		}
	})
	return swr, err
}

// bench runs a keeper as the guard process does.
type bench struct {
	fakeRig
	requests chan request
	replies  chan reply
	signals  chan os.Signal
	ended    chan struct{}
}

func newBench() *bench {
	b := &bench{requests: make(chan request), replies: make(chan reply), signals: make(chan os.Signal, 1), ended: make(chan struct{})}
	go func() {
		defer close(b.ended)
		k := keeper{rig: &b.fakeRig}
		k.serve(b.requests, b.signals, func(r reply) { b.replies <- r })
		_ = k.finish()
	}()
	return b
}

func (b *bench) ask(op operation) string {
	b.requests <- request{Op: op, Terms: Terms{Limit: time.Minute, MaxSWR: 3}}
	return (<-b.replies).Error
}

// renewUntilRefused returns the refusal and how long it took to come.
func (b *bench) renewUntilRefused() (string, time.Duration) {
	for began := time.Now(); ; time.Sleep(RenewInterval) {
		if refusal := b.ask(opRenew); refusal != "" {
			return refusal, time.Since(began)
		}
	}
}

func keyed(t *testing.T, test func(*testing.T, *bench)) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench()
		if refusal := b.ask(opKey); refusal != "" || !b.isKeyed() {
			t.Fatal("not keyed:", refusal)
		}
		test(t, b)
		if b.isKeyed() {
			t.Error("left keyed")
		}
		b.signals <- os.Interrupt
		<-b.ended
	})
}

func TestLeaseRunsOut(t *testing.T) {
	keyed(t, func(t *testing.T, b *bench) {
		time.Sleep(lease - time.Millisecond)
		if !b.isKeyed() {
			t.Error("unkeyed early")
		}
		time.Sleep(time.Millisecond)
		if b.isKeyed() || !strings.Contains(b.ask(opRenew), "stopped responding") {
			t.Error("the lease did not end, or was renewed afterwards")
		}
	})
}

func TestLimitHoldsAgainstAStationThatKeepsRenewing(t *testing.T) {
	keyed(t, func(t *testing.T, b *bench) {
		if refusal := b.ask(opKey); refusal == "" {
			t.Error("keying again would restart the limit")
		}
		if refusal, after := b.renewUntilRefused(); !strings.Contains(refusal, "key-down limit") || after != time.Minute {
			t.Errorf("after %v: %s", after, refusal)
		}
	})
}

func TestOneHighSWRReadingIsForgivenAndTwoAreNot(t *testing.T) {
	keyed(t, func(t *testing.T, b *bench) {
		b.set(func() { b.swr = []float64{9, 1.2, 3, 3.5, 4} })
		if refusal, _ := b.renewUntilRefused(); !strings.Contains(refusal, "high SWR: 4.0") {
			t.Error(refusal)
		}
	})
}

func TestUnkeyingIsReadAgainAfterTheCacheHasExpired(t *testing.T) {
	keyed(t, func(t *testing.T, b *bench) {
		b.set(func() { b.ignoreUnkeys = 1 })
		if refusal := b.ask(opUnkey); refusal != "" || !b.isKeyed() {
			t.Fatal("the rig was meant to lie:", refusal)
		}
		time.Sleep(recheckDelay)
	})
}

func TestNothingIsDoneToARigThatMayBeKeyed(t *testing.T) {
	keyed(t, func(t *testing.T, b *bench) {
		b.set(func() { b.down = true })
		b.renewUntilRefused()
		for _, op := range []operation{opTune, opKey, opRestore} {
			if refusal := b.ask(op); refusal != errMayBeKeyed.Error() {
				t.Errorf("%s: %q", op, refusal)
			}
		}
		b.set(func() { b.down = false })
		time.Sleep(retryInterval)
	})
}

func TestGuardOutlivesTheStationUntilTheLinkReturns(t *testing.T) {
	keyed(t, func(t *testing.T, b *bench) {
		b.set(func() { b.down = true })
		close(b.requests)
		time.Sleep(10 * time.Minute)
		b.set(func() { b.down = false })
		time.Sleep(retryInterval)
		if b.isKeyed() {
			t.Error("still keyed")
		}
		if <-b.ended; !b.closed {
			t.Error("the rig was not restored")
		}
	})
}

// Whatever the station asks and whenever the link fails, a rig is keyed only
// while its lease is being renewed.
func TestSilenceAlwaysEndsUnkeyed(t *testing.T) {
	operations := []operation{opKey, opKey, opRenew, opUnkey, opTune, opRestore, opProbe, "nonsense"}
	rapid.Check(t, func(rt *rapid.T) {
		rapid.SyncTest(rt, func(rt *rapid.T) {
			b := newBench()
			defer func() { close(b.requests); <-b.ended }()
			for range rapid.IntRange(1, 12).Draw(rt, "steps") {
				down := rapid.IntRange(0, 3).Draw(rt, "link") == 0
				b.set(func() { b.down = down })
				b.ask(rapid.SampledFrom(operations).Draw(rt, "op"))
				time.Sleep(time.Duration(rapid.IntRange(0, 900).Draw(rt, "ms")) * time.Millisecond)
			}
			b.set(func() { b.down = false })
			time.Sleep(lease)
			if b.isKeyed() {
				rt.Fatal("left keyed")
			}
		})
	})
}

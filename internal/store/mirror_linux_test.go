package store

import (
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

// limitFiles makes every write to a file fail, until the result is called.
func limitFiles(t *testing.T) (lift func()) {
	var old syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old); err != nil {
		t.Fatal(err)
	}
	set := func(limit syscall.Rlimit) {
		if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit); err != nil {
			t.Fatal(err)
		}
	}
	set(syscall.Rlimit{Max: old.Max})
	return func() { set(old) }
}

func TestAStationThatStartsOnAFullDiskLosesNothingOnceThereIsRoom(t *testing.T) {
	// The limit is the whole process's, so the test runs in one of its own.
	if os.Getenv("BANDSKIM_TEST_CHILD") == "" {
		child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), "BANDSKIM_TEST_CHILD=1")
		if out, err := child.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		return
	}
	synctest.Test(t, func(t *testing.T) {
		options := Options{Dir: t.TempDir()}
		earlier := mustOpen(t, options)
		earlier.Subscribe([]string{"mqtt"})
		mustCommit(t, earlier, Batch{Spots: numberedSpots(0, 10)})
		_ = earlier.Close()

		lift := limitFiles(t)
		s := mustOpen(t, options)
		s.Subscribe([]string{"mqtt"})
		mustCommit(t, s, Batch{Spots: numberedSpots(10, stepRows+20)})
		time.Sleep(retrySpacing * 5 / 2)
		if status := s.Status(); !status.InMemory || !strings.Contains(status.Error, "make room") {
			t.Errorf("on the full disk: %+v", status)
		}
		lift()
		time.Sleep(retrySpacing)
		mustCommit(t, s, Batch{Spots: numberedSpots(stepRows+20, stepRows+30)})
		if owed, status := len(owedAfter(t, s, 0)), s.Status(); owed != stepRows+20 || status.Error != mirrored {
			t.Errorf("with room: %d owed, %+v", owed, status)
		}
		if err := s.Close(); err != nil {
			t.Error(err)
		}

		later := mustOpen(t, options)
		if stored, owed := len(storedSpots(t, later)), len(owedAfter(t, later, 0)); stored != stepRows+30 || owed != 10 {
			t.Errorf("after a restart %d spots are stored and %d owed, want %d and the earlier 10", stored, owed, stepRows+30)
		}
	})
}

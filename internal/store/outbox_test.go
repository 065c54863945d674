package store

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/spot"
)

// fataler is a test, or a run of a property.
type fataler interface{ Fatal(...any) }

// owedAfter reads the outbox to its end.
func owedAfter(t fataler, s *Store, cursor int64) (entries []Entry) {
	for head, _ := s.Head(); cursor < head; {
		some, through, err := s.Entries(cursor)
		if err != nil || through <= cursor {
			t.Fatal("stuck at", cursor, err)
		}
		entries, cursor = append(entries, some...), through
	}
	return entries
}

func idsOf(entries []Entry) (ids []string) {
	for _, e := range entries {
		ids = append(ids, e.Spot.ID)
	}
	return ids
}

func rowCount(t testing.TB, s *Store, table string) (n int) {
	t.Helper()
	if err := s.read.QueryRow("SELECT count(*) FROM " + table).Scan(&n); err != nil {
		t.Fatal(err)
	}
	return n
}

// fillDisk makes SQLite refuse to grow the file, as it does on a full disk.
func fillDisk(t fataler, s *Store, full bool) {
	pages := 1 << 30
	if full {
		pages = 1 // raised to the present size
	}
	if _, err := s.write.Exec(fmt.Sprintf("PRAGMA max_page_count = %d", pages)); err != nil {
		t.Fatal(err)
	}
}

func TestCursorsAcrossRestarts(t *testing.T) {
	dir := t.TempDir()
	s := mustOpen(t, Options{Dir: dir})
	s.Subscribe([]string{"ahead", "behind", "dropped"})
	mustCommit(t, s, Batch{Spots: numberedSpots(0, 10)})
	mustCommit(t, s, Batch{Spots: numberedSpots(5, 10)})
	mustCommit(t, s, Batch{Spots: numberedSpots(10, 20), Collected: true})
	guest := mustOpen(t, Options{Dir: dir, Guest: true})
	mustCommit(t, guest, Batch{Spots: numberedSpots(20, 30)})
	s.Advance("ahead", 10)
	s.Advance("behind", 4)
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}

	s = mustOpen(t, Options{Dir: dir})
	cursors := s.Subscribe([]string{"ahead", "behind", "new"})
	mustCommit(t, s, Batch{Spots: numberedSpots(30, 31)})
	for name, want := range map[string]int{"ahead": 1, "behind": 7, "new": 1} {
		if got := idsOf(owedAfter(t, s, cursors[name])); len(got) != want {
			t.Errorf("%s owes %v, want %d spots", name, got, want)
		}
		s.Advance(name, 11)
	}
	mustCommit(t, s, Batch{})
	if spots, outbox := rowCount(t, s, "spots"), rowCount(t, s, "outbox"); spots != 31 || outbox != 0 {
		t.Errorf("%d spots and %d in the outbox, want 31 and 0", spots, outbox)
	}
}

func TestAFullDiskStopsNeitherPrintingNorReporting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := mustOpen(t, Options{Dir: t.TempDir()})
		s.Subscribe([]string{"mqtt"})
		mustCommit(t, s, Batch{Spots: numberedSpots(0, 100)})
		fillDisk(t, s, true)
		printed := 0
		for from := 100; from < 3100; from += 100 {
			s.Add(Batch{Spots: numberedSpots(from, from+100)}, func(b Batch) { printed += b.Len() })
			time.Sleep(time.Second)
		}
		if err := s.Flush(); err == nil || !strings.Contains(s.Status().Error, "disk is full") || s.Status().Held != 3000 {
			t.Errorf("Flush returned %v, and the status is %+v", err, s.Status())
		}
		if owed := len(owedAfter(t, s, 0)); printed != 3000 || owed != 3100 {
			t.Errorf("%d spots printed and %d offered to reporters, want 3000 and 3100", printed, owed)
		}
		fillDisk(t, s, false)
		time.Sleep(2 * retrySpacing)
		if status := s.Status(); status.Error != "" || status.Held != 0 || rowCount(t, s, "spots") != 3100 || len(owedAfter(t, s, 0)) != 3100 {
			t.Errorf("with room again: %+v, %d spots", status, rowCount(t, s, "spots"))
		}
	})
}

func TestMemoryIsBoundedWhileTheDiskIsFull(t *testing.T) {
	s := mustOpen(t, Options{Dir: t.TempDir()})
	fillDisk(t, s, true)
	for i := range heldLimit/1000 + 3 {
		s.Add(Batch{Spots: numberedSpots(1000*i, 1000*i+1000)}, nil)
	}
	if err := s.Close(); err == nil || s.Status().Held != heldLimit || s.Status().Lost != 3000 {
		t.Errorf("Close returned %v, and the status is %+v", err, s.Status())
	}
}

// Whatever the order of additions, deliveries and full disks, a
// reporter is offered exactly what it has not acknowledged, in order.
func TestOutboxAgainstAModel(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		s := mustOpen(t, Options{})
		defer s.Close()
		cursors, owed, next := s.Subscribe([]string{"a", "b"}), map[string][]string{}, 0
		for range 8 {
			switch rapid.SampledFrom([]string{"add", "add", "deliver", "disk"}).Draw(rt, "step") {
			case "add":
				spots := numberedSpots(next, next+rapid.IntRange(1, 20).Draw(rt, "spots"))
				next += len(spots)
				s.Add(Batch{Spots: spots}, nil)
				for _, one := range spots {
					owed["a"], owed["b"] = append(owed["a"], one.ID), append(owed["b"], one.ID)
				}
			case "deliver":
				name := rapid.SampledFrom([]string{"a", "b"}).Draw(rt, "reporter")
				if n := rapid.IntRange(0, len(owed[name])).Draw(rt, "records"); n > 0 {
					cursors[name], owed[name] = owedAfter(rt, s, cursors[name])[n-1].Seq, owed[name][n:]
					s.Advance(name, cursors[name])
				}
			case "disk":
				fillDisk(rt, s, rapid.Bool().Draw(rt, "full"))
			}
			_ = s.Flush()
			for name, cursor := range cursors {
				if got := idsOf(owedAfter(rt, s, cursor)); !slices.Equal(got, owed[name]) {
					rt.Fatalf("%s is offered %v, want %v", name, got, owed[name])
				}
			}
		}
	})
}

func TestASlotSharesFewCommits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := mustOpen(t, Options{})
		commits := map[time.Time]int{}
		for channel := range 40 {
			s.Add(Batch{Noise: []spot.Noise{{DialHz: float64(channel)}}}, func(b Batch) {
				if rowCount(t, s, "noise") <= channel {
					t.Error("a batch was announced before it could be read")
				}
				commits[time.Now()]++
			})
			time.Sleep(24 * time.Millisecond)
		}
		time.Sleep(time.Second)
		if err := s.Flush(); err != nil || len(commits) != 3 {
			t.Errorf("40 channels in a second made these commits: %v, %v", commits, err)
		}
	})
}

func FuzzParcel(f *testing.F) {
	whole := pack([]Entry{{1, publish.Record{Spot: &numberedSpots(0, 1)[0]}}, {2, publish.Record{Noise: &spot.Noise{}}}}).entries
	f.Add(whole)
	f.Add(whole[:len(whole)/2])
	f.Fuzz(func(t *testing.T, packed []byte) {
		entries, _ := parcel{seq: 2, entries: packed}.unpack(1)
		if len(entries) > 1 || (len(entries) == 1 && entries[0].Seq != 2) {
			t.Errorf("read %+v", entries)
		}
	})
}

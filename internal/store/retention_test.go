package store

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/bandskim/bandskim/internal/unit"
	"github.com/bandskim/bandskim/spot"
)

func TestRetentionByAge(t *testing.T) {
	for maxAge, want := range map[time.Duration]int{0: 5000, time.Hour: 100} {
		synctest.Test(t, func(t *testing.T) {
			spots := numberedSpots(0, 5000)
			s := mustOpen(t, Options{Config: Config{MaxAge: unit.Duration(maxAge)}, Now: func() time.Time { return spots[4900].Time.Add(time.Hour) }})
			s.Subscribe([]string{"down"})
			mustCommit(t, s, Batch{Spots: spots, Noise: []spot.Noise{{Time: firstSlot}, {Time: spots[4999].Time}}})
			time.Sleep(2 * choreSpacing)
			kept := storedSpots(t, s)
			if len(kept) != want || kept[want-1].ID != spots[4999].ID || (rowCount(t, s, "noise") == 2) != (maxAge == 0) {
				t.Errorf("max_age %v kept %d spots and %d noise readings", maxAge, len(kept), rowCount(t, s, "noise"))
			}
			if owed := len(owedAfter(t, s, 0)); owed != 5002 {
				t.Errorf("max_age %v left %d records owed, want all", maxAge, owed)
			}
		})
	}
}

func TestRetentionBySizeKeepsTheNewestAndShrinksTheFile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		s := mustOpen(t, Options{Dir: dir, Config: Config{MaxSize: smallestMaxSize}})
		s.Subscribe([]string{"down"})
		synctest.Wait()
		spots := numberedSpots(0, 12000)
		for i := range spots {
			spots[i].Raw = strings.Repeat("x", 800)
		}
		mustCommit(t, s, Batch{Spots: spots})
		before := s.Status().Bytes
		time.Sleep(2 * choreSpacing)
		kept, owed := storedSpots(t, s), owedAfter(t, s, 0)
		if after := s.Status().Bytes; before < 2*smallestMaxSize || after > smallestMaxSize || len(kept) < 1000 {
			t.Fatalf("%d bytes became %d, with %d spots", before, after, len(kept))
		}
		if kept[0].ID != spots[len(spots)-len(kept)].ID || len(owed) < len(kept) || len(owed) > len(kept)+parcelEntries {
			t.Errorf("kept %d spots from %s, and %d are owed", len(kept), kept[0].ID, len(owed))
		}
		_ = s.Close()
		if info, err := os.Stat(filepath.Join(dir, databaseFile)); err != nil || info.Size() > 2*smallestMaxSize {
			t.Errorf("the file has %d bytes, %v", info.Size(), err)
		}
	})
}

func TestTinyLimitsAreRefused(t *testing.T) {
	for key, config := range map[string]Config{"store.max_age": {MaxAge: unit.Duration(3 * time.Minute)}, "store.max_size": {MaxSize: 500}} {
		if err := config.Validate(); err == nil || !strings.HasPrefix(err.Error(), key) {
			t.Errorf("%+v: %v", config, err)
		}
	}
}

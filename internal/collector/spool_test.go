package collector

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/spot"
)

// A spool that is only closed is what a kill leaves behind.
func TestTheSpoolKeepsWhatIsNotCommittedThroughKills(t *testing.T) {
	dir := t.TempDir()
	var s *spool
	restart := func(want string) {
		t.Helper()
		var err error
		if s != nil {
			_ = s.close()
		}
		if s, err = openSpool(dir, "session"); err != nil {
			t.Fatal(err)
		}
		ids := []string{}
		for _, one := range s.waiting.Spots {
			ids = append(ids, one.ID)
		}
		if slices.Sort(ids); fmt.Sprint(ids) != want {
			t.Errorf("recovered %v, want %s", ids, want)
		}
	}
	add := func(id string) {
		if err := s.add(store.Batch{Spots: []spot.Spot{{ID: id}}}); err != nil {
			t.Fatal(err)
		}
	}
	restart("[]")
	add("a")
	s.take()
	add("b")
	s.release()
	add("c")
	s.take()
	add("d")
	_, _ = s.filling.WriteAt([]byte(`{"spots":[{"id":"a line that the kill cut short`), s.filling.size)
	restart("[b c d]")
	add("e")
	restart("[b c d e]")
	for range 2 {
		s.take()
		s.release()
	}
	restart("[]")
	_ = s.close()
}

func TestTheSpoolIsBounded(t *testing.T) {
	var s spool
	batch := store.Batch{Noise: make([]spot.Noise, spoolLimit)}
	if first, second := s.add(batch), s.add(batch); first != nil || !errors.Is(second, errSpoolFull) {
		t.Errorf("got %v, then %v", first, second)
	}
}

func FuzzSpool(f *testing.F) {
	f.Add([]byte("{\"spots\":[{\"id\":\"a\"}]}\n{\"noise\":[{\x00\x00"))
	f.Fuzz(func(t *testing.T, text []byte) {
		var all, kept store.Batch
		size := readSpooled(&all, text)
		if again := readSpooled(&kept, text[:size]); again != size || kept.Len() != all.Len() {
			t.Errorf("%d records in %d bytes, but then %d in %d", all.Len(), size, kept.Len(), again)
		}
	})
}

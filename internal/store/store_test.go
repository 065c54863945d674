package store

import (
	"fmt"
	"log/slog"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/bandskim/bandskim/spot"
)

var firstSlot = time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)

// numberedSpots returns spots from..to-1 of an endless series, ten to a slot.
func numberedSpots(from, to int) []spot.Spot {
	var spots []spot.Spot
	for i := from; i < to; i++ {
		spots = append(spots, spot.Spot{
			ID: fmt.Sprintf("%016x", i), Time: firstSlot.Add(time.Duration(i/10) * 7500 * time.Millisecond),
			Mode: "ft4", Message: "CQ K1ABC FN42", Call: "K1ABC", Band: "20m", Station: "DL1XYZ", SNR: -12.5,
		})
	}
	return spots
}

func mustOpen(t testing.TB, options Options) *Store {
	t.Helper()
	options.Log = slog.New(slog.DiscardHandler)
	s, err := Open(options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// mustCommit returns the part of a batch that was new.
func mustCommit(t testing.TB, s *Store, batch Batch) (fresh Batch) {
	t.Helper()
	s.Add(batch, func(b Batch) { fresh = b })
	if err := s.Flush(); err != nil {
		t.Fatal(err)
	}
	return fresh
}

func storedSpots(t testing.TB, s *Store) []spot.Spot {
	t.Helper()
	spots, err := selectAll(s.read, spotFields, "SELECT "+spotColumns+" FROM spots ORDER BY seq")
	if err != nil {
		t.Fatal(err)
	}
	return spots
}

// filled returns a T with no zero field, so that a field without a column shows.
func filled[T any]() (value T) {
	var fill func(v reflect.Value, n int)
	fill = func(v reflect.Value, n int) {
		switch v.Kind() {
		case reflect.String:
			v.SetString(fmt.Sprintf("'; DROP TABLE spots; --é%d", n))
		case reflect.Float64:
			v.SetFloat(float64(n) + 0.25)
		case reflect.Int:
			v.SetInt(int64(n))
		case reflect.Bool:
			v.SetBool(true)
		case reflect.Pointer:
			v.Set(reflect.New(v.Type().Elem()))
			fill(v.Elem(), n)
		default:
			v.Set(reflect.ValueOf(firstSlot.Add(7500 * time.Millisecond)))
		}
	}
	v := reflect.ValueOf(&value).Elem()
	for i := range v.NumField() {
		fill(v.Field(i), i+1)
	}
	return value
}

func storedBatch(t *testing.T, s *Store) Batch {
	t.Helper()
	noise, err := selectAll(s.read, noiseFields, "SELECT "+noiseColumns+" FROM noise")
	if err != nil {
		t.Fatal(err)
	}
	transmissions, err := selectAll(s.read, transmissionFields, "SELECT "+transmissionColumns+" FROM transmissions")
	if err != nil {
		t.Fatal(err)
	}
	return Batch{Spots: storedSpots(t, s), Noise: noise, Transmissions: transmissions}
}

func TestEveryFieldIsStoredOnce(t *testing.T) {
	for name, dir := range map[string]string{"memory": "", "disk": filepath.Join(t.TempDir(), "a b#%é")} {
		t.Run(name, func(t *testing.T) {
			s := mustOpen(t, Options{Dir: dir})
			want := Batch{
				Spots:         append(numberedSpots(0, 1), filled[spot.Spot]()),
				Noise:         []spot.Noise{filled[spot.Noise]()},
				Transmissions: []spot.Transmission{filled[spot.Transmission]()},
			}
			if first, again := mustCommit(t, s, want).Len(), mustCommit(t, s, want).Len(); first != 4 || again != 0 {
				t.Errorf("%d records were new, then %d; want 4, then 0", first, again)
			}
			if dir != "" {
				reader, err := OpenReadOnly(dir)
				if err != nil {
					t.Fatal(err)
				}
				defer reader.Close()
				s = reader
			}
			if got := storedBatch(t, s); !reflect.DeepEqual(got, want) {
				t.Errorf("read back\n%+v\nwant\n%+v", got, want)
			}
		})
	}
}

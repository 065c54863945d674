package store

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/spot"
)

// folderWith returns a data_dir whose database was made by some SQL.
func folderWith(t *testing.T, statements string) string {
	t.Helper()
	dir := t.TempDir()
	db := pool(fileURI(filepath.Join(dir, databaseFile)), 1)
	defer db.Close()
	if _, err := db.Exec(statements); err != nil {
		t.Fatal(err)
	}
	return dir
}

func mustRead(t *testing.T, path string) []byte {
	t.Helper()
	b, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func version1(t *testing.T) string { return string(mustRead(t, "testdata/v1.sql")) }

func schemaOf(t *testing.T, s *Store) []string {
	t.Helper()
	all, err := selectAll(s.read, func(text *string) []any { return []any{text} }, "SELECT sql FROM sqlite_schema WHERE sql NOT NULL ORDER BY name")
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// This test must pass in every later release, with testdata/v1.sql unchanged.
func TestAVersion1FileOpensWhole(t *testing.T) {
	book := callbook.New()
	s := mustOpen(t, Options{Dir: folderWith(t, version1(t)), Book: book})
	if got, want := schemaOf(t, s), schemaOf(t, mustOpen(t, Options{})); !slices.Equal(got, want) {
		t.Errorf("an upgraded file has the schema\n%s\nand a new one\n%s\nA change to the schema needs a step in migrations.", got, want)
	}
	heard := spot.Spot{
		ID: "0123456789abcdef", Time: firstSlot, Mode: "wspr", Message: "<PJ4/K1ABC> FK52UD 37",
		SNR: -21.5, DT: 0.25, AudioHz: 1450.5, Drift: -1, SpreadHz: 0.125, PingSeconds: 0.5, Raw: "raw",
		Band: "20m", DialHz: 14095600, FreqHz: 14097050.5, Receiver: "dongle", Station: "DL1XYZ", StationGrid: "JN58",
		Call: "PJ4/K1ABC", To: "W1AW", Grid: "FK52ud", DBm: new(37), Country: "Bonaire", Continent: "SA", Km: new(8100.0), Azimuth: new(270.5),
		Assisted: true, Hashed: true, Replayed: true, File: "a.wav",
	}
	want := Batch{
		Spots: []spot.Spot{heard},
		Noise: []spot.Noise{{Time: firstSlot, Mode: "wspr", Band: "20m", DialHz: 14095600, Receiver: "dongle", Station: "DL1XYZ", DB: -141.5, Calibrated: true}},
		Transmissions: []spot.Transmission{{
			Time: firstSlot, Mode: "wspr", Message: "DL1XYZ JN58 23", Band: "40m", DialHz: 7038600, AudioHz: 1500, DBm: 23,
			Station: "DL1XYZ", Seconds: 12.5, Fault: "high SWR",
		}},
	}
	if got := storedBatch(t, s); !reflect.DeepEqual(got, want) {
		t.Errorf("read\n%+v\nwant\n%+v", got, want)
	}
	cursors := s.Subscribe([]string{"mqtt", "wsprnet"})
	if owed := owedAfter(t, s, cursors["wsprnet"]); cursors["mqtt"] != 43 || len(owed) != 3 || !reflect.DeepEqual(owed[0].Spot, &heard) ||
		*owed[1].Noise != want.Noise[0] || *owed[2].Transmission != want.Transmissions[0] {
		t.Errorf("cursors %v, owed %+v", cursors, owed)
	}
	if e, _ := book.Lookup("PJ4/K1ABC"); e.Grid != "FK52ud" || !e.Heard.Equal(firstSlot) {
		t.Errorf("the call book has %+v", e)
	}
}

func TestMigrationsApplyAllOrNone(t *testing.T) {
	db := pool(fileURI(filepath.Join(folderWith(t, version1(t)), databaseFile)), 1)
	defer db.Close()
	steps := append(slices.Clone(migrations), "ALTER TABLE spots ADD COLUMN later TEXT DEFAULT 'kept'")
	if err := migrate(db, append(steps, "NOT SQL")); err == nil {
		t.Fatal("a broken step passed")
	}
	if version, _ := schemaVersion(db, len(steps)); version != 1 {
		t.Fatalf("a failed upgrade left version %d", version)
	}
	for range 2 {
		if err := migrate(db, steps); err != nil {
			t.Fatal(err)
		}
	}
	var later string
	if err := db.QueryRow("SELECT later FROM spots").Scan(&later); err != nil || later != "kept" {
		t.Errorf("after the upgrade: %q, %v", later, err)
	}
}

func TestFilesThatAreNotOursAreRefusedUntouched(t *testing.T) {
	garbage := t.TempDir()
	if err := os.WriteFile(filepath.Join(garbage, databaseFile), bytes.Repeat([]byte("not SQLite "), 500), 0o600); err != nil {
		t.Fatal(err)
	}
	for want, dir := range map[string]string{
		"from a newer bandskim": folderWith(t, version1(t)+"PRAGMA user_version = 999;"),
		"another program's":     folderWith(t, "CREATE TABLE spots (x)"),
		"not a database":        garbage,
	} {
		path := filepath.Join(dir, databaseFile)
		before := mustRead(t, path)
		_, writeErr := Open(Options{Dir: dir})
		_, readErr := OpenReadOnly(dir)
		for _, err := range []error{writeErr, readErr, Check(dir)} {
			if !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
		if !bytes.Equal(mustRead(t, path), before) {
			t.Errorf("%s: the file was changed", want)
		}
	}
}

func TestOneStationToAFolder(t *testing.T) {
	dir := t.TempDir()
	first := mustOpen(t, Options{Dir: dir})
	if _, err := Open(Options{Dir: dir}); !strings.Contains(fmt.Sprint(err), "another bandskim is running") {
		t.Errorf("a second station got %v", err)
	}
	if err := Check(dir); err != nil {
		t.Errorf("Check beside a running station: %v", err)
	}
	_ = first.Close()
	mustOpen(t, Options{Dir: dir})
}

func TestAnOpenQueryDoesNotHoldUpTheWriter(t *testing.T) {
	s := mustOpen(t, Options{Dir: t.TempDir()})
	s.Subscribe([]string{"mqtt"})
	mustCommit(t, s, Batch{Spots: numberedSpots(0, 10)})
	for range queryConnections {
		rows, err := s.read.Query("SELECT id FROM spots")
		if err != nil || !rows.Next() {
			t.Fatal(err, rows.Err())
		}
		defer rows.Close()
	}
	mustCommit(t, s, Batch{Spots: numberedSpots(10, 20)})
	if owed := owedAfter(t, s, 0); len(owed) != 20 {
		t.Errorf("reporters are offered %d spots, want 20", len(owed))
	}
}

func TestLearnedCallsSurviveARestart(t *testing.T) {
	dir, book := t.TempDir(), callbook.New()
	s := mustOpen(t, Options{Dir: dir, Book: book})
	book.Learn(callbook.Entry{Call: "PJ4/K1ABC", Grid: "FK52", Heard: firstSlot})
	_ = s.Close()

	book = callbook.New()
	s = mustOpen(t, Options{Dir: dir, Book: book})
	if found := book.Match(callbook.Hash22("PJ4/K1ABC"), 22); len(found) != 1 || found[0].Grid != "FK52" {
		t.Errorf("the hash resolves to %+v", found)
	}
	for i := range callbook.Capacity {
		book.Learn(callbook.Entry{Call: fmt.Sprintf("K%dA", i), Heard: firstSlot.Add(time.Hour)})
	}
	_ = s.Close()
	if saved := rowCount(t, mustOpen(t, Options{Dir: dir}), "calls"); saved != book.Len() {
		t.Errorf("%d calls are saved, and the book has %d", saved, book.Len())
	}
}

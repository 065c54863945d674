package collector

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/bandskim/bandskim/internal/broker/brokertest"
	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/mqtt"
	"github.com/bandskim/bandskim/spot"
)

var (
	quiet = slog.New(slog.DiscardHandler)
	noon  = time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
)

func openStore(t testing.TB) *store.Store {
	st, err := store.Open(store.Options{Dir: t.TempDir(), Log: quiet})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = st.Close() })
	return st
}

// collect runs a collector until stop is called, and returns once it has subscribed.
func collect(t testing.TB, source string, st *store.Store) (c *Collector, stop func()) {
	c, err := New(Options{Source: source, Name: "all", Station: "W1XYZ", Store: st, Log: quiet})
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { c.Run(ctx) })
	stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(stop)
	brokertest.Await(t, "the collector to subscribe", func() bool { return c.Status().Connected })
	return c, stop
}

// remote is another station, with the real reporter.
type remote struct {
	publish.Reporter
	call string
}

func newRemote(t testing.TB, b *brokertest.Broker, call string) remote {
	r, err := (&mqtt.Config{URL: b.URL()}).Open(publish.Station{Call: call})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.Close() })
	return remote{r, call}
}

// report publishes the station's spots from..to-1, which every station hears alike.
func (r remote) report(t testing.TB, from, to int) {
	var records []publish.Record
	for i := from; i < to; i++ {
		call := fmt.Sprintf("K%dABC", i)
		s := spot.Spot{
			Time: noon.Add(time.Duration(i/150) * 15 * time.Second), Mode: "ft8", Message: "CQ " + call + " EM10", Call: call, Grid: "EM10",
			SNR: -12.5, DT: 0.25, AudioHz: 1234.5, Band: "20m", DialHz: 14074000, FreqHz: 14075234.5, Receiver: "dongle",
			Station: r.call, StationGrid: "JN88df", Country: "United States of America", Continent: "NA", Km: new(8912.0), Azimuth: new(312.0),
		}
		s.Identify()
		records = append(records, publish.Record{Spot: &s})
	}
	r.send(t, records...)
}

func (r remote) send(t testing.TB, records ...publish.Record) {
	brokertest.Await(t, "the broker to take records", func() bool {
		done, _ := r.Send(t.Context(), records)
		records = records[done:]
		return len(records) == 0
	})
}

func spotsByStation(t testing.TB, st *store.Store) map[string]int {
	counts := map[string]int{}
	for s, err := range store.Stream(t.Context(), store.Filter{}, st.Spots) {
		if err != nil {
			t.Fatal(err)
		}
		counts[s.Station]++
	}
	return counts
}

func TestEachRecordIsStoredOnceUnderItsStationAndNeverReported(t *testing.T) {
	b, st := brokertest.Start(t), openStore(t)
	st.Subscribe([]string{"wsprnet"})
	c, _ := collect(t, b.URL(), st)
	if _, err := Check(t.Context(), Options{Source: b.URL(), Name: "all", Station: "W1XYZ"}); err != nil {
		t.Fatal(err)
	}
	stranger := b.Connect(nil)
	for _, payload := range []string{"", "{", "[]", `{"station":"G4ABC","mode":"ft8","time":"2026-01-01T12:00:00Z"}`, strings.Repeat(" ", 1<<20)} {
		stranger.Publish("bandskim/K9BAD/spot/20m/ft8", 1, false, payload).Wait()
	}
	one, other := newRemote(t, b, "G4ABC"), newRemote(t, b, "EA8/DL1XYZ")
	one.report(t, 0, 30)
	one.report(t, 20, 40)
	other.report(t, 0, 10)
	other.send(t, publish.Record{Noise: &spot.Noise{Time: noon, Mode: "ft8"}}, publish.Record{Transmission: &spot.Transmission{Time: noon, Mode: "wspr"}})
	brokertest.Await(t, "every record", func() bool { return c.Status().Stored == 52 })
	head, _ := st.Head()
	if s, got := c.Status(), fmt.Sprint(spotsByStation(t, st)); got != "map[EA8/DL1XYZ:10 G4ABC:40]" || s.Duplicates != 10 || s.Rejected != 5 || head != 0 {
		t.Errorf("stored %s, with %d owed to reporters; status %+v", got, head, s)
	}
}

func TestNothingIsLostWhileTheCollectorOrTheBrokerRestarts(t *testing.T) {
	b, st := brokertest.Start(t, "persistence true", "persistence_location "+t.TempDir()+"/"), openStore(t)
	station := newRemote(t, b, "G4ABC")
	_, stop := collect(t, b.URL(), st)
	station.report(t, 0, 300)
	stop() // with messages on their way
	station.report(t, 300, 500)
	c, _ := collect(t, b.URL(), st)
	b.Stop(syscall.SIGTERM)
	brokertest.Await(t, "the collector to notice", func() bool { return !c.Status().Connected && c.Status().LastError != "" })
	b.Restart()
	station.report(t, 500, 600)
	brokertest.Await(t, "every spot", func() bool { return spotsByStation(t, st)["G4ABC"] == 600 })
}

func TestSources(t *testing.T) {
	s, err := parseSource(" MQTTS://shack:hunter2@broker.example/radio/skim/?client_id=me&ca_file=/etc/ca.pem")
	if err != nil || s.String() != "mqtts://broker.example:8883" || s.prefix != "radio/skim" || s.clientID != "me" || s.CAFile != "/etc/ca.pem" {
		t.Errorf("read %#v, %v", s, err)
	}
	for source, want := range map[string]string{
		"mqtt:":                         "write it like",
		"mqtt://u:hunter2@":             "write it like",
		"mqtt://u:hunter2@host/a/#":     "topic prefix",
		"mqtt://host?password=hunter2":  `unknown option "password"`,
		"mqtt://host?ca_file=ca.pem":    "not encrypted",
		"mqtt://u@host?password_file=?": "password_file cannot be read",
	} {
		if got := fmt.Sprint(Validate(source)); !strings.Contains(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("%s: got %q, want %q", source, got, want)
		}
	}
}

func FuzzSource(f *testing.F) {
	f.Add("mqtts://u:p%40@[::1]:8883/a/b?client_id=x")
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := parseSource(text); err == nil && (s.prefix == "" || strings.ContainsAny(s.prefix, "+#\x00") || strings.Contains(s.String(), "@")) {
			t.Errorf("read %#v", s)
		}
	})
}

func FuzzMessage(f *testing.F) {
	f.Add("G4ABC/spot/20m/ft8", []byte(`{"time":"2026-01-01T13:00:00+01:00","mode":"ft8","snr":-3,"km":1e3}`))
	f.Add("G4ABC/spot/20m/ft8", []byte(`{"time":"2026-01-01T12:00:00Z","mode":"ft8","snr":1e300}`))
	f.Add("G4ABC/spot", []byte(`{"time":"2999-01-01T12:00:00Z","mode":"ft8"}`))
	f.Add("EA8.G4ABC/noise/20m/ft8", []byte(`{"time":"2026-01-01T12:00:00Z","mode":"ft8","noise_db":-130}`))
	f.Add("/transmission", []byte(`null`))
	f.Fuzz(func(t *testing.T, topic string, payload []byte) {
		var batch store.Batch
		if err := readMessage(&batch, topic, payload, noon); (err == nil) != (batch.Len() == 1) {
			t.Fatalf("%d records, error %v", batch.Len(), err)
		}
		for _, s := range batch.Spots {
			if s.ID == "" || s.Station == "" || s.Time.Location() != time.UTC || s.Time.Sub(noon) > furthestAhead || math.Abs(s.SNR) > largestNumber {
				t.Errorf("took %+v", s)
			}
		}
	})
}

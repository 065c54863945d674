package reporters

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/bandskim/bandskim/internal/broker/brokertest"
	"github.com/bandskim/bandskim/internal/unit"
	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/dxcluster"
	"github.com/bandskim/bandskim/publish/logs"
	"github.com/bandskim/bandskim/publish/mqtt"
	"github.com/bandskim/bandskim/publish/pskreporter"
	"github.com/bandskim/bandskim/publish/wsjtx"
	"github.com/bandskim/bandskim/publish/wsprnet"
	"github.com/bandskim/bandskim/spot"
)

// allDown names every reporter, with nothing at the far end of any.
func allDown(t *testing.T) Config {
	nobody := brokertest.FreeAddress(t)
	return Config{
		MQTT: &mqtt.Config{URL: "tcp://" + nobody}, WSPRnet: &wsprnet.Config{URL: "http://" + nobody},
		PSKReporter: &pskreporter.Config{Address: nobody, TCP: true}, WSJTX: &wsjtx.Config{Addresses: []string{nobody}},
		DXCluster: &dxcluster.Config{Listen: "127.0.0.1:0"}, Logs: &logs.Config{Dir: t.TempDir()},
	}
}

func TestCheckAndDrainTellWhichAreUnreachable(t *testing.T) {
	config := allDown(t)
	const want = "mqtt wsprnet pskreporter"
	var failed, owing []string
	for _, result := range Check(t.Context(), config, station) {
		if result.Err != nil {
			failed = append(failed, result.Name)
		}
	}
	r := newRig(t, "", config.sections()...)
	r.add(heard("1", "K1ABC", -10))
	r.Drain(t.Context())
	for _, s := range r.Status() {
		if s.Backlog == 1 && s.Failing {
			owing = append(owing, s.Name)
		}
	}
	if strings.Join(failed, " ") != want || strings.Join(owing, " ") != want {
		t.Errorf("Check failed %v, and %v still owe; want %s", failed, owing, want)
	}
}

func TestAPlaceholderCallOpensOnlyPrivateReporters(t *testing.T) {
	for _, s := range allDown(t).sections() {
		reporter, err := s.Open(publish.Station{Call: "N0CALL", Grid: "JN88"})
		if public := slices.Contains([]string{"wsprnet", "pskreporter", "dxcluster"}, s.name); public != (err != nil) {
			t.Errorf("%s: %v", s.name, err)
		}
		if err == nil {
			_ = reporter.Close()
		}
	}
}

func TestWSPRnetThatFailsTimesOutAndAcceptsPart(t *testing.T) {
	var requests atomic.Int32
	uploads := make(chan int, 10)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		lines := strings.Count(string(body), "EM10")
		uploads <- lines
		switch requests.Add(1) {
		case 1:
			w.WriteHeader(http.StatusInternalServerError)
		case 2:
			<-r.Context().Done()
		default:
			fmt.Fprintf(w, "%d out of %d spot(s) added", lines-2, lines)
		}
	}))
	defer server.Close()
	r := newRig(t, "", Config{WSPRnet: &wsprnet.Config{URL: server.URL, Timeout: unit.Duration(2 * time.Second)}}.sections()...)
	spots, _ := series(0, 300)
	r.add(spots...)
	r.Drain(t.Context())
	var got []int
	for range len(uploads) {
		got = append(got, <-uploads)
	}
	if s := r.Status()[0]; !slices.Equal(got, []int{250, 250, 250, 50}) || s.Sent != 296 || s.Refused != 4 || s.Failures != 2 || s.Failing || s.Backlog != 0 {
		t.Errorf("uploads of %v lines; status %+v", got, s)
	}
}

// idsIn returns the ids of the spots in an inbox, in the order that each first came.
func idsIn(t testing.TB, inbox *brokertest.Inbox) (ids []string) {
	seen := map[string]bool{}
	for _, m := range inbox.Messages() {
		var s spot.Spot
		if err := json.Unmarshal(m.Payload(), &s); err != nil {
			t.Fatal(err)
		}
		if !seen[s.ID] {
			seen[s.ID], ids = true, append(ids, s.ID)
		}
	}
	return ids
}

func TestMosquittoKilledAndRestarted(t *testing.T) {
	const topic = "bandskim/W1XYZ/spot/#"
	b := brokertest.Start(t, "max_queued_messages 0")
	before := b.Subscribe(topic)
	// The gate lets the test subscribe to the new broker before the station finds it.
	gate := &gated{Destination: &mqtt.Config{URL: b.URL()}}
	r := newRig(t, t.TempDir(), section{"mqtt", gate})
	spots, ids := series(0, 1000)
	r.add(spots[:300]...)
	brokertest.Await(t, "the first spots", func() bool { return len(idsIn(t, before)) == 300 && r.Status()[0].Backlog == 0 })
	b.Stop(os.Kill)
	r.add(spots[300:]...)
	brokertest.Await(t, "a failure", func() bool { return r.Status()[0].Failing && r.Status()[0].Backlog == 700 })
	gate.Lock()
	b.Restart()
	after := b.Subscribe(topic)
	gate.Unlock()
	after.Await(t, 700)
	if got := append(idsIn(t, before), idsIn(t, after)...); !slices.Equal(got, ids) {
		t.Errorf("delivered %v", got)
	}
	brokertest.Await(t, "recovery", func() bool { return !r.Status()[0].Failing })
}

// gated is a destination whose reporter waits while it is locked.
type gated struct {
	publish.Destination
	publish.Reporter
	sync.Mutex
}

func (g *gated) Open(station publish.Station) (_ publish.Reporter, err error) {
	g.Reporter, err = g.Destination.Open(station)
	return g, err
}

func (g *gated) Send(ctx context.Context, records []publish.Record) (int, error) {
	g.Lock()
	defer g.Unlock()
	return g.Reporter.Send(ctx, records)
}

package collector

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/bandskim/bandskim/internal/broker/brokertest"
	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/internal/testenv"
)

const (
	fleetStations, fleetSpotsPerSecond, fleetSeconds = 200, 10, 15
	fleetSpots                                       = fleetStations * fleetSpotsPerSecond * fleetSeconds
)

// BenchmarkFleet has 200 stations send 2,000 spots a second for 15 s through
// mosquitto to the real program, and fails if one is lost. It runs with the
// broker's defaults, and with the advised settings while the collector is killed.
func BenchmarkFleet(b *testing.B) {
	program := testenv.BuildBandskim(b)
	b.Run("steady", func(b *testing.B) {
		for b.Loop() {
			runFleet(b, program, brokertest.Start(b), 0)
		}
	})
	b.Run("killed", func(b *testing.B) {
		for b.Loop() {
			runFleet(b, program, brokertest.Start(b, "max_queued_messages 1000000"), 10)
		}
	})
}

func runFleet(b *testing.B, program string, broker *brokertest.Broker, kills int) {
	dir := b.TempDir()
	config := filepath.Join(dir, "station.toml")
	if err := os.WriteFile(config, fmt.Appendf(nil, "[station]\ncall = 'W1XYZ'\ngrid = 'FN42'\ndata_dir = %q\n"+
		"[[receiver]]\nname = 'all'\nsource = %q\n", dir, broker.URL()), 0o600); err != nil {
		b.Fatal(err)
	}
	var cpu time.Duration
	kill := startCollector(b, program, config)
	defer func() {
		cpu += kill()
		b.ReportMetric(float64(cpu.Microseconds())/fleetSpots, "cpu-µs/spot")
	}()
	var fleet sync.WaitGroup
	began := time.Now()
	for i := range fleetStations {
		station := newRemote(b, broker, fmt.Sprintf("G%dXYZ", i))
		fleet.Go(func() {
			for second := range fleetSeconds {
				time.Sleep(time.Until(began.Add(time.Duration(second*fleetStations+i) * time.Second / fleetStations)))
				station.report(b, second*fleetSpotsPerSecond, (second+1)*fleetSpotsPerSecond)
			}
		})
	}
	for range kills {
		time.Sleep(900 * time.Millisecond)
		cpu += kill()
		kill = startCollector(b, program, config)
	}
	fleet.Wait()
	b.ReportMetric(fleetSpots/time.Since(began).Seconds(), "spots/s")
	awaitFleet(b, dir)
}

// startCollector returns once it has subscribed. The result kills it, and returns its CPU time.
func startCollector(b *testing.B, program, config string) (kill func() time.Duration) {
	log, err := os.CreateTemp(filepath.Dir(config), "log")
	if err != nil {
		b.Fatal(err)
	}
	defer log.Close()
	cmd := exec.CommandContext(b.Context(), program, "run", "--json", "-c", config)
	cmd.Stderr = log
	if err := cmd.Start(); err != nil {
		b.Fatal(err)
	}
	brokertest.Await(b, "the collector to subscribe", func() bool {
		text, _ := os.ReadFile(log.Name())
		return strings.Contains(string(text), "collecting")
	})
	return func() time.Duration {
		_, _ = cmd.Process.Kill(), cmd.Wait()
		return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	}
}

func awaitFleet(b *testing.B, dir string) {
	st, err := store.OpenReadOnly(dir)
	if err != nil {
		b.Fatal(err)
	}
	defer st.Close()
	for stored, before := 0, -1; stored != fleetSpots; {
		if stored == before {
			b.Fatalf("stored %d of %d spots", stored, fleetSpots)
		}
		time.Sleep(3 * time.Second)
		stored, before = 0, stored
		for _, n := range spotsByStation(b, st) {
			stored += min(n, fleetSpots/fleetStations)
		}
	}
}

package reporters

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"github.com/bandskim/bandskim/decoders"
	"github.com/bandskim/bandskim/internal/broker/brokertest"
	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/internal/testenv"
	"github.com/bandskim/bandskim/publish/logs"
	"github.com/bandskim/bandskim/publish/mqtt"
	"github.com/bandskim/bandskim/spot"
)

// A life returns a station that hears new spots, prints them as JSON, reports
// them to a broker and to ALL.TXT in its data_dir, and ends.
type life func(number int, dataDir, brokerURL string) *exec.Cmd

// killAtRandom ends lives with SIGKILL at random moments. The broker is killed
// too, and stays down for two lives in every five. After a last life in peace,
// whatever was printed must be stored, and whatever is stored delivered.
func killAtRandom(t testing.TB, kills int, live life) (stored, repeated int) {
	dir, b := t.TempDir(), brokertest.Start(t, "max_queued_messages 0")
	const topic = "bandskim/W1XYZ/spot/#"
	inboxes := []*brokertest.Inbox{b.Subscribe(topic)}
	var printed bytes.Buffer
	number := 0
	run := func(limit time.Duration) (killed bool) {
		number++
		defer printed.WriteByte('\n') // a kill can cut a line
		return runFor(t, live(number, dir, b.URL()), &printed, limit)
	}
	began := time.Now()
	run(time.Hour)
	span, random, down := time.Since(began), rand.New(rand.NewPCG(1, 2)), false
	setBroker := func(up bool) {
		switch {
		case up && down:
			b.Restart()
			inboxes = append(inboxes, b.Subscribe(topic))
		case !up && !down:
			awaitForwarding(t, b, inboxes[len(inboxes)-1])
			b.Stop(os.Kill)
		}
		down = !up
	}
	for done := 0; done < kills; {
		setBroker(done%5 < 3)
		if run(time.Duration(random.Int64N(int64(span)))) {
			done++
		} else {
			span = span * 9 / 10
		}
	}
	setBroker(true)
	run(time.Hour)
	setBroker(false)

	delivered := map[string]int{}
	for _, inbox := range inboxes {
		for _, m := range inbox.Messages() {
			delivered[idOf(m.Payload())]++
		}
	}
	return audit(t, dir, printed.String(), delivered)
}

func runFor(t testing.TB, cmd *exec.Cmd, stdout *bytes.Buffer, limit time.Duration) (killed bool) {
	var stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = stdout, &stderr
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	defer time.AfterFunc(limit, func() { _ = cmd.Process.Kill() }).Stop()
	err := cmd.Wait()
	if killed = !cmd.ProcessState.Exited(); err != nil && !killed {
		t.Fatalf("the station failed: %v\n%s", err, &stderr)
	}
	return killed
}

// awaitForwarding waits until the broker has passed on all that it took, since
// what a killed broker had acknowledged is not the station's to send again.
func awaitForwarding(t testing.TB, b *brokertest.Broker, inbox *brokertest.Inbox) {
	b.Connect(nil).Publish("bandskim/W1XYZ/spot/marker", 1, false, "marker")
	brokertest.Await(t, "the broker to forward everything", func() bool {
		return slices.ContainsFunc(inbox.Messages(), func(m paho.Message) bool { return string(m.Payload()) == "marker" })
	})
}

// idOf returns nothing for text that is not a spot.
func idOf(text []byte) string {
	var s spot.Spot
	_ = json.Unmarshal(text, &s)
	return s.ID
}

func audit(t testing.TB, dir, printed string, delivered map[string]int) (stored, repeated int) {
	st, err := store.OpenReadOnly(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer st.Close()
	ids := map[string]bool{}
	for s, err := range store.Stream(t.Context(), store.Filter{}, st.Spots) {
		if err != nil {
			t.Fatal(err)
		}
		if ids[s.ID] = true; delivered[s.ID] == 0 {
			t.Errorf("spot %s is stored, but never reached the broker", s.ID)
		}
		repeated += delivered[s.ID] - 1
	}
	for line := range strings.Lines(printed) {
		if id := idOf([]byte(line)); id != "" && !ids[id] {
			t.Errorf("spot %s was printed, but is not stored", id)
		}
	}
	log, err := os.ReadFile(filepath.Join(dir, "ALL.TXT"))
	logged := map[string]bool{}
	for line := range strings.Lines(string(log)) {
		if strings.HasSuffix(line, " EM10\n") {
			logged[line] = true
		}
	}
	if err != nil || len(logged) != len(ids) || len(ids) == 0 {
		t.Errorf("%d spots are stored, and %d are in ALL.TXT: %v", len(ids), len(logged), err)
	}
	return len(ids), repeated
}

func TestKilledAtRandomMoments(t *testing.T) {
	if dir := os.Getenv("LIFE_DIR"); dir != "" {
		liveOnce(t, os.Getenv("LIFE_NUMBER"), dir, os.Getenv("LIFE_BROKER"))
		return
	}
	killAtRandom(t, 10, func(number int, dir, url string) *exec.Cmd {
		cmd := exec.Command(os.Args[0], "-test.run=^TestKilledAtRandomMoments$")
		cmd.Env = append(os.Environ(), fmt.Sprint("LIFE_NUMBER=", number), "LIFE_DIR="+dir, "LIFE_BROKER="+url)
		return cmd
	})
}

// liveOnce is a station with no radio or decoder, in a process of its own.
func liveOnce(t *testing.T, number, dir, url string) {
	r := newRig(t, dir, Config{MQTT: &mqtt.Config{URL: url}, Logs: &logs.Config{Dir: dir}}.sections()...)
	for slot := range 10 {
		var spots []spot.Spot
		for i := range 10 {
			id := fmt.Sprint(number, "-", slot, "-", i)
			spots = append(spots, heard(id, "K1ABC", 0, func(s *spot.Spot) { s.Mode, s.Message = "ft8", id+" EM10" }))
		}
		r.store.Add(store.Batch{Spots: spots}, func(fresh store.Batch) {
			for _, s := range fresh.Spots {
				_ = json.NewEncoder(os.Stdout).Encode(s)
			}
		})
		_ = r.store.Flush()
	}
	r.Drain(t.Context())
}

// BenchmarkKilledStation puts the real program through 50 kills.
func BenchmarkKilledStation(b *testing.B) {
	program, work := testenv.BuildBandskim(b), b.TempDir()
	recording, config := filepath.Join(work, "band.cf32"), filepath.Join(work, "station.toml")
	if err := os.WriteFile(recording, busyBand(b), 0o600); err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		stored, repeated := killAtRandom(b, 50, func(number int, dir, url string) *exec.Cmd {
			start := time.Date(2026, 1, 1, number, 0, 0, 0, time.UTC)
			if err := os.WriteFile(config, fmt.Appendf(nil, killedStation, dir, "file:"+recording, start.Format(time.RFC3339), url), 0o600); err != nil {
				b.Fatal(err)
			}
			return exec.Command(program, "run", "--json", "-c", config)
		})
		b.ReportMetric(float64(stored), "spots")
		b.ReportMetric(float64(repeated), "repeats")
	}
}

// killedStation plays two minutes in two seconds, so that kills fall before,
// between and during commits.
const killedStation = `
[station]
call = "W1XYZ"
grid = "FN42hn"
data_dir = %[1]q
[[receiver]]
name = "file"
source = %[2]q
center = "14.074 MHz"
rate = 12000
start = %[3]q
speed = 60
modes = ["ft8"]
depth = "fast"
[mqtt]
url = %[4]q
[logs]
dir = %[1]q
`

// busyBand returns eight slots of ten FT8 signals in noise, as cf32 at 12 kHz.
func busyBand(b *testing.B) []byte {
	const rate, slots = 12000, 8
	ft8, err := decoders.Lookup("ft8")
	if err != nil {
		b.Fatal(err)
	}
	iq, random := make([]float32, 2*15*rate), rand.New(rand.NewPCG(3, 4))
	for i := range iq {
		iq[i] = float32(0.02 * random.NormFloat64())
	}
	for i := range 10 {
		tx, err := ft8.Encode(fmt.Sprintf("CQ K%dABC EM10", i))
		if err != nil {
			b.Fatal(err)
		}
		wave := tx.Modulator(float64(500+200*i), rate)
		re, im := make([]float32, wave.Len()), make([]float32, wave.Len())
		for k := range wave.ReadComplex(re, im) {
			at := 2 * (k + int(tx.StartSeconds*rate))
			iq[at], iq[at+1] = iq[at]+0.01*re[k], iq[at+1]+0.01*im[k]
		}
	}
	slot, _ := binary.Append(nil, binary.LittleEndian, iq)
	return bytes.Repeat(slot, slots)
}

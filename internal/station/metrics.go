package station

import (
	"fmt"
	"maps"
	"net/http"
	"runtime"
	"runtime/metrics"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/bandplan"
	"github.com/bandskim/bandskim/internal/beacon"
	"github.com/bandskim/bandskim/internal/station/receiver"
	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/spot"
)

// tally counts what each channel has given. It is safe for concurrent use.
type tally struct {
	mu       sync.Mutex
	channels map[tallyKey]*channelTally
}

type tallyKey struct {
	receiver, mode string
	dialHz         float64
}

type channelTally struct {
	slots, spots int64
	// Of the last slot: its noise, and the time from its end to its spots.
	noise []spot.Noise
	delay time.Duration
	live  bool
}

func (t *tally) add(result *receiver.Result, batch store.Batch) {
	t.mu.Lock()
	defer t.mu.Unlock()
	key := tallyKey{result.Receiver, result.Mode.Name, result.DialHz}
	c := t.channels[key]
	if c == nil {
		if c = new(channelTally); t.channels == nil {
			t.channels = map[tallyKey]*channelTally{}
		}
		t.channels[key] = c
	}
	c.spots += int64(len(batch.Spots))
	if !result.Partial {
		c.slots++
		c.noise, c.delay, c.live = batch.Noise, time.Since(result.Start.Add(result.Mode.Period)), !result.Replayed
	}
}

// exposition gathers samples in Prometheus's text format. It is written here
// because the client library would add its start-up time to every command.
type exposition map[string]*family

type family struct {
	help    string
	samples []string
}

// add takes labels as names and values in turn. A name that ends in _total is a counter's.
func (e exposition) add(name, help string, value float64, labels ...string) {
	name = "bandskim_" + name
	if e[name] == nil {
		e[name] = &family{help: help}
	}
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)
	var pairs []string
	for pair := range slices.Chunk(labels, 2) {
		pairs = append(pairs, pair[0]+`="`+escape.Replace(pair[1])+`"`)
	}
	sample := name
	if len(pairs) > 0 {
		sample += "{" + strings.Join(pairs, ",") + "}"
	}
	e[name].samples = append(e[name].samples, sample+" "+strconv.FormatFloat(value, 'f', -1, 64))
}

func (s *Station) serveMetrics(w http.ResponseWriter, _ *http.Request) {
	e := exposition{}
	e.add("build_info", "The version of the program.", 1, "version", s.Version)
	s.receiverMetrics(e)
	s.channelMetrics(e)
	s.decodingMetrics(e)
	s.outputMetrics(e)
	memory := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(memory)
	e.add("memory_bytes", "Memory held by the Go runtime.", float64(memory[0].Value.Uint64()-memory[1].Value.Uint64()))
	e.add("goroutines", "Goroutines that exist.", float64(runtime.NumGoroutine()))

	w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
	for _, name := range slices.Sorted(maps.Keys(e)) {
		kind := "gauge"
		if strings.HasSuffix(name, "_total") {
			kind = "counter"
		}
		slices.Sort(e[name].samples)
		fmt.Fprintf(w, "# HELP %s %s\n# TYPE %s %s\n%s\n", name, e[name].help, name, kind, strings.Join(e[name].samples, "\n"))
	}
}

func flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

func (s *Station) receiverMetrics(e exposition) {
	const upHelp = "1 while samples flow, or a collector is connected."
	for _, r := range s.Receivers() {
		label := []string{"receiver", r.Name}
		e.add("receiver_up", upHelp, flag(r.State == receiver.Running), label...)
		e.add("receiver_samples_total", "Samples read, of the first stream.", float64(r.Samples), label...)
		e.add("receiver_gaps_total", "Times that samples were lost.", float64(r.Gaps), label...)
		e.add("receiver_lost_seconds_total", "Length of all gaps and outages.", r.LostSeconds, label...)
		e.add("receiver_reopened_total", "Times that the radio was opened again.", float64(r.Reopened), label...)
		e.add("receiver_warnings", "Troubles that /healthz lists.", float64(len(r.Advice)), label...)
		if r.PPM != nil {
			e.add("receiver_sample_clock_ppm", "How fast the sample clock runs.", *r.PPM, label...)
		}
		if r.ClockError != nil {
			e.add("clock_error_seconds", "Median DT of the stations heard.", *r.ClockError, label...)
		}
	}
	for i, c := range s.collectors {
		status, label := c.Status(), []string{"receiver", s.Config.Collectors[i].Name}
		e.add("receiver_up", upHelp, flag(status.Connected), label...)
		e.add("collector_stored_total", "Records collected.", float64(status.Stored), label...)
		e.add("collector_duplicates_total", "Records that were stored already.", float64(status.Duplicates), label...)
		e.add("collector_rejected_total", "Messages that were not records.", float64(status.Rejected), label...)
	}
}

func (s *Station) channelMetrics(e exposition) {
	s.tally.mu.Lock()
	defer s.tally.mu.Unlock()
	for key, c := range s.tally.channels {
		labels := []string{"receiver", key.receiver, "band", bandplan.BandOf(key.dialHz), "mode", key.mode, "dial_hz", strconv.FormatFloat(key.dialHz, 'f', -1, 64)}
		e.add("spots_total", "Spots made.", float64(c.spots), labels...)
		e.add("channel_slots_total", "Slots decoded, by channel.", float64(c.slots), labels...)
		for _, noise := range c.noise {
			e.add("noise_db", "Noise density in the last slot, in dBFS or dBm per Hz.", noise.DB, labels...)
		}
		if c.live {
			e.add("spot_delay_seconds", "Time from the end of the last slot until its spots were stored.", c.delay.Seconds(), labels...)
		}
	}
}

func (s *Station) decodingMetrics(e exposition) {
	p := s.pool.Status()
	for i, slots := range p.Slots {
		e.add("slots_total", "Slots decoded, by depth.", float64(slots), "depth", (mode.Fast + mode.Depth(i)).String())
	}
	e.add("slots_dropped_total", "Slots given up for lack of time.", float64(p.Dropped))
	e.add("decoder_panics_total", "Slots lost to a fault in a decoder.", float64(p.Panics))
	e.add("decoder_load", "Share of the workers' time in use, over two minutes.", p.Load)
	e.add("known_calls", "Calls remembered, to resolve hashes.", float64(s.book.Len()))
}

func (s *Station) outputMetrics(e exposition) {
	if state := s.beacon.Status().State; state != beacon.Off {
		e.add("beacon_keyed", "1 while the beacon transmits.", flag(state == beacon.Transmitting))
		e.add("beacon_failing", "1 while a fault keeps the beacon off the air.", flag(state == beacon.Held || state == beacon.Stopped))
	}
	st := s.store.Status()
	e.add("store_bytes", "Size of the store.", float64(st.Bytes))
	e.add("store_failing", "1 while records do not reach the disk.", flag(st.Error != ""))
	e.add("store_lost_total", "Records given up while the disk was failing.", float64(st.Lost))
	for _, r := range s.reporters.Status() {
		label := []string{"reporter", r.Name}
		e.add("reporter_backlog", "Records owed.", float64(r.Backlog), label...)
		e.add("reporter_sent_total", "Records delivered.", float64(r.Sent), label...)
		e.add("reporter_refused_total", "Records that the destination turned down.", float64(r.Refused), label...)
		e.add("reporter_expired_total", "Records that grew too old for the destination.", float64(r.Expired), label...)
		e.add("reporter_failures_total", "Attempts that failed.", float64(r.Failures), label...)
		e.add("reporter_failing", "1 if the last attempt failed.", flag(r.Failing), label...)
	}
}

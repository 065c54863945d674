// Pages measures what open dashboards cost a station. It runs two demos side by
// side, one of them with many pages open, and compares their spots and CPU time.
// It fails if the watched one missed a spot.
//
//	go build ./cmd/bandskim && go run ./bench/pages -bin ./bandskim
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"os/exec"
	"sync/atomic"
	"time"

	"github.com/bandskim/bandskim/spot"
)

// pollSpacing is how often the page asks again, in its busiest views.
const pollSpacing = 10 * time.Second

func main() {
	bin := flag.String("bin", "./bandskim", "the program to measure")
	pages := flag.Int("pages", 50, "how many pages to open")
	length := flag.Duration("for", 2*time.Minute, "how long to run")
	flag.Parse()
	if err := compare(*bin, *pages, *length); err != nil {
		log.Fatal(err)
	}
}

func compare(bin string, pages int, length time.Duration) error {
	ctx, cancel := context.WithTimeout(context.Background(), length)
	defer cancel()
	// The slots at either end depend on the moment at which each demo starts and stops.
	from, to := time.Now(), time.Now().Add(length-30*time.Second)
	alone, err := startDemo(ctx, bin)
	if err != nil {
		return err
	}
	watched, err := startDemo(ctx, bin)
	if err != nil {
		cancel()
		return errors.Join(err, alone.cmd.Wait())
	}
	var seen traffic
	for page := range pages {
		go seen.openPage(ctx, watched.url, pollSpacing*time.Duration(page)/time.Duration(pages))
	}
	want, got := alone.finish(from, to), watched.finish(from, to)
	missed := 0
	for id := range want {
		if !got[id] {
			missed++
		}
	}
	fmt.Printf("no pages: %d spots, %.1f CPU-s\n", len(want), alone.cpuSeconds())
	fmt.Printf("%d pages: %d spots, %.1f CPU-s, %d MB sent, %d requests failed\n",
		pages, len(got), watched.cpuSeconds(), seen.bytes.Load()/1e6, seen.failures.Load())
	if missed > 0 || len(want) == 0 || seen.failures.Load() > 0 {
		return fmt.Errorf("the watched demo missed %d of %d spots, and failed %d requests", missed, len(want), seen.failures.Load())
	}
	return nil
}

type demo struct {
	cmd *exec.Cmd
	url string
	out bytes.Buffer
}

// startDemo returns once the dashboard listens. The demo is interrupted when ctx ends.
func startDemo(ctx context.Context, bin string) (*demo, error) {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	address := free.Addr().String()
	_ = free.Close()
	d := &demo{cmd: exec.CommandContext(ctx, bin, "demo", "--json", "--listen", address), url: "http://" + address + "/api/"}
	d.cmd.Stdout, d.cmd.WaitDelay = &d.out, 30*time.Second
	d.cmd.Cancel = func() error { return d.cmd.Process.Signal(os.Interrupt) }
	if err := d.cmd.Start(); err != nil {
		return nil, err
	}
	for ; ctx.Err() == nil; time.Sleep(100 * time.Millisecond) {
		if conn, err := net.Dial("tcp", address); err == nil {
			return d, conn.Close()
		}
	}
	return nil, errors.Join(errors.New("the demo did not listen"), d.cmd.Wait())
}

// finish waits for the demo, and returns the IDs of its spots between two times.
func (d *demo) finish(from, to time.Time) map[string]bool {
	_ = d.cmd.Wait() // it reports the interruption
	ids := map[string]bool{}
	for line := range bytes.Lines(d.out.Bytes()) {
		var s spot.Spot
		if json.Unmarshal(line, &s) == nil && s.Time.After(from) && s.Time.Before(to) {
			ids[s.ID] = true
		}
	}
	return ids
}

func (d *demo) cpuSeconds() float64 {
	return (d.cmd.ProcessState.UserTime() + d.cmd.ProcessState.SystemTime()).Seconds()
}

// traffic counts what all pages receive.
type traffic struct{ bytes, failures atomic.Int64 }

// openPage asks for more than any real page does: the streams of the Live view
// and, at the same time, the queries of the Map view.
func (t *traffic) openPage(ctx context.Context, api string, delay time.Duration) {
	time.Sleep(delay)
	for _, route := range []string{"events?types=channels,spectrum,row,slot", "events", "summary", "spots"} {
		go t.read(ctx, api+route)
	}
	for ; ctx.Err() == nil; time.Sleep(pollSpacing) {
		for _, route := range []string{"station", "health", "paths?since=1h"} {
			t.read(ctx, api+route)
		}
	}
}

func (t *traffic) read(ctx context.Context, url string) {
	request, _ := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	response, err := http.DefaultClient.Do(request)
	if err == nil {
		defer response.Body.Close()
		var n int64
		n, err = io.Copy(io.Discard, response.Body)
		t.bytes.Add(n)
	}
	if ctx.Err() == nil && (err != nil || response.StatusCode != http.StatusOK) {
		t.failures.Add(1)
	}
}

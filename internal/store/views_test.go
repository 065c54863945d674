//go:build unix

package store_test

import (
	"cmp"
	"flag"
	"io"
	"net/http"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/bandskim/bandskim/internal/export"
	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/internal/web"
	"github.com/bandskim/bandskim/spot"
)

var (
	historySpots = flag.Int("spots", 200_000, "the size of the store that the views are measured on")
	historyDir   = flag.String("store", "", "a folder in which to keep that store between runs")
)

func openHistory(b *testing.B) *store.Store {
	dir := cmp.Or(*historyDir, b.TempDir())
	store.MakeHistory(b, dir, *historySpots)
	s, err := store.OpenReadOnly(dir)
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = s.Close() })
	return s
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkViews makes all the requests of each view of the page over HTTP, one
// after another, over the whole store. Nothing is cached between requests but
// the newest block.
func BenchmarkViews(b *testing.B) {
	server, err := web.Start(web.Config{Listen: "127.0.0.1:0"}, web.Station{Call: "DL1XYZ", Store: openHistory(b)})
	if err != nil {
		b.Fatal(err)
	}
	defer server.Close()
	for _, view := range [][]string{
		{"opening", "summary"},
		{"live", "spots"},
		{"live-no-match", "spots?call=ZZ*"},
		{"live-no-match-together", "spots?band=20m&country=Country+7&min_km=18999&mode=ft4"},
		{"map", "paths"},
		{"map-rare", "paths?country=Country+7"},
		{"bands", "propagation", "noise/history"},
		{"bands-filtered", "propagation?band=20m&receiver=loop", "noise/history?band=20m&receiver=loop"},
		{"bands-by-country", "propagation?country=Country+7", "noise/history"},
		{"one-call-every-day", "propagation?reach=false&call=K1X", "spots?call=K1X&limit=1000"},
		{"one-call-one-receiver", "propagation?reach=false&call=K1X&receiver=dipole", "spots?call=K1X&receiver=dipole&limit=1000"},
		{"bands-by-country-and-mode", "propagation?country=Country+7&mode=ft8", "noise/history?mode=ft8"},
		{"continents-by-mode", "propagation?by=continent&mode=ft8", "noise/history?mode=ft8"},
		{"continents-by-country-and-mode", "propagation?by=continent&country=Country+7&mode=ft8", "noise/history?mode=ft8"},
		{"api-calls", "propagation?call=K1*"},
		{"api-km", "propagation?min_km=2500"},
		{"api-whole-rings", "propagation?min_km=3000"},
		{"api-snr", "propagation?min_snr=-15"},
		{"one-call", "propagation?reach=false&call=K5000X", "spots?call=K5000X&limit=1000"},
		{"compare", "compare?a=loop&b=dipole"},
		{"dxpedition", "foxes", "fox?call=K520X"},
	} {
		b.Run(view[0], func(b *testing.B) {
			start := cpuTime()
			for b.Loop() {
				for _, route := range view[1:] {
					fetch(b, server.URL()+"api/"+route)
				}
			}
			b.ReportMetric((cpuTime()-start).Seconds()*1000/float64(b.N), "cpu-ms/op")
		})
	}
}

func fetch(b *testing.B, url string) {
	response, err := http.Get(url)
	if err != nil {
		b.Fatal(err)
	}
	defer response.Body.Close()
	if body, err := io.ReadAll(response.Body); err != nil || response.StatusCode != http.StatusOK {
		b.Fatalf("%s: %s %v", url, body, err)
	}
}

// BenchmarkExport reports the most memory that is in use while all spots are written as CSV.
func BenchmarkExport(b *testing.B) {
	s := openHistory(b)
	format, _ := export.ParseFormat("csv")
	var peak uint64
	n, start := 0, cpuTime()
	for b.Loop() {
		_, err := format.Spots(io.Discard, func(yield func(*spot.Spot, error) bool) {
			for next, err := range store.Stream(b.Context(), store.Filter{}, s.Spots) {
				if n++; n%10_000 == 0 {
					var memory runtime.MemStats
					runtime.ReadMemStats(&memory)
					peak = max(peak, memory.HeapInuse)
				}
				if !yield(next, err) {
					return
				}
			}
		})
		if err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(peak)/1e6, "peak-heap-MB")
	b.ReportMetric(float64(n)/(cpuTime()-start).Seconds(), "spots/cpu-s")
}

package wsprnet

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/bandskim/bandskim/internal/unit"
	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/internal/sample"
	"github.com/bandskim/bandskim/spot"
)

func standIn(t *testing.T, handler http.HandlerFunc) *Config {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return &Config{URL: server.URL}
}

// recorder returns a stand-in that adds everything, and a line for each request.
func recorder(t *testing.T) (*Config, chan string) {
	requests := make(chan string, 100)
	return standIn(t, func(w http.ResponseWriter, r *http.Request) {
		file, _, err := r.FormFile("allmept")
		if err != nil {
			requests <- r.Method + " " + r.URL.Path + " " + r.PostForm.Encode()
			fmt.Fprint(w, "1 spot(s) added")
			return
		}
		lines, _ := io.ReadAll(file)
		requests <- fmt.Sprintf("%s %s %s\n%s", r.Method, r.URL.Path, r.PostForm.Encode(), lines)
		fmt.Fprintf(w, "<p>%[1]d out of %[1]d spot(s) added</p>", strings.Count(string(lines), "\n"))
	}), requests
}

func TestWhatIsUploaded(t *testing.T) {
	config, requests := recorder(t)
	config.URL += "/meptspots.php"
	sample.SendAll(t, sample.Open(t, config),
		sample.WSPR(func(s *spot.Spot) { s.Mode, s.Call, s.FreqHz = "fst4w-300", "G4ABC", 14097060 }),
		sample.WSPR(),
		sample.WSPR(func(s *spot.Spot) { s.Call, s.GridRecalled, s.FreqHz = "PJ4/K1ABC", true, 14097070 }),
		sample.FT8(),
		sample.WSPR(func(s *spot.Spot) { s.Replayed = true }),
		sample.WSPR(func(s *spot.Spot) { s.Call = "" }),
		sample.WSPR(func(s *spot.Spot) { s.Mode, s.Grid = "fst4w-120", "" }),
		sample.WSPR(func(s *spot.Spot) { s.StationGrid = "FN31pr" }),
	)
	want := []string{
		"POST /meptspots.php call=W1XYZ&grid=FN42hn&version=bsk-1.0\n" +
			"260101 1200  0.00 -21  0.50   14.0970500 K1ABC          EM10   37 -1    2\n" +
			"260101 1200  0.00 -21  0.50   14.0970600 G4ABC          EM10   37  0    5\n" +
			"260101 1200  0.00 -21  0.50   14.0970700 PJ4/K1ABC             37 -1    2\n",
		"POST /post/ date=260101&dbm=37&drift=0&dt=0.5&function=wspr&mode=3&rcall=W1XYZ&rgrid=FN42hn&rqrg=14.097100" +
			"&sig=-21&tcall=K1ABC&tgrid=&time=1200&tqrg=14.097050&version=bsk-1.0",
		"POST /meptspots.php call=W1XYZ&grid=FN31pr&version=bsk-1.0\n" +
			"260101 1200  0.00 -21  0.50   14.0970500 K1ABC          EM10   37 -1    2\n",
	}
	if len(requests) != len(want) {
		t.Fatalf("%d requests, want %d", len(requests), len(want))
	}
	for _, w := range want {
		if got := <-requests; got != w {
			t.Errorf("got\n%s\nwant\n%s", got, w)
		}
	}
}

func TestAnEmptySlotPostsOneStatus(t *testing.T) {
	config, requests := recorder(t)
	config.Replayed = new(true)
	slot := time.Now().Add(-2 * time.Minute)
	noise := func(band string, change func(*spot.Noise)) publish.Record {
		n := &spot.Noise{Time: slot, Mode: "wspr", Band: band, DialHz: 7038600}
		change(n)
		return publish.Record{Noise: n}
	}
	same := func(*spot.Noise) {}
	sample.SendAll(t, sample.Open(t, config),
		noise("20m", same), sample.WSPR(func(s *spot.Spot) { s.Time = slot }), noise("20m", same),
		noise("40m", same), noise("40m", func(n *spot.Noise) { n.Mode = "fst4w-120" }),
		noise("30m", func(n *spot.Noise) { n.Mode = "ft8" }),
		noise("17m", func(n *spot.Noise) { n.Replayed = true }),
		noise("15m", func(n *spot.Noise) { n.Time = slot.Add(-time.Hour) }),
	)
	if len(requests) != 2 || !strings.Contains(<-requests, "K1ABC") {
		t.Fatal("want one upload and one status")
	}
	const want = "POST /post/ dbm=0&function=wsprstat&mode=2&rcall=W1XYZ&rgrid=FN42hn&rqrg=7.040100&tpct=0&tqrg=7.040100&version=bsk-1.0"
	if got := <-requests; got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestLongBacklogsAreSplit(t *testing.T) {
	config, requests := recorder(t)
	records := make([]publish.Record, 1100)
	for i := range records {
		records[i] = sample.WSPR()
	}
	sample.SendAll(t, sample.Open(t, config), records...)
	total := 0
	for range len(requests) {
		lines := strings.Count(<-requests, "K1ABC")
		if total += lines; lines > 250 {
			t.Errorf("an upload has %d lines", lines)
		}
	}
	if total != len(records) {
		t.Errorf("%d lines were uploaded, want %d", total, len(records))
	}
}

func TestAnswers(t *testing.T) {
	const none = -1
	for name, c := range map[string]struct {
		status        int
		header, body  string
		done, refused int
		pause         time.Duration
	}{
		"all":           {200, "", "Processing took 9 milliseconds. 3 out of 3 spot(s) added", 3, none, 0},
		"all, with 500": {500, "", "3 out of 3 spot(s) added", 3, none, 0},
		"part":          {200, "", "1 out of 3 spot(s) added", 3, 2, 0},
		"none":          {200, "", "0 out of 3 spot(s) added", 3, 3, 0},
		"limit":         {200, "", "Upload limit of 1000 reached", 3, 3, 0},
		"unknown page":  {200, "", "<html>Hello</html>", 3, 0, 0},
		"server error":  {500, "", "", 0, none, 0},
		"wrong page":    {404, "", "", 0, none, 0},
		"too many":      {429, "Retry-After: 90", "", 0, none, 90 * time.Second},
		"login page":    {302, "Location: /login", "", 0, none, 0},
	} {
		t.Run(name, func(t *testing.T) {
			r := sample.Open(t, standIn(t, func(w http.ResponseWriter, _ *http.Request) {
				if key, value, ok := strings.Cut(c.header, ": "); ok {
					w.Header().Set(key, value)
				}
				w.WriteHeader(c.status)
				fmt.Fprint(w, c.body)
			}))
			done, err := r.Send(t.Context(), []publish.Record{sample.WSPR(), sample.WSPR(), sample.WSPR()})
			refusal, pause := &publish.RefusedError{Count: none}, &publish.PauseError{}
			errors.As(err, &refusal)
			errors.As(err, &pause)
			if done != c.done || refusal.Count != c.refused || pause.Pause != c.pause || (err == nil) != (done > 0 && c.refused == none) {
				t.Errorf("done %d, refused %d, pause %v, error %v", done, refusal.Count, pause.Pause, err)
			}
		})
	}
}

func TestATimeoutKeepsTheSpotsAndAsksForAPause(t *testing.T) {
	config := standIn(t, func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	})
	config.Timeout = unit.Duration(time.Second)
	done, err := sample.Open(t, config).Send(t.Context(), []publish.Record{sample.WSPR()})
	if pause := new(publish.PauseError); done != 0 || !errors.As(err, &pause) {
		t.Errorf("done %d, error %v", done, err)
	}
}

func TestCheckUploadsNothing(t *testing.T) {
	config, requests := recorder(t)
	if _, err := config.Check(t.Context(), sample.Station); err != nil {
		t.Fatal(err)
	}
	if got := <-requests; got != "HEAD / " || len(requests) != 0 {
		t.Errorf("Check asked %q, and %d more", got, len(requests))
	}
}

func FuzzReply(f *testing.F) {
	f.Add(200, "60", "2 out of 3 spot(s) added")
	f.Add(200, "", "99999999999999999999 spot(s) added")
	f.Add(503, "-1", "<b>Upload limit\n reached")
	f.Fuzz(func(t *testing.T, status int, header, body string) {
		const sent = 3
		done, err := judge(status, http.Header{"Retry-After": {header}, "Location": {header}}, body, sent)
		var refusal *publish.RefusedError
		if refused := errors.As(err, &refusal); done != (err == nil || refused) || (refused && (refusal.Count < 0 || refusal.Count > sent)) {
			t.Errorf("done %v, error %#v", done, err)
		}
		if text := fmt.Sprint(err); len(text) > 400 || strings.ContainsAny(text, "\r\n\x1b") {
			t.Errorf("unfit for a log: %q", text)
		}
	})
}

package dxcluster

import (
	"bufio"
	"bytes"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bandskim/bandskim/internal/broker/brokertest"
	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/internal/sample"
	"github.com/bandskim/bandskim/spot"
)

func TestSpotLines(t *testing.T) {
	long := sample.WSPR(func(s *spot.Spot) { s.Mode, s.Call, s.Grid = "fst4w-120", "VP2E/K1ABCD", "FK88ab" })
	for _, c := range []struct {
		spotter string
		record  publish.Record
		want    string
	}{
		{"N0CALL", sample.FT8(), "DX de N0CALL-#:  14074.0  K1ABC          FT8  -12 dB  EM10    CQ      1200Z"},
		{"EA8/DL1ABC/P", long, "DX de EA8/DL1ABC/P-#: 14095.6  VP2E/K1ABCD FST4W -21 dB  FK88ab       1200Z"},
	} {
		if got := spotLine(c.spotter, c.record.Spot); got != c.want || len(got) != 75 {
			t.Errorf("got\n%q\nwant\n%q", got, c.want)
		}
	}
}

type session struct {
	*net.TCPConn
	lines *bufio.Reader
	t     *testing.T
}

func start(t *testing.T) *reporter { return sample.Open(t, &Config{Listen: ":0"}).(*reporter) }

func dial(t *testing.T, r *reporter) session {
	t.Helper()
	conn, err := net.DialTCP("tcp", nil, r.server.listener.Addr().(*net.TCPAddr))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	return session{conn, bufio.NewReader(conn), t}
}

// ask sends text, and reads through the first line that holds want.
func (s session) ask(text, want string) (read string) {
	s.t.Helper()
	if _, err := io.WriteString(s, text); err != nil {
		s.t.Fatal(err)
	}
	for {
		line, err := s.lines.ReadString('\n')
		if read += line; strings.Contains(line, want) {
			return read
		}
		if err != nil {
			s.t.Fatalf("no %q in %q: %v", want, read, err)
		}
	}
}

func (s *server) count() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.clients)
}

func TestASession(t *testing.T) {
	r := start(t)
	if address := r.server.listener.Addr().(*net.TCPAddr); !address.IP.IsLoopback() {
		t.Errorf("a bare port listens on %v", address)
	}
	s := dial(t, r)
	s.ask("", "Welcome")
	sample.SendAll(t, r, sample.FT8(func(s *spot.Spot) { s.Call = "G4OLD" }))
	transcript := s.ask("\xff\xfd\x03\xff\xfa\x18\x00xterm\xff\xf0k9xyq\x08z\r\x00", "K9XYZ de SKIMMER")
	transcript += s.ask("set/ft8\n", "CwSkimmer >\r\n")
	sample.SendAll(t, r, sample.FT8(func(s *spot.Spot) { s.Call, s.Replayed = "G4OLD", true }), sample.FT8())
	transcript += s.ask("", "DX de W1XYZ-#:   14074.0  K1ABC")
	if !strings.Contains(transcript, "Please enter your callsign:") || strings.Contains(transcript, "G4OLD") {
		t.Errorf("transcript %q", transcript)
	}
	_, _ = io.WriteString(s, "bye\r\n")
	if rest, err := io.ReadAll(s.lines); err != nil || len(rest) > 0 {
		t.Errorf("after bye: %q, %v", rest, err)
	}
}

func TestBadClientsHarmNoOneElse(t *testing.T) {
	r := start(t)
	good, stalled, flooding, endless := dial(t, r), dial(t, r), dial(t, r), dial(t, r)
	for _, s := range []session{good, stalled, flooding} {
		s.ask("K9XYZ\n", "SKIMMER")
	}
	go func() { _, _ = flooding.Write(bytes.Repeat([]byte("sh/dx\n"), 100_000)) }()
	_, _ = endless.Write(bytes.Repeat([]byte("x"), 2*longestLine))
	burst := strings.Repeat(spotLine("W1XYZ", sample.FT8().Spot)+"\r\n", 2000)
	for sent := 0; r.server.count() > 1; sent += len(burst) {
		if sent > 100*mostUnsent {
			t.Fatal("clients that read nothing are never dropped")
		}
		r.server.broadcast(burst)
		if _, err := io.CopyN(io.Discard, good.lines, int64(len(burst))); err != nil {
			t.Fatal(err)
		}
	}
	sample.SendAll(t, r, sample.WSPR())
	_ = r.Close()
	good.ask("", "WSPR")
}

func TestPlacesAreLimitedAndComeFree(t *testing.T) {
	r := start(t)
	var last session
	for range mostClientsPerHost {
		last = dial(t, r)
		last.ask("", "Welcome")
	}
	dial(t, r).ask("", "Too many")
	_ = last.Close()
	brokertest.Await(t, "a place", func() bool { return r.server.count() < mostClientsPerHost })
	dial(t, r).ask("", "Welcome")
	if _, err := (&Config{Listen: r.server.listener.Addr().String()}).Check(t.Context(), sample.Station); err == nil {
		t.Error("Check passed an address that is in use")
	}
}

func readLines(input []byte) (lines []string) {
	r := newLineReader(bytes.NewReader(input))
	for {
		line, err := r.next()
		if err != nil {
			return lines
		}
		lines = append(lines, line)
	}
}

func TestLineEnds(t *testing.T) {
	got := readLines([]byte("a\r\nb\nc\rd\r\x00\xff\xfb\x0ae\xff\xff\n\nunfinished"))
	if want := []string{"a", "b", "c", "d", "e", ""}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestKeepAlivesAreNoLine(t *testing.T) {
	const noOperation = "\xff\xf1"
	if got := readLines([]byte(strings.Repeat(noOperation, longestLine) + "bye\r\n")); !slices.Equal(got, []string{"bye"}) {
		t.Errorf("got %q", got)
	}
}

func FuzzLines(f *testing.F) {
	f.Add([]byte("\xff\xfa\x18\x00\xff\xff\xff\xf0K1ABC\x7f\r\n\x1b[2J\n"))
	f.Fuzz(func(t *testing.T, input []byte) {
		for _, line := range readLines(input) {
			if len(line) > longestLine || strings.ContainsFunc(line, func(r rune) bool { return r < ' ' || r > '~' }) {
				t.Errorf("line %q", line)
			}
		}
	})
}

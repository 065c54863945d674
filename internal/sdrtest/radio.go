package sdrtest

import (
	"bufio"
	"context"
	"embed"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/bandskim/bandskim/internal/testenv"
	"github.com/bandskim/bandskim/sdr"
)

//go:embed native
var native embed.FS

// Radio is the hardware behind a stand-in C library. The library passes each of
// its calls on over loopback, as a name and a value, so it works in this process
// and in others alike.
type Radio struct {
	air    Air
	port   int
	format sdr.Format
	// tuning is called with the lock held, and returns the true centre.
	tuning func(*Radio) (centerHz float64, rate int)

	mu        sync.Mutex
	calls     []string
	values    map[string]string
	answers   map[string]string
	unplugged bool
	held      bool
}

func newRadio(t testing.TB, air Air, format sdr.Format, tuning func(*Radio) (float64, int)) *Radio {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	r := &Radio{
		air: air, format: format, tuning: tuning, port: listener.Addr().(*net.TCPAddr).Port,
		values: map[string]string{}, answers: map[string]string{},
	}
	ctx, running := background(t)
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	running.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			running.Go(func() { r.serve(ctx, conn) })
		}
	})
	return r
}

// Calls returns the settings made so far, in order, each as "name value".
func (r *Radio) Calls() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.calls)
}

// Answer sets the result of every later call of a name. The default is 0.
func (r *Radio) Answer(name, result string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.answers[name] = result
}

// Unplug ends the stream and fails every call, or plugs the radio in again.
func (r *Radio) Unplug(unplugged bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.unplugged = unplugged
}

// Hold keeps the samples back, as a stalled link does, or lets them all go.
func (r *Radio) Hold(held bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.held = held
}

func (r *Radio) serve(ctx context.Context, conn net.Conn) {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	line, _ := bufio.NewReader(conn).ReadString('\n') // a broken line is an unknown call
	name, value, _ := strings.Cut(strings.TrimSpace(line), " ")
	if name == "stream" {
		r.stream(ctx, conn)
		return
	}
	fmt.Fprint(conn, r.call(name, value))
}

// call answers "get_x" with the last value of "set_x", unless told otherwise.
func (r *Radio) call(name, value string) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.unplugged {
		return "-1"
	}
	key, isQuery := strings.CutPrefix(name, "get_")
	if !isQuery {
		r.calls = append(r.calls, strings.TrimSpace(name+" "+value))
		r.values[strings.TrimPrefix(name, "set_")] = value
	}
	if answer, ok := r.answers[name]; ok {
		return answer
	}
	if isQuery {
		return r.values[key]
	}
	return "0"
}

func (r *Radio) number(key string) float64 {
	n, _ := strconv.ParseFloat(r.values[key], 64) // what was never set is zero
	return n
}

func (r *Radio) stream(ctx context.Context, conn net.Conn) {
	s, pending := newSampler(0), []byte(nil)
	everyTick(ctx, func() bool {
		r.mu.Lock()
		centerHz, rate := r.tuning(r)
		held, unplugged := r.held, r.unplugged
		r.mu.Unlock()
		if rate != s.rate {
			s = newSampler(rate)
		}
		re, im := s.hear(r.air, centerHz, s.due())
		s.taken += int64(len(re))
		for i := range re {
			pending = r.format.Append(pending, re[i], im[i])
		}
		if held || unplugged {
			return !unplugged
		}
		_, err := conn.Write(pending)
		pending = pending[:0]
		return err == nil
	})
}

// compile builds one of the native sources as a shared library, in a new folder.
func compile(t testing.TB, compiler, source, library string, flags ...string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, native); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(dir, library)
	args := append([]string{"-shared", "-fPIC", "-Wall", "-Werror", "-o", path, filepath.Join(dir, "native", source)}, flags...)
	if out, err := exec.Command(testenv.Program(t, compiler, compiler), args...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", compiler, err, out)
	}
	return path
}

// needHeader skips a test unless a library's development package is installed.
func needHeader(t testing.TB, header, debianPackage string) {
	t.Helper()
	if _, err := os.Stat(filepath.Join("/usr/include", header)); err != nil {
		testenv.Missing(t, "%s is not installed (Debian package %s)", header, debianPackage)
	}
}

// Package rigtest gives tests a transmitter: Hamlib's real rigctld, a link to
// it that can be broken, and simulated rigs on pseudo-terminals.
package rigtest

import (
	"bufio"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/bandskim/bandskim/internal/testenv"
)

// patience is how long a test waits for something on a loaded machine.
const patience = 30 * time.Second

// Await waits until a condition holds.
func Await(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for giveUp := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(giveUp) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// Rigctld is a running rigctld on loopback.
type Rigctld struct {
	// Host has the port too.
	Host    string
	Process *os.Process

	t testing.TB
	// One connection serves the whole test: when a client leaves, rigctld 4.5 can
	// close by mistake the socket of one that is just arriving.
	conn    net.Conn
	answers *bufio.Scanner
}

// StartDummy runs Hamlib's dummy rig with PTT. It starts on 145 MHz FM.
func StartDummy(t testing.TB, args ...string) *Rigctld {
	t.Helper()
	return StartRigctld(t, append([]string{"-m", "1", "-P", "RIG"}, args...)...)
}

// StartRigctld runs rigctld until the test ends.
func StartRigctld(t testing.TB, args ...string) *Rigctld {
	t.Helper()
	program := testenv.Program(t, "rigctld", "libhamlib-utils")
	port := strconv.Itoa(FreePort(t))
	host := "127.0.0.1:" + port
	cmd := exec.Command(program, append(args, "-T", "127.0.0.1", "-t", port)...)
	Start(t, cmd)
	var conn net.Conn
	Await(t, "rigctld answers", func() bool {
		conn = greet(host)
		return conn != nil
	})
	t.Cleanup(func() { _ = conn.Close() })
	return &Rigctld{Host: host, Process: cmd.Process, t: t, conn: conn, answers: bufio.NewScanner(conn)}
}

// greet returns a connection on which rigctld has answered, or nil. Connecting
// proves nothing: a child that another test is starting may still hold the
// socket that FreePort closed.
func greet(host string) net.Conn {
	conn, err := net.Dial("tcp", host)
	if err != nil {
		return nil
	}
	_ = conn.SetDeadline(time.Now().Add(patience))
	fmt.Fprintln(conn, `\chk_vfo`)
	if !bufio.NewScanner(conn).Scan() {
		_ = conn.Close()
		return nil
	}
	return conn
}

// Address is the value of a config's rig key.
func (r *Rigctld) Address() string { return "rigctld://" + r.Host }

// Ask sends a command as another client would, and returns the values of the
// answer, separated by spaces.
func (r *Rigctld) Ask(command string) string {
	r.t.Helper()
	_ = r.conn.SetDeadline(time.Now().Add(patience))
	fmt.Fprintf(r.conn, "+%s\n", command)
	var values []string
	for lines := r.answers; lines.Scan(); {
		if lines.Text() == "RPRT 0" {
			return strings.Join(values[1:], " ")
		}
		if strings.HasPrefix(lines.Text(), "RPRT") {
			break
		}
		values = append(values, lines.Text()[strings.LastIndexByte(lines.Text(), ' ')+1:])
	}
	r.t.Fatalf("rigctld failed at %q, after %q: %v", command, values, r.answers.Err())
	return ""
}

// Keyed reads the PTT.
func (r *Rigctld) Keyed() bool {
	r.t.Helper()
	return r.Ask("t") != "0"
}

// Start runs a program until the test ends.
func Start(t testing.TB, cmd *exec.Cmd) {
	t.Helper()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		if err := cmd.Wait(); t.Failed() {
			t.Logf("%s ended with: %v", cmd.Path, err)
		}
	})
}

// FreePort returns a port on loopback that nothing listens on. It leaves a
// closed connection lingering there, so that for a minute the kernel gives the
// port to no other test, while a server that asks for it by number still gets it.
func FreePort(t testing.TB) int {
	t.Helper()
	spare := listen(t)
	defer spare.Close()
	client, err := net.Dial("tcp", spare.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	server, err := spare.Accept()
	if err != nil {
		t.Fatal(err)
	}
	_ = server.Close() // the side that closes first is the one that lingers
	return spare.Addr().(*net.TCPAddr).Port
}

func listen(t testing.TB) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return listener
}

package rigtest

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// Link stands between a client and rigctld. It records the commands, and can
// fail as a real link or rig does.
type Link struct {
	// Address is the value of a config's rig key.
	Address string

	mu       sync.Mutex
	commands []Command
	conns    []net.Conn
	cut      bool
	answers  map[string]string
}

// Command is a line that a client sent, without its "+".
type Command struct {
	Text string
	At   time.Time
}

// NewLink listens on loopback until the test ends.
func NewLink(t testing.TB, to *Rigctld) *Link {
	listener := listen(t)
	l := &Link{Address: "rigctld://" + listener.Addr().String(), answers: map[string]string{}}
	t.Cleanup(func() {
		_ = listener.Close()
		l.Cut()
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go l.carry(client, to.Host)
		}
	}()
	return l
}

func (l *Link) carry(client net.Conn, host string) {
	defer client.Close()
	l.mu.Lock()
	cut := l.cut
	if !cut {
		l.conns = append(l.conns, client)
	}
	l.mu.Unlock()
	if cut {
		return
	}
	server, err := net.Dial("tcp", host)
	if err != nil {
		return
	}
	defer server.Close()
	go func() { _, _ = io.Copy(client, server) }()
	for lines := bufio.NewScanner(client); lines.Scan(); {
		command := strings.TrimPrefix(lines.Text(), "+")
		l.mu.Lock()
		l.commands = append(l.commands, Command{command, time.Now()})
		answer, faked := l.answers[command]
		l.mu.Unlock()
		if !faked {
			fmt.Fprintln(server, lines.Text())
		} else if answer != "" {
			fmt.Fprintf(client, "echo:\n%s\n", answer)
		}
	}
}

// Cut drops every connection, now and until Mend.
func (l *Link) Cut() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.cut = true
	for _, conn := range l.conns {
		_ = conn.Close()
	}
	l.conns = nil
}

// Mend undoes Cut and Fake.
func (l *Link) Mend() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.cut = false
	clear(l.answers)
}

// Fake keeps a command from rigctld, and answers it with the given lines, or
// not at all if there are none.
func (l *Link) Fake(command string, lines ...string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.answers[command] = strings.Join(lines, "\n")
}

// Sent returns the commands so far that begin with one of the prefixes.
func (l *Link) Sent(prefixes ...string) []Command {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(l.commands), func(c Command) bool {
		return !slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(c.Text, prefix) })
	})
}

// Keyings returns the commands so far that key the rig.
func (l *Link) Keyings() []Command { return l.Sent("T 1", "T 2", "T 3") }

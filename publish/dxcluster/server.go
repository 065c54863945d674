package dxcluster

import (
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"time"

	"github.com/bandskim/bandskim/publish"
)

const (
	// mostClients is well above a contest station's computers, and
	// mostClientsPerHost keeps one other machine from taking every place.
	mostClients, mostClientsPerHost = 256, 32
	// loginTimeout is long enough to type a call.
	loginTimeout = time.Minute
	// mostUnsent is how far a client may fall behind: 13,000 spots.
	mostUnsent = 1 << 20
	// commandSpacing holds a client that floods to 20 lines a second.
	commandSpacing = 50 * time.Millisecond
	// partingTimeout is how long a client has to take its last lines.
	partingTimeout = time.Second
)

type server struct {
	listener net.Listener
	station  publish.Station
	running  sync.WaitGroup

	mu      sync.Mutex
	clients map[*client]struct{}
	closed  bool
}

func serve(listener net.Listener, station publish.Station) *server {
	s := &server{listener: listener, station: station, clients: map[*client]struct{}{}}
	s.running.Go(s.accept)
	return s
}

func (s *server) accept() {
	for {
		conn, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // out of file descriptors, for now
			time.Sleep(commandSpacing)
			continue
		}
		c := newClient(conn)
		if !s.admit(c) {
			_, _ = io.WriteString(conn, "Too many connections.\r\n") // fits any socket's empty buffer
			_ = conn.Close()
			continue
		}
		s.running.Go(func() {
			c.write()
			s.mu.Lock()
			defer s.mu.Unlock()
			delete(s.clients, c)
		})
		s.running.Go(func() { s.converse(c) })
	}
}

func (s *server) admit(c *client) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	sameHost := 0
	for other := range s.clients {
		if other.host == c.host {
			sameHost++
		}
	}
	if s.closed || len(s.clients) >= mostClients || sameHost >= mostClientsPerHost {
		return false
	}
	s.clients[c] = struct{}{}
	return true
}

// converse logs a client in, and answers each of its lines with the prompt.
func (s *server) converse(c *client) {
	defer c.part()
	const ask = "Please enter your callsign: "
	c.queue(fmt.Sprintf("Welcome to the bandskim skimmer at %s in %s.\r\n%s", s.station.Call, s.station.Grid, ask))
	_ = c.conn.SetReadDeadline(time.Now().Add(loginTimeout))
	lines := newLineReader(c.conn)
	var call string
	for c.open() {
		line, err := lines.next()
		if err != nil {
			return
		}
		word, _, _ := strings.Cut(strings.ToUpper(strings.TrimSpace(line)), " ")
		switch {
		case word == "BYE", word == "QUIT", word == "EXIT":
			return
		case call != "":
			c.queue(prompt(call))
		case word == "":
			c.queue(ask)
		default:
			call = word
			_ = c.conn.SetReadDeadline(time.Time{})
			c.logIn("\r\n" + prompt(call))
		}
		time.Sleep(commandSpacing)
	}
}

// prompt is CW Skimmer's, which is the one that logging programs wait for.
func prompt(call string) string {
	return call + " de SKIMMER " + time.Now().UTC().Format("2006-01-02 15:04") + "Z CwSkimmer >\r\n"
}

// broadcast never waits for a client.
func (s *server) broadcast(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for c := range s.clients {
		c.queueSpots(text)
	}
}

func (s *server) close() error {
	err := s.listener.Close()
	s.mu.Lock()
	s.closed = true
	for c := range s.clients {
		c.part()
	}
	s.mu.Unlock()
	s.running.Wait()
	return err
}

// client is one connection, and what is yet to be written to it.
type client struct {
	conn net.Conn
	host string

	mu                sync.Mutex
	changed           sync.Cond
	unsent            []byte
	loggedIn, parting bool
}

func newClient(conn net.Conn) *client {
	c := &client{conn: conn}
	c.host, _, _ = net.SplitHostPort(conn.RemoteAddr().String())
	c.changed.L = &c.mu
	return c
}

func (c *client) open() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return !c.parting
}

func (c *client) queue(text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.appendText(text)
}

func (c *client) logIn(prompt string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.loggedIn = true
	c.appendText(prompt)
}

func (c *client) queueSpots(text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.loggedIn {
		c.appendText(text)
	}
}

// appendText hangs up on a client that has stopped reading. The caller holds mu.
func (c *client) appendText(text string) {
	if len(c.unsent) > mostUnsent {
		c.unsent, c.parting = nil, true
		_ = c.conn.Close()
	}
	if !c.parting {
		c.unsent = append(c.unsent, text...)
	}
	c.changed.Signal()
}

// part hangs up once what is queued is written.
func (c *client) part() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.parting = true
	_ = c.conn.SetWriteDeadline(time.Now().Add(partingTimeout))
	c.changed.Signal()
}

// write runs until the connection ends.
func (c *client) write() {
	defer c.conn.Close()
	for {
		c.mu.Lock()
		for len(c.unsent) == 0 && !c.parting {
			c.changed.Wait()
		}
		text := c.unsent
		c.unsent = nil
		c.mu.Unlock()
		if len(text) == 0 {
			return
		}
		if _, err := c.conn.Write(text); err != nil {
			return
		}
	}
}

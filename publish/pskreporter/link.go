package pskreporter

import (
	"context"
	"errors"
	"net"
	"os"
	"time"
)

const (
	networkTimeout = 10 * time.Second
	// refusalWait is how long to listen after a message. The server never
	// answers, but the network may say that nobody took it. It also spaces the
	// messages of a backlog.
	refusalWait = 200 * time.Millisecond
	// linkLife is how long a looked-up address is trusted.
	linkLife = time.Hour
)

// link is a socket to the server, made again after a failure.
type link struct {
	network, address string

	conn   net.Conn
	opened time.Time
	// source is the port that UDP was last sent from. The server knows a sender
	// by it, so a new socket takes it again.
	source *net.UDPAddr
}

func (l *link) dial(ctx context.Context) (err error) {
	dialer := net.Dialer{Timeout: networkTimeout}
	if l.source != nil {
		samePort := dialer
		samePort.LocalAddr = &net.UDPAddr{Port: l.source.Port}
		l.conn, _ = samePort.DialContext(ctx, l.network, l.address)
	}
	if l.conn == nil {
		if l.conn, err = dialer.DialContext(ctx, l.network, l.address); err != nil {
			return err
		}
	}
	l.source, _ = l.conn.LocalAddr().(*net.UDPAddr)
	l.opened = time.Now()
	return nil
}

func (l *link) send(ctx context.Context, message []byte) (err error) {
	if l.conn != nil && (time.Since(l.opened) > linkLife || l.listen(time.Millisecond) != nil) {
		_ = l.close()
	}
	if l.conn == nil {
		if err := l.dial(ctx); err != nil {
			return err
		}
	}
	if err = l.conn.SetWriteDeadline(time.Now().Add(networkTimeout)); err == nil {
		_, err = l.conn.Write(message)
	}
	if err == nil {
		err = l.listen(refusalWait)
	}
	if err != nil {
		_ = l.close()
	}
	return err
}

// listen returns an error if the far end refuses or hangs up within a time.
func (l *link) listen(wait time.Duration) error {
	if err := l.conn.SetReadDeadline(time.Now().Add(wait)); err != nil {
		return err
	}
	if _, err := l.conn.Read(make([]byte, largestMessage)); !errors.Is(err, os.ErrDeadlineExceeded) {
		return err
	}
	return nil
}

func (l *link) close() error {
	if l.conn == nil {
		return nil
	}
	conn := l.conn
	l.conn = nil
	return conn.Close()
}

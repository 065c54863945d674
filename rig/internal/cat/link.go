package cat

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"time"
)

// Timeout bounds an exchange on a serial port, and every exchange with a keyed
// rig. It is under a second so that an unanswered question never holds up
// unkeying for longer, and far above the 100 ms that the longest answer takes
// at 4800 baud.
const Timeout = 700 * time.Millisecond

// maxFrame is several times the longest answer of any protocol, in bytes.
const maxFrame = 256

// Port is a serial port or a network connection.
type Port interface {
	io.ReadWriteCloser
	SetDeadline(time.Time) error
}

// Link carries one request at a time and its answer.
type Link struct {
	// Urgent cuts longer time-outs down to Timeout.
	Urgent bool

	port   Port
	reader *bufio.Reader
}

// NewLink returns a link over port.
func NewLink(port Port) *Link {
	return &Link{port: port, reader: bufio.NewReaderSize(port, maxFrame)}
}

// Send forgets what has been received, which may be the late answer to an
// earlier request, and writes a request. Reads fail once timeout has passed.
func (l *Link) Send(request []byte, timeout time.Duration) error {
	l.reader.Reset(l.port)
	if port, ok := l.port.(interface{ DiscardInput() error }); ok {
		if err := port.DiscardInput(); err != nil {
			return classify(err)
		}
	}
	if l.Urgent {
		timeout = min(timeout, Timeout)
	}
	if err := l.port.SetDeadline(time.Now().Add(timeout)); err != nil {
		return classify(err)
	}
	_, err := l.port.Write(request)
	return classify(err)
}

// ReadFrame returns what comes before the next end byte.
func (l *Link) ReadFrame(end byte) (string, error) {
	frame, err := l.reader.ReadSlice(end)
	if errors.Is(err, bufio.ErrBufferFull) {
		return "", Garbled(frame[:16])
	}
	if err != nil {
		return "", classify(err)
	}
	return string(frame[:len(frame)-1]), nil
}

// ReadFull fills answer.
func (l *Link) ReadFull(answer []byte) error {
	_, err := io.ReadFull(l.reader, answer)
	return classify(err)
}

// Garbled returns the error for an answer that makes no sense.
func Garbled[T string | []byte](answer T) error {
	return fmt.Errorf("the rig's answer %q makes no sense: check its model and baud rate", answer)
}

func classify(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, os.ErrDeadlineExceeded):
		return ErrSilent
	}
	return fmt.Errorf("%w: %w", ErrLink, err)
}

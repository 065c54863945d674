//go:build !linux

package serial

import (
	"fmt"
	"os"
	"time"

	portable "go.bug.st/serial"
)

// Port is an open serial port.
type Port struct {
	portable.Port
	high     [2]bool
	deadline time.Time
}

// Open opens a port and holds it exclusively. What becomes of the lines when
// it closes is left to the system.
func Open(c Config) (*Port, error) {
	mode := &portable.Mode{
		BaudRate:          c.Baud,
		DataBits:          8,
		InitialStatusBits: &portable.ModemOutputBits{RTS: c.High[RTS], DTR: c.High[DTR]},
	}
	if c.TwoStopBits {
		mode.StopBits = portable.TwoStopBits
	}
	port, err := portable.Open(c.Path, mode)
	if err != nil {
		return nil, fmt.Errorf("serial port %s: %w", c.Path, err)
	}
	return &Port{Port: port, high: c.High}, nil
}

// SetDeadline bounds later reads.
func (p *Port) SetDeadline(t time.Time) error {
	p.deadline = t
	return nil
}

func (p *Port) Read(data []byte) (int, error) {
	left := time.Until(p.deadline)
	if left <= 0 {
		return 0, os.ErrDeadlineExceeded
	}
	if err := p.SetReadTimeout(left); err != nil {
		return 0, err
	}
	n, err := p.Port.Read(data)
	if n == 0 && err == nil {
		err = os.ErrDeadlineExceeded
	}
	return n, err
}

// SetLine moves one line and leaves the other alone.
func (p *Port) SetLine(line Line, high bool) error {
	set := p.SetRTS
	if line == DTR {
		set = p.SetDTR
	}
	if err := set(high); err != nil {
		return err
	}
	p.high[line] = high
	return nil
}

// Line returns what the driver last accepted, since outputs cannot be read here.
func (p *Port) Line(line Line) (high bool, err error) {
	_, err = p.GetModemStatusBits() // fails if the port has gone
	return p.high[line], err
}

// DiscardInput drops what has been received and not read.
func (p *Port) DiscardInput() error { return p.ResetInputBuffer() }

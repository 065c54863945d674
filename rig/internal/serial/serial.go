// Package serial opens a serial port whose RTS or DTR line may key a transmitter.
package serial

// Line is a modem control line.
type Line int

// The lines.
const (
	RTS Line = iota
	DTR
)

func (l Line) String() string { return [...]string{"RTS", "DTR"}[l] }

// Config describes a port, with eight data bits, no parity and no flow control.
type Config struct {
	Path        string
	Baud        int
	TwoStopBits bool
	// High tells which lines are raised when the port opens; the others are lowered.
	High [2]bool
	// HoldLines leaves the lines alone when the port closes. Otherwise they
	// drop, even when the process is killed.
	HoldLines bool
}

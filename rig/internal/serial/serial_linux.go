package serial

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

var speeds = map[int]uint32{
	1200: unix.B1200, 2400: unix.B2400, 4800: unix.B4800, 9600: unix.B9600,
	19200: unix.B19200, 38400: unix.B38400, 57600: unix.B57600, 115200: unix.B115200,
}

var lineBits = [...]int32{RTS: unix.TIOCM_RTS, DTR: unix.TIOCM_DTR}

// ModemControl makes the ioctl calls that read and move the lines. Tests
// replace it, since a pseudo-terminal has none.
var ModemControl = func(fd int, request uint, bits *int32) error {
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), uintptr(request), uintptr(unsafe.Pointer(bits))); errno != 0 {
		return errno
	}
	return nil
}

// Port is an open serial port.
type Port struct{ *os.File }

// Open opens a port and holds it exclusively.
func Open(c Config) (*Port, error) {
	if isLocked(c.Path) {
		return nil, fmt.Errorf("serial port %s: another program is using it", c.Path)
	}
	file, err := os.OpenFile(c.Path, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if errors.Is(err, os.ErrPermission) {
		return nil, fmt.Errorf("%w (is this user in the dialout group?)", err)
	}
	if err != nil {
		return nil, err
	}
	p := &Port{file}
	if err := p.control(func(fd int) error { return configure(fd, c) }); err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("serial port %s: %w", c.Path, err)
	}
	return p, nil
}

// isLocked looks for a lock on a port without opening it. Opening would move
// the lines under the port's holder at every retry, and so key or unkey its rig.
func isLocked(path string) bool {
	var stat unix.Stat_t
	locks, err := os.ReadFile("/proc/locks")
	if err != nil || unix.Stat(path, &stat) != nil {
		return false
	}
	return bytes.Contains(locks, fmt.Appendf(nil, " %02x:%02x:%d ", unix.Major(stat.Dev), unix.Minor(stat.Dev), stat.Ino))
}

func configure(fd int, c Config) error {
	// Opening has raised both lines, even on a port that is in use, so this
	// comes before anything that is slow or can fail.
	if err := restLines(fd, c); err != nil {
		return err
	}
	if err := unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB); err != nil {
		return fmt.Errorf("another program is using it: %w", err)
	}
	old, err := unix.IoctlGetTermios(fd, unix.TCGETS)
	if err != nil {
		return fmt.Errorf("it is not a serial port: %w", err)
	}
	speed, ok := speeds[c.Baud]
	if !ok {
		return fmt.Errorf("%d baud is not a standard rate", c.Baud)
	}
	raw := unix.Termios{Cflag: speed | unix.CS8 | unix.CREAD | unix.CLOCAL, Line: old.Line}
	raw.Cc[unix.VMIN] = 1
	if c.TwoStopBits {
		raw.Cflag |= unix.CSTOPB
	}
	if !c.HoldLines {
		raw.Cflag |= unix.HUPCL
	}
	if err := unix.IoctlSetTermios(fd, unix.TCSETS, &raw); err != nil {
		return err
	}
	// A driver raises the lines again if the port was at 0 baud or used flow control.
	if err := restLines(fd, c); err != nil {
		return err
	}
	return unix.IoctlSetInt(fd, unix.TIOCEXCL, 0)
}

// restLines lets a port that has no lines pass: SetLine fails if one is needed.
func restLines(fd int, c Config) error {
	for line, high := range c.High {
		if err := setLine(fd, Line(line), high); err != nil && !errors.Is(err, unix.ENOTTY) && !errors.Is(err, unix.EINVAL) {
			return err
		}
	}
	return nil
}

func setLine(fd int, line Line, high bool) error {
	bits := lineBits[line]
	if high {
		return ModemControl(fd, unix.TIOCMBIS, &bits)
	}
	return ModemControl(fd, unix.TIOCMBIC, &bits)
}

// control lends the descriptor without making it blocking, as Fd would.
func (p *Port) control(use func(fd int) error) error {
	conn, err := p.SyscallConn()
	if err != nil {
		return err
	}
	var useErr error
	err = conn.Control(func(fd uintptr) { useErr = use(int(fd)) })
	return errors.Join(err, useErr)
}

// SetLine moves one line and leaves the other alone.
func (p *Port) SetLine(line Line, high bool) error {
	return p.control(func(fd int) error { return setLine(fd, line, high) })
}

// Line reads a line back.
func (p *Port) Line(line Line) (high bool, err error) {
	var bits int32
	err = p.control(func(fd int) error { return ModemControl(fd, unix.TIOCMGET, &bits) })
	return bits&lineBits[line] != 0, err
}

// DiscardInput drops what has been received and not read.
func (p *Port) DiscardInput() error {
	return p.control(func(fd int) error { return unix.IoctlSetInt(fd, unix.TCFLSH, unix.TCIFLUSH) })
}

// Close releases the port. A pseudo-terminal would otherwise stay exclusive.
func (p *Port) Close() error {
	_ = p.control(func(fd int) error { return unix.IoctlSetInt(fd, unix.TIOCNXCL, 0) })
	return p.File.Close()
}

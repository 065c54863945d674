package rigtest

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

// Cable joins a Radio to a serial port, which is a pseudo-terminal.
type Cable struct {
	// Path is a link that keeps its name across Plug, as those in /dev/serial/by-id do.
	Path string

	t              testing.TB
	radio          *Radio
	master, holder *os.File
}

// Connect plugs in a radio until the test ends.
func Connect(t testing.TB, radio *Radio) *Cable {
	c := &Cable{Path: filepath.Join(t.TempDir(), "ttyUSB0"), t: t, radio: radio}
	c.Plug()
	t.Cleanup(c.Unplug)
	return c
}

// Plug makes the port appear.
func (c *Cable) Plug() {
	must := func(err error) {
		if err != nil {
			c.t.Fatal(err)
		}
	}
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	must(err)
	must(unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(fd, unix.TIOCGPTN)
	must(err)
	c.master = os.NewFile(uintptr(fd), "ptmx")
	name := fmt.Sprint("/dev/pts/", number)
	// While the port is held open, reading the other side waits and does not fail.
	c.holder, err = os.OpenFile(name, os.O_RDWR|unix.O_NOCTTY, 0)
	must(err)
	must(os.Symlink(name, c.Path))
	go c.serve(c.master)
}

func (c *Cable) serve(master *os.File) {
	var pending, answers []byte
	for data := make([]byte, 256); ; {
		n, err := master.Read(data)
		if err != nil {
			return
		}
		answers, pending = c.radio.hear(append(pending, data[:n]...))
		_, _ = master.Write(answers)
	}
}

// Unplug makes the port fail and vanish.
func (c *Cable) Unplug() {
	_ = os.Remove(c.Path)
	_ = c.master.Close()
	_ = c.holder.Close()
}

// Termios returns the port's settings.
func (c *Cable) Termios() *unix.Termios {
	termios, err := unix.IoctlGetTermios(int(c.holder.Fd()), unix.TCGETS)
	if err != nil {
		c.t.Fatal(err)
	}
	return termios
}

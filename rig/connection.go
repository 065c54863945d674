package rig

import (
	"errors"
	"fmt"
	"net"

	"github.com/bandskim/bandskim/rig/internal/cat"
	"github.com/bandskim/bandskim/rig/internal/serial"
)

// connection opens a rig's ports when they are needed, and again when they
// have broken. A serial port that is only silent stays open, because opening
// one pulses the lines that may key the rig.
type connection struct {
	wiring
	// keyed is true from when the rig may have been keyed until it is known not to be.
	keyed bool

	port    cat.Port
	link    *cat.Link
	driver  cat.Driver // nil until the rig has shown that it speaks the protocol
	pttOnly *serial.Port
}

// use runs commands on a rig that has CAT, and does nothing on one that has not.
func (c *connection) use(commands func(cat.Driver) error) error {
	if c.newDriver == nil {
		return nil
	}
	err := c.greet()
	if err == nil {
		c.link.Urgent = c.keyed
		err = commands(c.driver)
	}
	if errors.Is(err, cat.ErrLink) {
		_ = c.closeCAT()
	}
	return err
}

// persist runs steps once more if the link breaks. An old link may have broken
// unseen, and rigctld 4.5 can drop a new one when another client leaves.
func persist(steps func() error) error {
	if err := steps(); !errors.Is(err, cat.ErrLink) {
		return err
	}
	return steps()
}

func (c *connection) greet() error {
	if c.driver != nil {
		return nil
	}
	if err := c.openCAT(); err != nil {
		return err
	}
	c.link = cat.NewLink(c.port)
	driver := c.newDriver(c.link)
	err := driver.Hello()
	if err == nil {
		c.driver = driver
	} else if c.host == "" && errors.Is(err, cat.ErrSilent) {
		err = fmt.Errorf("%w on %s at %d baud: is it on, and does it need ?rts=high", err, c.catPort.Path, c.catPort.Baud)
	}
	return err
}

func (c *connection) openCAT() error {
	if c.port != nil {
		return nil
	}
	if c.host != "" {
		conn, err := net.DialTimeout("tcp", c.host, cat.Timeout)
		if err != nil {
			return fmt.Errorf("cannot reach rigctld: %w", err)
		}
		c.port = conn
		return nil
	}
	port, err := serial.Open(c.catPort)
	if err == nil {
		c.port = port
	}
	return err
}

// useLine runs commands on the port that has the PTT line.
func (c *connection) useLine(commands func(*serial.Port) error) error {
	port, err := c.linePort()
	if err != nil {
		return err
	}
	if err := commands(port); err != nil {
		if port == c.pttOnly {
			_ = c.closeLine()
		} else {
			_ = c.closeCAT()
		}
		return fmt.Errorf("the %s line: %w", c.line, err)
	}
	return nil
}

func (c *connection) linePort() (port *serial.Port, err error) {
	if c.pttPort.Path == "" {
		err = c.openCAT()
		port, _ = c.port.(*serial.Port)
		return port, err
	}
	if c.pttOnly == nil {
		c.pttOnly, err = serial.Open(c.pttPort)
	}
	return c.pttOnly, err
}

// lineKeyed reads the PTT line.
func (c *connection) lineKeyed() (keyed bool, err error) {
	err = c.useLine(func(port *serial.Port) error {
		high, err := port.Line(c.line)
		keyed = high != c.inverted
		return err
	})
	return keyed, err
}

// keyLine moves the PTT line and reads it back.
func (c *connection) keyLine(keyed bool) error {
	if err := c.useLine(func(port *serial.Port) error { return port.SetLine(c.line, keyed != c.inverted) }); err != nil {
		return err
	}
	now, err := c.lineKeyed()
	if err == nil && now != keyed {
		err = fmt.Errorf("the %s line does not move", c.line)
	}
	return err
}

func (c *connection) closeCAT() (err error) {
	if c.port != nil {
		err = c.port.Close()
	}
	c.port, c.driver = nil, nil
	return err
}

func (c *connection) closeLine() (err error) {
	if c.pttOnly != nil {
		err = c.pttOnly.Close()
	}
	c.pttOnly = nil
	return err
}

// Package rig tunes and keys a transmitter, through Hamlib's rigctld or
// directly on a serial port. It believes only what it reads back.
//
// A rig stays keyed when the program that keyed it dies. Guarding against that
// is the caller's job.
package rig

import (
	"errors"
	"fmt"
	"time"

	"github.com/bandskim/bandskim/rig/internal/cat"
)

const (
	// A rig takes a moment to change over, so PTT is read this often, this far apart.
	pttReads    = 4
	pttInterval = 50 * time.Millisecond
)

// Config says how a rig is connected.
type Config struct {
	// Address is "rigctld://host:port", a model and serial port such as
	// "ic7300:/dev/ttyUSB0?baud=115200", or "none" for a transmitter without CAT.
	Address string
	// PTT is "cat" (the default), "cat-mic", "vox", or "rts" or "dtr" with a
	// port if it is not the rig's own, as in "rts:/dev/ttyUSB1".
	PTT string
}

// Rig is a transmitter. It connects when it is first used, and again after its
// link has broken. It is not safe for concurrent use.
type Rig struct {
	conn connection
	// tuned is what Key will insist on, once Tune has succeeded.
	tuned *settings
	// found is what Restore puts back.
	found *settings
}

// New checks a configuration, and opens nothing.
func New(c Config) (*Rig, error) {
	w, err := c.parse()
	if err != nil {
		return nil, err
	}
	return &Rig{conn: connection{wiring: w}}, nil
}

// Keyed reports whether the rig is transmitting, as far as it can tell.
func (r *Rig) Keyed() (keyed bool, err error) {
	if r.conn.keying == byLine {
		if keyed, err = r.conn.lineKeyed(); keyed || err != nil {
			return keyed, err
		}
	}
	return r.keyedByCAT()
}

func (r *Rig) keyedByCAT() (keyed bool, err error) {
	err = r.conn.use(func(d cat.Driver) error {
		keyed, err = d.Keyed()
		if r.conn.keying != byCAT {
			return cat.UnlessRefused(err)
		}
		if errors.Is(err, cat.ErrRefused) {
			return fmt.Errorf("%w: it has no PTT by CAT, so set ptt, or give rigctld --ptt-type", err)
		}
		return err
	})
	return keyed, err
}

// Key checks the rig as Verify does, and keys it unless the deadline has
// passed by then. Call Unkey afterwards even if Key fails.
func (r *Rig) Key(deadline time.Time) error {
	if err := r.Verify(); err != nil {
		return err
	}
	if late := time.Since(deadline); late > 0 {
		return fmt.Errorf("the rig was ready %v too late to key", late.Round(time.Millisecond))
	}
	r.conn.keyed = true
	switch r.conn.keying {
	case byVOX:
		return nil
	case byLine:
		return r.conn.keyLine(true)
	}
	if err := r.conn.use(func(d cat.Driver) error { return d.Key(r.conn.microphone) }); err != nil {
		return fmt.Errorf("keying: %w", err)
	}
	for range pttReads {
		if keyed, err := r.keyedByCAT(); keyed || err != nil {
			return err
		}
		time.Sleep(pttInterval)
	}
	return errors.New("the rig did not key")
}

// Watch checks that a keyed rig is still keyed and still on its frequency, and
// returns its SWR, or zero if it gives no reading.
func (r *Rig) Watch() (swr float64, err error) {
	if !r.conn.keyed || r.tuned == nil {
		return 0, errors.New("the rig has not been keyed")
	}
	if r.conn.keying != byVOX {
		keyed, err := r.Keyed()
		if err != nil {
			return 0, err
		}
		if !keyed {
			return 0, errors.New("the rig has unkeyed: its own timer, or another program")
		}
	}
	err = r.conn.use(func(d cat.Driver) error {
		// Some rigs refuse questions while they transmit.
		if err := cat.UnlessRefused(r.tuned.verifyFrequency(d)); err != nil {
			return err
		}
		if swr, err = d.SWR(); err != nil || swr < 1 {
			swr = 0
		}
		return cat.UnlessRefused(err)
	})
	return swr, err
}

// Unkey unkeys the rig, whoever keyed it, and succeeds only when the rig reads
// back as receiving. After a failure, call it again.
func (r *Rig) Unkey() error {
	var lineErr error
	if r.conn.keying == byLine {
		lineErr = r.conn.keyLine(false)
	}
	err := errors.Join(lineErr, persist(r.unkeyByCAT))
	if err == nil {
		r.conn.keyed = false
	}
	return err
}

// unkeyByCAT sends its command to a rig that is keyed in another way only if
// that rig stays keyed.
func (r *Rig) unkeyByCAT() error {
	for i := range pttReads {
		if r.conn.keying == byCAT || i > 0 {
			if err := r.conn.use(cat.Driver.Unkey); cat.UnlessRefused(err) != nil {
				return err
			}
		}
		if keyed, err := r.keyedByCAT(); !keyed || err != nil {
			return err
		}
		time.Sleep(pttInterval)
	}
	return errors.New("the rig is still transmitting")
}

// Close undoes Key and Tune if that has not been done, and closes the ports.
func (r *Rig) Close() error {
	var err error
	if r.conn.keyed {
		err = r.Unkey()
	}
	if err == nil {
		err = r.Restore()
	}
	return errors.Join(err, r.conn.closeLine(), r.conn.closeCAT())
}

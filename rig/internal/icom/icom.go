// Package icom speaks Icom's CI-V. A frame is FE FE, the addresses to and
// from, a command, data and FD.
package icom

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bandskim/bandskim/rig/internal/cat"
)

// Model is what differs between rigs.
type Model struct {
	// Address is the rig's place on the bus.
	Address byte
	// FullWatts is the power at the top of the scale, or zero if it is not known.
	FullWatts float64
	// DataCommand switches the data mode on a rig that is not Modern, if it has one.
	DataCommand string
	// Modern rigs take commands 25 and 26, which set mode and data in one step.
	Modern bool
}

// Values of Model.DataCommand.
const (
	Data     = "\x1a\x06"
	Data7200 = "\x1a\x04"
)

const (
	preamble  = "\xfe\xfe"
	computer  = 0xE0
	end       = 0xFD
	done      = "\xfb"
	refused   = "\xfa"
	collision = "\xfc"

	readFrequency = "\x03"
	readMode      = "\x04"
	setFrequency  = "\x05"
	setMode       = "\x06"
	split         = "\x0f"
	power         = "\x14\x0a"
	swr           = "\x15\x12"
	ptt           = "\x1c\x00"
	vfoFrequency  = "\x25\x00"
	vfoMode       = "\x26\x00"

	modeUSB    = "\x01"
	off, on    = "\x00", "\x01"
	wideFilter = "\x01"
	fullLevel  = 255

	// sendAttempts allows for collisions on a shared bus.
	sendAttempts = 3
)

// meter turns the reading of 15 12 into SWR. The manual stops at 3.
var meter = cat.Scale{{0, 1}, {48, 1.5}, {80, 2}, {120, 3}, {240, 6}}

var errCollision = errors.New("the CI-V bus is jammed by collisions")

type driver struct {
	Model
	link *cat.Link
}

// New returns a driver for the model.
func (m Model) New(link *cat.Link) cat.Driver { return &driver{m, link} }

// exchange sends a command and returns what follows prefix in its answer.
func (d *driver) exchange(command, prefix string) (answer string, err error) {
	frame := slices.Concat([]byte(preamble), []byte{d.Address, computer}, []byte(command), []byte{end})
	for range sendAttempts {
		if err := d.link.Send(frame, cat.Timeout); err != nil {
			return "", err
		}
		if answer, err = d.await(prefix); !errors.Is(err, errCollision) {
			break
		}
	}
	if errors.Is(err, cat.ErrRefused) {
		err = fmt.Errorf("%w command % X", err, command)
	}
	return answer, err
}

// await passes over our own echo, broadcasts and the talk of other rigs.
func (d *driver) await(prefix string) (string, error) {
	header := preamble + string([]byte{computer, d.Address})
	for {
		frame, err := d.link.ReadFrame(end)
		if err != nil {
			return "", err
		}
		_, body, ours := strings.Cut(frame, header)
		switch {
		case ours && body == refused:
			return "", cat.ErrRefused
		case ours && strings.HasPrefix(body, prefix):
			return body[len(prefix):], nil
		case strings.Contains(frame, collision):
			return "", errCollision
		}
	}
}

// get returns an answer of at least size bytes.
func (d *driver) get(command string, size int) (string, error) {
	answer, err := d.exchange(command, command)
	if err == nil && len(answer) < size {
		err = cat.Garbled(answer)
	}
	return answer, err
}

func (d *driver) set(command string) error {
	_, err := d.exchange(command, done)
	return err
}

func (d *driver) level(command string) (float64, error) {
	answer, err := d.get(command, 2)
	if err != nil {
		return 0, err
	}
	level, err := cat.ParseBCD([]byte(answer[:2]))
	return float64(level), err
}

func (d *driver) Hello() error {
	_, err := d.Frequency()
	return err
}

func (d *driver) Frequency() (int64, error) {
	answer, err := d.get(readFrequency, 5)
	if err != nil {
		return 0, err
	}
	digits := []byte(answer[:5])
	slices.Reverse(digits)
	return cat.ParseBCD(digits)
}

func (d *driver) SetFrequency(hz int64) error {
	digits := cat.BCD(hz, 5)
	slices.Reverse(digits)
	if d.Modern {
		return d.set(vfoFrequency + string(digits))
	}
	return d.set(setFrequency + string(digits))
}

func (d *driver) Simplex() (bool, error) {
	const duplexOff = "\x10"
	answer, err := d.get(split, 1)
	return answer == off || answer == duplexOff, err
}

// Mode names a mode by two bytes: its number, and whether data is on.
func (d *driver) Mode() (cat.Mode, error) {
	if d.Modern {
		answer, err := d.get(vfoMode, 3)
		if err != nil {
			return cat.Mode{}, err
		}
		return cat.Mode{Name: answer[:2], Filter: answer[2:3]}, nil
	}
	answer, err := d.get(readMode, 1)
	if err != nil {
		return cat.Mode{}, err
	}
	mode := cat.Mode{Name: answer[:1] + off, Filter: answer[1:]}
	if d.DataCommand == "" {
		return mode, nil
	}
	data, err := d.get(d.DataCommand, 1)
	if err == nil {
		mode.Name = answer[:1] + data[:1]
	}
	return mode, cat.UnlessRefused(err)
}

func (d *driver) SetMode(mode cat.Mode) error {
	if d.Modern {
		return d.set(vfoMode + mode.Name + cmp.Or(mode.Filter, wideFilter))
	}
	filter := mode.Filter
	if filter == "" {
		current, err := d.Mode()
		if err != nil {
			return err
		}
		filter = current.Filter
	}
	number, data := mode.Name[:1], mode.Name[1:]
	if err := d.set(setMode + number + filter); err != nil || d.DataCommand == "" {
		return err
	}
	if data == off {
		return cat.UnlessRefused(d.set(d.DataCommand + off + off)) // CW has no data mode to leave
	}
	return d.set(d.DataCommand + data + cmp.Or(filter, wideFilter))
}

func (d *driver) UpperSideband() (data, plain cat.Mode) {
	plain.Name = modeUSB + off
	if !d.Modern && d.DataCommand == "" {
		return plain, plain
	}
	return cat.Mode{Name: modeUSB + on}, plain
}

var errUnknownPower = fmt.Errorf("%w: its full power is not known", cat.ErrRefused)

func (d *driver) Power() (float64, error) {
	if d.FullWatts == 0 {
		return 0, errUnknownPower
	}
	level, err := d.level(power)
	return level / fullLevel * d.FullWatts, err
}

// SetPower rounds down, but gives back the very level that Power read.
func (d *driver) SetPower(watts float64) error {
	if d.FullWatts == 0 {
		return errUnknownPower
	}
	level := int64(min(watts/d.FullWatts, 1)*fullLevel + 1e-6)
	return d.set(power + string(cat.BCD(level, 2)))
}

func (d *driver) Keyed() (bool, error) {
	answer, err := d.get(ptt, 1)
	return err == nil && answer != off, err
}

func (d *driver) Key(bool) error { return d.set(ptt + on) }

func (d *driver) Unkey() error { return d.set(ptt + off) }

func (d *driver) SWR() (float64, error) {
	reading, err := d.level(swr)
	return meter.At(reading), err
}

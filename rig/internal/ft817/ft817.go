// Package ft817 speaks the five-byte commands of Yaesu's FT-817, FT-818,
// FT-857 and FT-897: four bytes of data and then an opcode.
package ft817

import (
	"errors"
	"time"

	"github.com/bandskim/bandskim/rig/internal/cat"
)

const (
	opSetFrequency = 0x01
	opRead         = 0x03 // answered by the frequency and the mode
	opSetMode      = 0x07
	opKey          = 0x08
	opUnkey        = 0x88
	opTransmitter  = 0xF7 // answered by one byte of status

	modeUSB = "\x01"
	modeDIG = "\x0a"

	statusReceiving = 0xFF
	statusHighSWR   = 0x40

	stepHz = 10

	// ackTimeout is the wait for the byte that some firmware answers a set with.
	ackTimeout = 150 * time.Millisecond
	// alarmSWR stands for the rig's HI SWR flag, which is all that it tells.
	alarmSWR = 99
)

type driver struct{ link *cat.Link }

// New returns a driver.
func New(link *cat.Link) cat.Driver { return driver{link} }

func (d driver) exchange(opcode byte, data []byte, size int, timeout time.Duration) ([]byte, error) {
	command := []byte{4: opcode}
	copy(command[:4], data)
	if err := d.link.Send(command, timeout); err != nil {
		return nil, err
	}
	answer := make([]byte, size)
	return answer, d.link.ReadFull(answer)
}

func (d driver) set(opcode byte, data ...byte) error {
	if _, err := d.exchange(opcode, data, 1, ackTimeout); !errors.Is(err, cat.ErrSilent) {
		return err
	}
	return nil
}

func (d driver) Hello() error {
	_, err := d.Frequency()
	return err
}

func (d driver) Frequency() (int64, error) {
	answer, err := d.exchange(opRead, nil, 5, cat.Timeout)
	if err != nil {
		return 0, err
	}
	steps, err := cat.ParseBCD(answer[:4])
	return steps * stepHz, err
}

func (d driver) SetFrequency(hz int64) error {
	return d.set(opSetFrequency, cat.BCD((hz+stepHz/2)/stepHz, 4)...)
}

// Simplex cannot be known: the rig tells of split only while it transmits.
func (driver) Simplex() (bool, error) { return false, cat.ErrRefused }

func (d driver) Mode() (cat.Mode, error) {
	const narrowFilter = 0x80
	answer, err := d.exchange(opRead, nil, 5, cat.Timeout)
	if err != nil {
		return cat.Mode{}, err
	}
	return cat.Mode{Name: string([]byte{answer[4] &^ narrowFilter})}, nil
}

func (d driver) SetMode(mode cat.Mode) error { return d.set(opSetMode, []byte(mode.Name)...) }

func (driver) UpperSideband() (data, plain cat.Mode) {
	return cat.Mode{Name: modeDIG}, cat.Mode{Name: modeUSB}
}

func (driver) Power() (float64, error) { return 0, cat.ErrRefused }

func (driver) SetPower(float64) error { return cat.ErrRefused }

func (d driver) Keyed() (bool, error) {
	status, err := d.exchange(opTransmitter, nil, 1, cat.Timeout)
	return err == nil && status[0] != statusReceiving, err
}

func (d driver) Key(bool) error { return d.set(opKey) }

func (d driver) Unkey() error { return d.set(opUnkey) }

func (d driver) SWR() (float64, error) {
	status, err := d.exchange(opTransmitter, nil, 1, cat.Timeout)
	if err == nil && status[0] != statusReceiving && status[0]&statusHighSWR != 0 {
		return alarmSWR, nil
	}
	return 0, err
}

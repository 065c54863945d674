// Package yaesu speaks the ASCII commands of Yaesu's rigs since the FT-450.
package yaesu

import (
	"errors"
	"fmt"

	"github.com/bandskim/bandskim/rig/internal/cat"
)

// meter turns the reading of RM6 into SWR, as Hamlib reports it for an FT-991.
var meter = cat.Scale{{12, 1}, {39, 1.35}, {65, 1.5}, {89, 2}, {242, 5}}

type driver struct {
	text   cat.Text
	digits int // of a frequency: 8 on older rigs, 9 on newer
}

// New returns a driver.
func New(link *cat.Link) cat.Driver { return &driver{text: cat.Text{Link: link}} }

func (d *driver) Hello() error {
	if err := d.text.Hello(4, "Yaesu"); err != nil {
		return err
	}
	frequency, err := d.text.Get("FA", "FA")
	d.digits = len(frequency)
	return err
}

func (d *driver) Frequency() (int64, error) { return d.text.Number("FA") }

func (d *driver) SetFrequency(hz int64) error {
	return d.text.Set(fmt.Sprintf("FA%0*d", d.digits, hz))
}

// Simplex asks which VFO transmits, or on rigs without that command whether
// split is on, and then which VFO is selected.
func (d *driver) Simplex() (bool, error) {
	split, err := d.text.Number("FT")
	if errors.Is(err, cat.ErrRefused) {
		split, err = d.text.Number("ST")
	}
	if err := cat.UnlessRefused(err); err != nil {
		return false, err
	}
	vfo, err := d.text.Number("VS")
	return split == 0 && vfo == 0, cat.UnlessRefused(err)
}

func (d *driver) Mode() (cat.Mode, error) {
	mode, err := d.text.Get("MD0", "MD0")
	if err == nil && len(mode) != 1 {
		err = cat.Garbled(mode)
	}
	return cat.Mode{Name: "MD0" + mode}, err
}

func (d *driver) SetMode(mode cat.Mode) error { return d.text.Set(mode.Name) }

func (*driver) UpperSideband() (data, plain cat.Mode) {
	return cat.Mode{Name: "MD0C"}, cat.Mode{Name: "MD02"}
}

func (d *driver) Power() (float64, error) {
	watts, err := d.text.Number("PC")
	return float64(watts), err
}

func (d *driver) SetPower(watts float64) error { return d.text.Set(fmt.Sprintf("PC%03d", int(watts))) }

func (d *driver) Keyed() (bool, error) {
	keyed, err := d.text.Number("TX")
	return keyed != 0, err
}

func (d *driver) Key(bool) error { return d.text.Set("TX1") }

func (d *driver) Unkey() error { return d.text.Set("TX0") }

func (d *driver) SWR() (float64, error) {
	const digits = 3 // newer rigs add three more, which are always zero
	value, err := d.text.Get("RM6", "RM6")
	if err != nil {
		return 0, err
	}
	reading, err := cat.Digits(value[:min(len(value), digits)])
	return meter.At(float64(reading)), err
}

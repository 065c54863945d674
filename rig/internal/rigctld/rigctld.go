// Package rigctld speaks to Hamlib's rig daemon. It uses the extended form of
// the protocol, in which every answer ends with an RPRT line.
package rigctld

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/bandskim/bandskim/rig/internal/cat"
)

// answerTimeout is long because Hamlib turns a command into several, and waits
// for relays between them. The link shortens it while the rig is keyed.
const answerTimeout = 3 * time.Second

// maxValue is above any frequency, level or power.
const maxValue = 1e12

// maxLines is several times the length of the longest answer.
const maxLines = 16

type driver struct {
	link *cat.Link
	vfo  string // the first argument of rig commands, if rigctld runs with --vfo
}

// New returns a driver.
func New(link *cat.Link) cat.Driver { return &driver{link: link} }

func (d *driver) Hello() error {
	// This one command must not be extended: its answer would have no RPRT.
	if err := d.link.Send([]byte("\\chk_vfo\n"), cat.Timeout); err != nil {
		return err
	}
	line, err := d.link.ReadFrame('\n')
	if err != nil {
		return dropLink(err)
	}
	switch strings.TrimSpace(strings.TrimPrefix(line, "CHKVFO")) {
	case "0":
		d.vfo = ""
	case "1":
		d.vfo = " currVFO"
	default:
		return fmt.Errorf("%w: the server said %q, which rigctld would not", cat.ErrLink, line)
	}
	return nil
}

// ask sends a command for the current VFO.
func (d *driver) ask(command string, args ...string) ([]string, error) {
	return d.exchange(strings.Join(append([]string{command + d.vfo}, args...), " "))
}

// exchange returns the values in the answer to a line, without their labels.
func (d *driver) exchange(request string) (values []string, err error) {
	if err := d.link.Send([]byte("+"+request+"\n"), answerTimeout); err != nil {
		return nil, dropLink(err)
	}
	for i := range maxLines {
		line, err := d.link.ReadFrame('\n')
		if err != nil {
			return nil, dropLink(err)
		}
		if code, ok := strings.CutPrefix(line, "RPRT "); ok {
			return values, outcome(request, strings.TrimSpace(code))
		}
		if i > 0 { // the first line is an echo
			values = append(values, strings.TrimSpace(line[strings.IndexByte(line, ':')+1:]))
		}
	}
	return nil, fmt.Errorf("%w: rigctld's answer to %q has no end", cat.ErrLink, request)
}

// dropLink gives up a connection on which an answer went missing, since it
// could still come and be taken for the next one.
func dropLink(err error) error {
	if errors.Is(err, cat.ErrLink) {
		return err
	}
	return fmt.Errorf("%w: %w", cat.ErrLink, err)
}

// outcome reads Hamlib's error codes, from rig.h.
func outcome(request, code string) error {
	switch code {
	case "0":
		return nil
	case "-1", "-4", "-9", "-11":
		return fmt.Errorf("%w %q (Hamlib error %s)", cat.ErrRefused, request, code)
	case "-5", "-6", "-8", "-20":
		return fmt.Errorf("%w rigctld (Hamlib error %s)", cat.ErrSilent, code)
	}
	return fmt.Errorf("rigctld failed at %q (Hamlib error %s)", request, code)
}

// number reads the first value of an answer.
func number(values []string, err error) (float64, error) {
	if err != nil {
		return 0, err
	}
	if len(values) == 0 {
		return 0, fmt.Errorf("%w rigctld: is it switched on?", cat.ErrSilent)
	}
	value, err := strconv.ParseFloat(values[0], 64)
	if err != nil || !(value >= 0 && value < maxValue) {
		return 0, cat.Garbled(values[0])
	}
	return value, nil
}

func (d *driver) Frequency() (int64, error) {
	hz, err := number(d.ask("f"))
	return int64(math.Round(hz)), err
}

func (d *driver) SetFrequency(hz int64) error {
	_, err := d.ask("F", strconv.FormatInt(hz, 10))
	return err
}

func (d *driver) Simplex() (bool, error) {
	split, err := number(d.ask("s"))
	return split == 0, err
}

func (d *driver) Mode() (cat.Mode, error) {
	values, err := d.ask("m")
	if err != nil {
		return cat.Mode{}, err
	}
	// A command that is short of an argument would swallow the next one.
	if len(values) != 2 || len(strings.Fields(values[0]+" "+values[1])) != 2 {
		return cat.Mode{}, cat.Garbled(strings.Join(values, " "))
	}
	return cat.Mode{Name: values[0], Filter: values[1]}, nil
}

func (d *driver) SetMode(mode cat.Mode) error {
	if mode.Filter == "" {
		mode.Filter = "-1"
	}
	_, err := d.ask("M", mode.Name, mode.Filter)
	return err
}

func (*driver) UpperSideband() (data, plain cat.Mode) {
	return cat.Mode{Name: "PKTUSB"}, cat.Mode{Name: "USB"}
}

// fullWatts returns the power that Hamlib's level of 1 stands for on this band.
func (d *driver) fullWatts() (float64, error) {
	hz, err := d.Frequency()
	if err != nil {
		return 0, err
	}
	milliwatts, err := number(d.exchange(fmt.Sprintf(`\power2mW 1 %d USB`, hz)))
	if err == nil && milliwatts <= 0 {
		err = fmt.Errorf("%w to tell its full power", cat.ErrRefused)
	}
	return milliwatts / 1000, err
}

func (d *driver) Power() (float64, error) {
	full, err := d.fullWatts()
	if err != nil {
		return 0, err
	}
	level, err := number(d.ask("l", "RFPOWER"))
	return level * full, err
}

func (d *driver) SetPower(watts float64) error {
	full, err := d.fullWatts()
	if err != nil {
		return err
	}
	_, err = d.ask("L", "RFPOWER", strconv.FormatFloat(min(watts/full, 1), 'f', 6, 64))
	return err
}

func (d *driver) Keyed() (bool, error) {
	ptt, err := number(d.ask("t"))
	return ptt != 0, err
}

func (d *driver) Key(microphone bool) error {
	ptt := "3" // Hamlib makes this plain PTT on a rig with no data PTT
	if microphone {
		ptt = "1"
	}
	_, err := d.ask("T", ptt)
	if errors.Is(err, cat.ErrLink) {
		// A stalled rigctld may obey later, after an unkey that came on a new
		// connection. Only one queued behind it here is sure to come second.
		_ = d.link.Send([]byte("T"+d.vfo+" 0\n"), cat.Timeout)
	}
	return err
}

func (d *driver) Unkey() error {
	_, err := d.ask("T", "0")
	return err
}

func (d *driver) SWR() (float64, error) { return number(d.ask("l", "SWR")) }

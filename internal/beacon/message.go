package beacon

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/placeholder"
	"github.com/bandskim/bandskim/spot"
)

// rampSeconds shapes the edges of modes that have no ramp of their own. It
// keeps the click within about 100 Hz.
const rampSeconds = 0.01

// callPattern is used once, and so not compiled at every start.
const callPattern = `^([A-Z0-9]{1,4}/)?[A-Z0-9]{1,3}[0-9][A-Z0-9]*[A-Z](/[A-Z0-9]{1,4})?$`

// checkCall refuses what must not go on the air as a station's identity.
func checkCall(call string) error {
	call = Station{Call: call}.normal().Call
	switch {
	case placeholder.Is(call):
		return fmt.Errorf("%s is a placeholder: the beacon needs your own call sign", call)
	case !regexp.MustCompile(callPattern).MatchString(call):
		return fmt.Errorf("%q is not a call sign: the beacon needs your own", call)
	}
	return nil
}

// isBeaconMode reports whether a mode sends only call, locator and power.
func isBeaconMode(m *mode.Mode) bool { return m.Family == "WSPR" || m.Family == "FST4W" }

// messages returns the transmissions that take turns on one dial.
func (c *Config) messages(m *mode.Mode, station Station, dbm *int) ([]mode.Transmission, error) {
	var texts []string
	var err error
	key := "beacon.message"
	if isBeaconMode(m) {
		key = "station.call"
		texts, err = c.beaconTexts(m, station, dbm)
	} else {
		texts, err = c.fixedText(station)
	}
	if err != nil {
		return nil, err
	}
	messages := make([]mode.Transmission, len(texts))
	for i, text := range texts {
		tx, err := m.Encode(text)
		if err != nil {
			return nil, fmt.Errorf("%s: %s cannot carry %q: %w", key, m.Name, text, err)
		}
		if !tx.Exact {
			return nil, fmt.Errorf("%s: %s cannot carry %q exactly: it would be received as %q", key, m.Name, text, tx.Text)
		}
		if tx.RampSeconds == 0 {
			tx.RampSeconds = rampSeconds
		}
		messages[i] = tx
	}
	return messages, nil
}

func (c *Config) fixedText(station Station) ([]string, error) {
	if c.Message == "" {
		square, err := gridSquare(station)
		return []string{"DE " + station.Call + " " + square}, err
	}
	if !strings.Contains(strings.ToUpper(c.Message), station.Call) {
		return nil, fmt.Errorf("beacon.message: %q does not identify the station: include %s", c.Message, station.Call)
	}
	return []string{c.Message}, nil
}

// beaconTexts returns a message of type 1, or of type 2 for a compound call,
// and one of type 3 if there is more of the locator to tell.
func (c *Config) beaconTexts(m *mode.Mode, station Station, dbm *int) ([]string, error) {
	if c.Message != "" {
		return nil, fmt.Errorf("beacon.message: %s sends station.call, station.grid and dbm, so leave this key out", m.Name)
	}
	if dbm == nil {
		return nil, errors.New("beacon.dbm: give the true power, as in 23 for 200 mW or 37 for 5 W")
	}
	if *dbm < 0 || *dbm > 60 || !slices.Contains([]int{0, 3, 7}, *dbm%10) {
		return nil, fmt.Errorf("beacon.dbm: %s cannot carry %d: use 0 to 60, ending in 0, 3 or 7", m.Name, *dbm)
	}
	square, err := gridSquare(station)
	if err != nil {
		return nil, err
	}
	call, subsquare := station.Call, station.Grid[:min(len(station.Grid), 6)]
	hashed := fmt.Sprintf("<%s> %s", call, subsquare)
	if m.Family == "WSPR" { // FST4W has no room for the power there
		hashed += fmt.Sprint(" ", *dbm)
	}
	if strings.Contains(call, "/") {
		if subsquare == square || c.ShortGrid {
			return nil, fmt.Errorf("station.grid: a compound call such as %s is sent with a six-character locator", call)
		}
		return []string{fmt.Sprintf("%s %d", call, *dbm), hashed}, nil
	}
	plain := fmt.Sprintf("%s %s %d", call, square, *dbm)
	if subsquare == square || c.ShortGrid {
		return []string{plain}, nil
	}
	return []string{plain, hashed}, nil
}

func gridSquare(station Station) (string, error) {
	if _, err := spot.ParseGrid(station.Grid); err != nil {
		return "", fmt.Errorf("station.grid: the beacon sends it: %w", err)
	}
	return station.Grid[:4], nil
}

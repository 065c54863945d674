package unit

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Hz is a frequency or a sample rate. A *Hz is also a command-line flag.
type Hz float64

var hzUnits = map[string]scale{
	"": {1, 0}, "hz": {1, 0}, "sps": {1, 0}, "s/s": {1, 0},
	"k": {1, 3}, "khz": {1, 3}, "ksps": {1, 3}, "ks/s": {1, 3},
	"m": {1, 6}, "mhz": {1, 6}, "msps": {1, 6}, "ms/s": {1, 6},
	"g": {1, 9}, "ghz": {1, 9},
}

// ParseHz reads a number of hertz, or text such as "14.074 MHz", "14074k" or
// "2.4 Msps", in any letter case. The result is finite, and may be negative.
//
// "20M" is 20 MHz and "14.074m" can be nothing else, but "20m" is refused: it is
// how a band is written.
func ParseHz(text string) (Hz, error) {
	if metres, ok := strings.CutSuffix(strings.TrimSpace(text), "m"); ok {
		if _, err := strconv.Atoi(strings.TrimSpace(metres)); err == nil {
			return 0, fmt.Errorf(`%.64q is written like a band: give a frequency, as in "14.1 MHz" or "14M"`, text)
		}
	}
	value, err := parse(text, hzUnits, `a frequency: write Hz, as in 14074000, or a unit, as in "14.074 MHz"`)
	return Hz(value), err
}

// String returns the frequency to the millihertz, as in "14.074 MHz".
func (f Hz) String() string {
	size, unit, decimals := 1.0, " Hz", 3
	switch magnitude := math.Abs(float64(f)); {
	case magnitude >= 1e6:
		size, unit, decimals = 1e6, " MHz", 9
	case magnitude >= 1e4:
		size, unit, decimals = 1e3, " kHz", 6
	}
	digits := strconv.FormatFloat(float64(f)/size, 'f', decimals, 64)
	return strings.TrimSuffix(strings.TrimRight(digits, "0"), ".") + unit
}

// UnmarshalText reads what ParseHz reads.
func (f *Hz) UnmarshalText(text []byte) error { return f.Set(string(text)) }

// Set reads what ParseHz reads.
func (f *Hz) Set(text string) (err error) {
	*f, err = ParseHz(text)
	return err
}

// Type names the flag's value in help.
func (*Hz) Type() string { return "frequency" }

package unit

import (
	"fmt"
	"strings"
	"time"
)

// Duration is a length of time, never negative. A *Duration is also a
// command-line flag.
type Duration time.Duration

const day = 24 * 3600

var secondUnits = map[string]scale{
	"ms": {1, -3},
	"s":  {1, 0}, "sec": {1, 0}, "second": {1, 0}, "seconds": {1, 0},
	"m": {60, 0}, "min": {60, 0}, "minute": {60, 0}, "minutes": {60, 0},
	"h": {3600, 0}, "hour": {3600, 0}, "hours": {3600, 0},
	"d": {day, 0}, "day": {day, 0}, "days": {day, 0},
	"w": {7 * day, 0}, "week": {7 * day, 0}, "weeks": {7 * day, 0},
	"y": {365 * day, 0}, "year": {365 * day, 0}, "years": {365 * day, 0},
}

// Set reads text such as "200 ms", "1h30m" or "90 days". A bare number other
// than 0 is refused: a retention of 30 must not be taken for seconds.
func (d *Duration) Set(text string) error {
	const hint = `a length of time: write it with a unit, as in "200 ms", "30 s" or "90 days"`
	if parsed, err := time.ParseDuration(strings.Join(strings.Fields(text), "")); err == nil && parsed >= 0 {
		*d = Duration(parsed)
		return nil
	}
	seconds, err := parse(text, secondUnits, hint)
	if err != nil {
		return err
	}
	if seconds < 0 || seconds > 200*365*day {
		return fmt.Errorf("%q is out of range: write a time from 0 to 200 years", text)
	}
	*d = Duration(seconds * float64(time.Second))
	return nil
}

// UnmarshalText reads what Set reads.
func (d *Duration) UnmarshalText(text []byte) error { return d.Set(string(text)) }

// Type names the flag's value in help.
func (*Duration) Type() string { return "duration" }

// Std returns the duration in the standard library's type.
func (d Duration) Std() time.Duration { return time.Duration(d) }

func (d Duration) String() string { return d.Std().String() }

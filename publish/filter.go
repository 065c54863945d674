package publish

import (
	"fmt"
	"regexp"
	"sync"

	"github.com/bandskim/bandskim/internal/placeholder"
	"github.com/bandskim/bandskim/spot"
)

// Filter holds the choices that every reporter's section offers. Each is on by
// default for the user's own destinations, and off for public ones.
type Filter struct {
	// Assisted sends spots that needed knowledge of earlier slots.
	Assisted *bool `toml:"assisted"`
	// Replayed sends what came from a recording or a simulation.
	Replayed *bool `toml:"replayed"`
}

// Private says whether a record goes to a destination in the user's own hands.
func (f Filter) Private(r Record) bool {
	switch {
	case r.Spot != nil:
		return f.allows(r.Spot.Assisted, r.Spot.Replayed, true)
	case r.Noise != nil:
		return f.allows(false, r.Noise.Replayed, true)
	}
	return r.Transmission != nil
}

// Public says whether a record is a spot that the station can vouch for in public.
func (f Filter) Public(station Station, r Record) bool {
	s := r.Spot
	switch {
	case s == nil, !f.allows(s.Assisted, s.Replayed, false):
		return false
	case s.Station != "" && s.Station != station.Call: // heard by someone else
		return false
	case s.Unchecked, s.FreqHz <= 0:
		return false
	case s.Hashed && (s.Grid == "" || s.GridRecalled):
		// Short hashes match by chance, and a call that is only ever hashed is rare.
		// The messages that exist to pair a hash with a locator are let through.
		return false
	}
	return (isCallsign(s.Call) || isTelemetry(s)) && !placeholder.Is(s.Call) && s.Call != station.Call
}

func (f Filter) allows(assisted, replayed, byDefault bool) bool {
	on := func(choice *bool) bool {
		if choice == nil {
			return byDefault
		}
		return *choice
	}
	return (!assisted || on(f.Assisted)) && (!replayed || on(f.Replayed))
}

// ValidatePublic refuses a station that must not report in public through the
// named section of the config.
func (s Station) ValidatePublic(section string) error {
	if !listenerPattern().MatchString(s.Call) || placeholder.Is(s.Call) {
		return fmt.Errorf("[%s] reports in public, and station.call is %q: write your own call, or remove the section", section, s.Call)
	}
	if _, err := spot.ParseGrid(s.Grid); err != nil {
		return fmt.Errorf(`[%s] reports in public, and station.grid is %q: write your locator, as in "JN88df", or remove the section`, section, s.Grid)
	}
	return nil
}

var (
	// A call is a prefix with a letter in it, digits, and a suffix that ends in a
	// letter. Other parts, as in PJ4/K1ABC/P, may stand before and after it.
	callPattern = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^([A-Z0-9]{1,4}/)?([A-Z]{1,3}|[0-9][A-Z]{1,2})[0-9][A-Z0-9]{0,8}[A-Z](/[A-Z0-9]{1,4}){0,2}$`)
	})
	// Balloons send their measurements in WSPR as calls from blocks that no country
	// has, and are tracked through WSPRnet.
	telemetryPattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[01Q][A-Z0-9][0-9][A-Z]{3}$`) })
	// Listeners need no licence, and report under names such as "SWL-JN88".
	listenerPattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[A-Z0-9][A-Z0-9/_-]{2,19}$`) })
)

func isCallsign(call string) bool { return callPattern().MatchString(call) }

func isTelemetry(s *spot.Spot) bool { return s.DBm != nil && telemetryPattern().MatchString(s.Call) }

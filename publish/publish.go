// Package publish says what a reporter is: something that takes a station's
// records, in order, to one destination. Each subpackage is one reporter.
//
// A reporter only speaks its protocol. Queueing, retrying and keeping unsound
// spots from the public are the caller's work, guided by the reporter's [Policy].
package publish

import (
	"context"
	"time"

	"github.com/bandskim/bandskim/spot"
)

// Record is one thing to report. Exactly one field is set.
type Record struct {
	Spot         *spot.Spot         `json:"spot,omitempty"`
	Noise        *spot.Noise        `json:"noise,omitempty"`
	Transmission *spot.Transmission `json:"transmission,omitempty"`
}

// Time returns the start of the record's slot.
func (r Record) Time() time.Time {
	switch {
	case r.Spot != nil:
		return r.Spot.Time
	case r.Noise != nil:
		return r.Noise.Time
	case r.Transmission != nil:
		return r.Transmission.Time
	}
	return time.Time{}
}

// Station is who reports.
type Station struct {
	Call, Grid string
	// Version is that of the software, as in "1.2.0".
	Version string
}

// Reporter takes records to one destination. Its methods are called one at a time.
type Reporter interface {
	// Policy says which records it takes, and how to batch them.
	Policy() Policy
	// Send delivers records in order, and returns how many of the leading ones
	// are done with: delivered, or refused for good. The caller offers the rest
	// again: after a pause if there is an error, else as the Policy says.
	Send(ctx context.Context, records []Record) (done int, err error)
	// Close releases its connections and files.
	Close() error
}

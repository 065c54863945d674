// Package guard keeps the rig in a small process of its own, so that no single
// death or hang can leave a transmitter keyed.
//
// The guard holds the only link to the rig, and keys it on a short lease. It
// unkeys when the station stops renewing the lease, when the station's pipe
// closes, on a signal, on high SWR and at a time limit, and keeps trying until
// the rig confirms. If it is the guard that dies or hangs, the station starts
// another, whose first act is to unkey.
package guard

import (
	"time"

	"github.com/bandskim/bandskim/rig"
)

type operation string

const (
	opOpen    operation = "open"
	opProbe   operation = "probe"
	opTune    operation = "tune"
	opVerify  operation = "verify"
	opKey     operation = "key"
	opRenew   operation = "renew"
	opUnkey   operation = "unkey"
	opRestore operation = "restore"
)

// Terms bound one keying.
type Terms struct {
	// Deadline is the last moment at which the rig may be keyed.
	Deadline time.Time
	// Limit is the longest that it may stay keyed.
	Limit time.Duration
	// MaxSWR is the highest SWR allowed, or zero for any.
	MaxSWR float64
}

// request is a line of JSON on the guard's standard input.
type request struct {
	Op operation

	Rig        rig.Config // open
	MayBeKeyed bool       // open: by a guard that has gone

	DialHz, Watts float64 // tune
	Terms         Terms   // key
}

// reply is a line of JSON on its standard output, one for each request.
type reply struct {
	Error string
	Value float64 // the dial for probe, the SWR for renew
	Keyed bool    // probe
}

// Package spotter turns what a decoder returns into spots.
package spotter

import (
	"cmp"
	"math"
	"time"

	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/bandplan"
	"github.com/bandskim/bandskim/spot"
)

// Channel says where decodes come from. Only Mode is required.
type Channel struct {
	Mode *mode.Mode
	// DialHz is the radio frequency of 0 Hz audio.
	DialHz               float64
	Receiver             string
	Station, StationGrid string
	// File names an audio recording.
	File string
	// Replayed marks a recorded or simulated signal.
	Replayed bool
	// Atlas remembers the senders' grids. Without one, a spot has only its own.
	Atlas *spot.Atlas
}

// Spot describes a decode from the slot that began at start.
func (c *Channel) Spot(start time.Time, d mode.Decode) spot.Spot {
	s := spot.Spot{
		Time: start.UTC(), Mode: c.Mode.Name, Message: d.Text,
		SNR: round(d.SNR, 1), DT: round(d.DT, 3), AudioHz: round(d.AudioHz, 3), Drift: round(d.Drift, 3),
		SpreadHz: round(d.SpreadHz, 4), PingSeconds: round(d.PingSeconds, 3), Raw: d.Raw,
		Receiver: c.Receiver, Station: c.Station, StationGrid: c.StationGrid,
		Call: d.Call, To: d.To, Grid: d.Grid, DBm: d.DBm,
		Assisted: d.Assisted, Hashed: d.Hashed, Unchecked: d.Unchecked, Replayed: c.Replayed, File: c.File,
	}
	if c.DialHz != 0 {
		s.DialHz, s.FreqHz = c.DialHz, round(c.DialHz+d.AudioHz, 3)
		s.Band = bandplan.BandOf(s.FreqHz)
	}
	cmp.Or(c.Atlas, new(spot.Atlas)).Locate(&s)
	s.Identify()
	return s
}

// round drops digits that are far below what a decoder can measure. It also
// maps what JSON cannot carry, and minus zero, to zero.
func round(x float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	if x = math.Round(x*scale) / scale; x == 0 || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0
	}
	return x
}

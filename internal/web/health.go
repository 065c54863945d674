package web

import "time"

// Level says how much attention something needs.
type Level string

// The levels. Idle is for what is switched off or has not started.
const (
	Good    Level = "good"
	Idle    Level = "idle"
	Warning Level = "warning"
	Fault   Level = "fault"
)

// Status is the state of one part of the station.
type Status struct {
	Level Level `json:"level"`
	// Text is a sentence for the operator: what is happening and, if that is
	// bad, what to do. It holds no secrets.
	Text string `json:"text"`
}

// Health is what the Health view shows. Parts that a station lacks are left zero.
type Health struct {
	Receivers []ReceiverHealth `json:"receivers,omitempty"`
	Clock     Status           `json:"clock,omitzero"`
	Decoding  DecodingHealth   `json:"decoding,omitzero"`
	Store     Status           `json:"store,omitzero"`
	Reporters []ReporterHealth `json:"reporters,omitempty"`
	Beacon    BeaconHealth     `json:"beacon,omitzero"`
}

// ReceiverHealth describes a radio, or a collector's subscription.
type ReceiverHealth struct {
	Name string `json:"name"`
	Status
	CenterHz float64 `json:"center_hz,omitempty"`
	Rate     float64 `json:"rate,omitempty"`
	Channels int     `json:"channels"`
	// LostSeconds is the total length of the gaps in its samples.
	LostSeconds float64 `json:"lost_s"`
	// Reopened counts the times that it failed and was opened again.
	Reopened int `json:"reopened"`
	// PPM is the error of its sample clock, once that is known.
	PPM *float64 `json:"ppm,omitempty"`
}

// DecodingHealth says whether the decoders keep up.
type DecodingHealth struct {
	Status
	// Load is the share of the decoders' time that is in use, from 0 to 1.
	Load  float64 `json:"load"`
	Depth string  `json:"depth"`
	// Slots counts those decoded, and Skipped those dropped for lack of time.
	Slots   int64 `json:"slots"`
	Skipped int64 `json:"skipped"`
}

// ReporterHealth describes one destination of spots.
type ReporterHealth struct {
	Name string `json:"name"`
	Status
	Sent int64 `json:"sent"`
	// Backlog is the number of stored spots that it has yet to deal with.
	Backlog     int64     `json:"backlog"`
	LastSent    time.Time `json:"last_sent,omitzero"`
	LastError   string    `json:"last_error,omitempty"`
	LastErrorAt time.Time `json:"last_error_at,omitzero"`
}

// BeaconHealth describes the transmitter.
type BeaconHealth struct {
	Status
	Keyed bool                  `json:"keyed"`
	Plan  []PlannedTransmission `json:"plan,omitempty"`
}

// PlannedTransmission is an entry of the beacon's plan.
type PlannedTransmission struct {
	Time    time.Time `json:"time"`
	Mode    string    `json:"mode"`
	FreqHz  float64   `json:"freq_hz"`
	Message string    `json:"message"`
}

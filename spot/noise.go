package spot

import "time"

// Noise is the noise floor of one channel during one slot.
type Noise struct {
	// Time is the start of the slot, in UTC.
	Time     time.Time `json:"time"`
	Mode     string    `json:"mode"`
	Band     string    `json:"band,omitempty"`
	DialHz   float64   `json:"dial_hz"`
	Receiver string    `json:"receiver,omitempty"`
	Station  string    `json:"station,omitempty"`
	// DB is the density in dBFS per Hz, or in dBm per Hz if Calibrated.
	DB         float64 `json:"noise_db"`
	Calibrated bool    `json:"calibrated"`
	// Replayed is true when the signal was recorded or simulated, not live.
	Replayed bool `json:"replayed,omitempty"`
}

package spot

import "time"

// Transmission is one slot in which the station's own beacon was keyed.
type Transmission struct {
	// Time is the start of the slot, in UTC.
	Time    time.Time `json:"time"`
	Mode    string    `json:"mode"`
	Message string    `json:"message"`
	Band    string    `json:"band,omitempty"`
	DialHz  float64   `json:"dial_hz"`
	AudioHz float64   `json:"audio_hz"`
	DBm     int       `json:"dbm"`
	Station string    `json:"station,omitempty"`
	// Seconds is how long the transmitter was keyed.
	Seconds float64 `json:"seconds"`
	// Fault says why it was cut short, and is empty if it was sent whole.
	Fault string `json:"fault,omitempty"`
}

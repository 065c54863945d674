// Package spot describes what was heard, from whom, and how far away.
package spot

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"
	"strings"
	"time"
)

// Spot is one transmission that one receiver heard. Its JSON form is what
// --json prints and MQTT carries; fields that are not known are left out.
type Spot struct {
	// ID is the same whenever this spot is delivered again.
	ID string `json:"id"`
	// Time is the start of the slot, in UTC.
	Time    time.Time `json:"time"`
	Mode    string    `json:"mode"`
	Message string    `json:"message"`

	SNR     float64 `json:"snr"`
	DT      float64 `json:"dt"`
	AudioHz float64 `json:"audio_hz"`
	Drift   float64 `json:"drift"`
	// SpreadHz is the Doppler spread, in modes that measure it.
	SpreadHz float64 `json:"spread_hz,omitempty"`
	// PingSeconds is the length of a meteor ping.
	PingSeconds float64 `json:"ping_s,omitempty"`
	// Raw is the copy as received, in modes that repeat plain text.
	Raw string `json:"raw,omitempty"`

	Band     string  `json:"band,omitempty"`
	DialHz   float64 `json:"dial_hz,omitempty"`
	FreqHz   float64 `json:"freq_hz,omitempty"`
	Receiver string  `json:"receiver,omitempty"`
	// Station and StationGrid say who heard it, and where.
	Station     string `json:"station,omitempty"`
	StationGrid string `json:"station_grid,omitempty"`

	Call      string   `json:"call,omitempty"`
	To        string   `json:"to,omitempty"`
	Grid      string   `json:"grid,omitempty"`
	DBm       *int     `json:"dbm,omitempty"`
	Country   string   `json:"country,omitempty"`
	Continent string   `json:"continent,omitempty"`
	Km        *float64 `json:"km,omitempty"`
	Azimuth   *float64 `json:"azimuth,omitempty"`

	// Assisted is true when knowledge of earlier slots was needed to decode it.
	Assisted bool `json:"assisted"`
	// Hashed is true when Call was looked up from a hash, not sent in full.
	Hashed bool `json:"hashed,omitempty"`
	// GridRecalled is true when Grid is from an earlier message of this sender.
	GridRecalled bool `json:"grid_recalled,omitempty"`
	// Unchecked is true when no error-detecting code vouches for the text.
	Unchecked bool `json:"unchecked,omitempty"`
	// Replayed is true when the signal was recorded or simulated, not live.
	Replayed bool `json:"replayed,omitempty"`
	// File is the audio recording that it was decoded from.
	File string `json:"file,omitempty"`
}

// Identify sets ID to 16 hexadecimal digits that depend on who heard what, when
// and where in the band. Skimming a recording again gives the same IDs, even
// if a hashed call has been learned since.
func (s *Spot) Identify() {
	hz := s.FreqHz
	if hz == 0 {
		hz = s.DialHz + s.AudioHz
	}
	// Only meteor pings repeat a message on one frequency within a slot.
	var pingMs int64
	if s.PingSeconds > 0 {
		pingMs = int64(math.Round(s.DT * 1000))
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %d %q %q %d %d", s.Station, s.Receiver, s.File,
		s.Time.UnixMilli(), s.Mode, withoutHashes(s.Message), int64(math.Round(hz)), pingMs))
	s.ID = hex.EncodeToString(sum[:8])
}

// withoutHashes returns a message as it prints when no hashed call is known.
func withoutHashes(message string) string {
	before, rest, _ := strings.Cut(message, "<")
	if _, after, closed := strings.Cut(rest, ">"); closed {
		return before + "<...>" + withoutHashes(after)
	}
	return message
}

package beacon

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/bandskim/bandskim/spot"
)

const (
	// remembered is how long a transmission is kept for the receiver to ask
	// about: twice the longest slot.
	remembered = time.Hour
	// measurableHz is how far from where it was sent our signal is measured.
	// Farther off it is an image or a harmonic.
	measurableHz = 1000
)

// withoutHash drops a call that was sent as a hash, which a receiver may leave
// unresolved or resolve wrongly.
func withoutHash(message string) string {
	before, rest, _ := strings.Cut(message, "<")
	_, after, _ := strings.Cut(rest, ">")
	return before + after
}

// onAir is a transmission that the receiver may have heard.
type onAir struct {
	*job
	keyed span
}

// Heard is how the station's own receiver measured a transmission. The errors
// include the receiver's own.
type Heard struct {
	Time time.Time `json:"time"`
	Band string    `json:"band"`
	// ErrorHz is positive when the signal was high, and DT when it was late.
	ErrorHz float64 `json:"error_hz"`
	DT      float64 `json:"dt"`
	SNR     float64 `json:"snr"`
}

func (b *Beacon) noteKeying(j *job) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.state = Transmitting
	b.recent = slices.DeleteFunc(b.recent, func(old *onAir) bool { return time.Since(old.keyed.to) > remembered })
	b.recent = append(b.recent, &onAir{j, b.schedule.keying(j)})
}

// Transmitted reports whether the rig was keyed, on any band, at some time in a
// slot of the last hour.
func (b *Beacon) Transmitted(start time.Time, length time.Duration) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	start = start.Round(0)
	return slices.ContainsFunc(b.recent, func(sent *onAir) bool {
		// Only the signal counts: the PTT lead may reach into the slot before.
		return sent.start().Before(start.Add(length)) && sent.end().After(start) && sent.keyed.to.After(start)
	})
}

// Own reports whether a spot is of our own transmission, wherever in the
// spectrum it turned up, and so must not be reported. It logs the frequency and
// timing error that the spot shows.
func (b *Beacon) Own(s *spot.Spot) bool {
	own, heard := b.recognize(s)
	if heard != nil {
		b.log.Info("beacon heard by our own receiver", "receiver", s.Receiver, "band", heard.Band,
			"frequency_error_hz", heard.ErrorHz, "timing_error_s", heard.DT, "snr", heard.SNR)
	}
	return own
}

func (b *Beacon) recognize(s *spot.Spot) (own bool, heard *Heard) {
	b.mu.Lock()
	defer b.mu.Unlock()
	i := slices.IndexFunc(b.recent, func(sent *onAir) bool {
		return s.Time.Sub(sent.slot.Round(0)).Abs() < sent.period/2 &&
			(s.Call == b.schedule.station.Call || withoutHash(s.Message) == withoutHash(sent.tx.Text))
	})
	if i < 0 {
		return false, nil
	}
	sent := b.recent[i]
	errorHz := s.FreqHz - sent.dialHz - sent.audioHz
	// Hum and phase noise give weaker copies beside so strong a signal.
	weakerCopy := b.heard != nil && b.heard.Time.Equal(s.Time) && b.heard.SNR >= s.SNR
	if math.Abs(errorHz) > measurableHz || weakerCopy {
		return true, nil
	}
	b.heard = &Heard{Time: s.Time, Band: sent.band, ErrorHz: math.Round(errorHz*100) / 100, DT: s.DT, SNR: s.SNR}
	return true, b.heard
}

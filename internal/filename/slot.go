package filename

import "time"

// OfSlot returns the name that WSJT-X gives its recording of a slot.
func OfSlot(start time.Time, period time.Duration) string {
	if period < time.Minute {
		return start.UTC().Format("060102_150405.wav")
	}
	return start.UTC().Format("060102_1504.wav")
}

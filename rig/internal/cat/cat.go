// Package cat says what every rig protocol supplies, and holds what they share.
package cat

import "errors"

var (
	// ErrRefused means that the rig answered, but lacks the feature or will not
	// do it now.
	ErrRefused = errors.New("the rig refused")
	// ErrSilent means that no whole answer came in time.
	ErrSilent = errors.New("the rig does not answer")
	// ErrLink means that the connection is broken, and must be opened again.
	ErrLink = errors.New("the link to the rig is down")
)

// Mode is an operating mode, in its protocol's own terms.
type Mode struct {
	Name string
	// Filter is the receive filter, or empty to leave it alone.
	Filter string
}

// Driver speaks one protocol. A setter that succeeds proves little, so callers
// read the value back.
type Driver interface {
	// Hello makes sure that the rig speaks this protocol, without keying it.
	// Nothing else may be called until it has succeeded.
	Hello() error

	Frequency() (hz int64, err error)
	SetFrequency(hz int64) error
	// Simplex reports whether the rig would transmit on Frequency.
	Simplex() (bool, error)

	Mode() (Mode, error)
	SetMode(Mode) error
	// UpperSideband returns the mode that takes audio from the data input, and
	// plain USB. They are equal on a rig that has only one.
	UpperSideband() (data, plain Mode)

	Power() (watts float64, err error)
	SetPower(watts float64) error

	Keyed() (bool, error)
	// Key selects the microphone or the data input, on rigs whose PTT does that.
	Key(microphone bool) error
	Unkey() error
	// SWR is below 1 when there is no reading.
	SWR() (float64, error)
}

// Scale is a meter's calibration, in order of rising reading.
type Scale []struct{ Reading, Value float64 }

// At interpolates between the points, and holds the end values beyond them.
func (s Scale) At(reading float64) float64 {
	if reading <= s[0].Reading {
		return s[0].Value
	}
	for i, high := range s[1:] {
		if low := s[i]; reading <= high.Reading {
			return low.Value + (high.Value-low.Value)*(reading-low.Reading)/(high.Reading-low.Reading)
		}
	}
	return s[len(s)-1].Value
}

// BCD packs a number into size bytes of two decimal digits, highest first.
func BCD(number int64, size int) []byte {
	packed := make([]byte, size)
	for i := size - 1; i >= 0; i-- {
		packed[i] = byte(number%10) | byte(number/10%10)<<4
		number /= 100
	}
	return packed
}

// ParseBCD undoes BCD.
func ParseBCD(packed []byte) (number int64, err error) {
	for _, b := range packed {
		if b>>4 > 9 || b&15 > 9 {
			return 0, Garbled(packed)
		}
		number = number*100 + int64(b>>4)*10 + int64(b&15)
	}
	return number, nil
}

// UnlessRefused drops the error of a feature that a rig may lack.
func UnlessRefused(err error) error {
	if errors.Is(err, ErrRefused) {
		return nil
	}
	return err
}

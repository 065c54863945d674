//go:build !linux

package beacon

import "errors"

func checkClock() error {
	return errors.New("only Linux tells whether the clock is synchronised: see that it is, and set require_clock_sync = false")
}

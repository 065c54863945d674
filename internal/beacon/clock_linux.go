package beacon

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"
)

// checkClock asks the kernel, which NTP daemons keep informed. It marks the
// clock unsynchronised by itself nine hours after their last word.
func checkClock() error {
	var timex unix.Timex
	state, err := unix.Adjtimex(&timex)
	if err != nil {
		return fmt.Errorf("cannot tell whether the clock is synchronised: %w", err)
	}
	if state == unix.TIME_ERROR {
		return errors.New("the clock is not synchronised: run an NTP client, or set require_clock_sync = false if it is kept right in another way")
	}
	return nil
}

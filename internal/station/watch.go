package station

import (
	"fmt"
	"time"

	"github.com/bandskim/bandskim/internal/station/receiver"
	"github.com/bandskim/bandskim/internal/systemd"
)

const (
	// notifySpacing keeps the line of "systemctl status" fresh.
	notifySpacing = 10 * time.Second
	// A radio's goroutine has hung if it has not stirred for stuckReceiver, which
	// is well above the time-outs of opening and reading. A decoder has hung if
	// one slot has taken stuckDecoder.
	stuckReceiver, stuckDecoder = 2 * time.Minute, 15 * time.Minute
)

// watch tells systemd that the station is ready, and then that it is alive,
// until the returned function is called.
func (s *Station) watch() (stop func()) {
	if s.Guest {
		return func() {}
	}
	if err := systemd.Notify("READY=1"); err != nil {
		s.Log.Warn("cannot notify systemd", "error", err)
	}
	spacing := notifySpacing
	if timeout := systemd.WatchdogTimeout(); timeout > 0 {
		spacing = min(spacing, timeout/3)
	}
	stopped, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		for ticks := time.Tick(spacing); ; {
			select {
			case <-stopped:
				_ = systemd.Notify("STOPPING=1")
				return
			case <-ticks:
				_ = systemd.Notify(s.pulse()) // the watchdog is the remedy for a lost one
			}
		}
	}()
	return func() {
		close(stopped)
		<-done
	}
}

// pulse feeds the watchdog unless something has hung. A radio that is unplugged
// or a reporter that is down is no reason for a restart.
func (s *Station) pulse() string {
	if hung := s.hung(); hung != "" {
		s.Log.Error("part of the station has hung, and needs a restart", "part", hung)
		return "STATUS=Hung: " + hung
	}
	status := "Running"
	if troubles, _ := troublesOf(s.health()); len(troubles) > 0 {
		status = troubles[0]
	}
	return "WATCHDOG=1\nSTATUS=" + status
}

func (s *Station) hung() string {
	for _, r := range s.receivers {
		// A pipe or a recording may wait for its writer, or for the decoders.
		if status := r.Status(); !r.Plan.Kind.Recording && status.State != receiver.Ended && time.Since(status.Beat) > stuckReceiver {
			return fmt.Sprintf("receiver %q", status.Name)
		}
	}
	if s.pool.Status().Longest > stuckDecoder {
		return "a decoder"
	}
	return ""
}

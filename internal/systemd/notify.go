// Package systemd speaks the service manager's notification protocol, sd_notify(3).
package systemd

import (
	"net"
	"os"
	"strconv"
	"time"
)

// Notify sends lines such as "READY=1". Outside a service it does nothing.
func Notify(state string) error {
	socket := os.Getenv("NOTIFY_SOCKET")
	if socket == "" {
		return nil
	}
	conn, err := net.Dial("unixgram", socket)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := conn.SetWriteDeadline(time.Now().Add(time.Second)); err != nil {
		return err
	}
	_, err = conn.Write([]byte(state))
	return err
}

// WatchdogTimeout returns how long the manager waits for "WATCHDOG=1" before
// it restarts this process, or zero if it does not.
func WatchdogTimeout() time.Duration {
	if pid := os.Getenv("WATCHDOG_PID"); pid != "" && pid != strconv.Itoa(os.Getpid()) {
		return 0
	}
	microseconds, err := strconv.ParseUint(os.Getenv("WATCHDOG_USEC"), 10, 48)
	if err != nil {
		return 0
	}
	return time.Duration(microseconds) * time.Microsecond
}

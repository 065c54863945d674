//go:build unix

package guard

import "syscall"

// detached keeps from the guard the signals that a terminal or a supervisor
// sends to the station's whole process group, Ctrl-Z and SIGKILL among them.
func detached() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }

package guard

import (
	"syscall"

	"golang.org/x/sys/windows"
)

// detached lets the guard outlive the station's console.
func detached() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: windows.DETACHED_PROCESS | windows.CREATE_NEW_PROCESS_GROUP}
}

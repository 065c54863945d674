package guard

import "os"

// executable names the running program even after an upgrade has replaced its file.
func executable() (string, error) { return "/proc/self/exe", nil }

// nameProcess sets what ps and top show.
func nameProcess() { _ = os.WriteFile("/proc/self/comm", []byte(processName), 0) }

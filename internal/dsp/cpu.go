//go:build !purego

package dsp

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

var accelerated = runtime.GOARCH == "amd64" && cpu.X86.HasAVX2 && cpu.X86.HasFMA || runtime.GOARCH == "arm64"

package mfsk

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages asks that fresh memory be mapped 2 MB at a time. Taking the
// faults of a spectrogram 4 kB at a time costs more than computing it.
func preferHugePages(s []float32) {
	const hugePage = 2 << 20
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), 4*len(s))
	if len(bytes) >= hugePage {
		_ = unix.Madvise(bytes, unix.MADV_HUGEPAGE) // only advice: a kernel may lack them
	}
}

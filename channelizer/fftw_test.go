// Loading FFTW makes the test binary dynamic, which QEMU cannot run without the
// target's libraries. So on arm64 these benchmarks need the tag.

//go:build linux && (amd64 || fftw)

package channelizer

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"unsafe"

	"github.com/ebitengine/purego"
	"golang.org/x/sys/unix"

	"github.com/bandskim/bandskim/internal/dsp"
	"github.com/bandskim/bandskim/internal/testenv"
	"github.com/bandskim/bandskim/sdr"
)

// fftw returns a function that runs FFTW's forward transform of n points in its
// fastest form: single precision, interleaved, aligned, out of place, measured.
func fftw(b *testing.B, n int) func() {
	library, err := purego.Dlopen("libfftw3f.so.3", purego.RTLD_NOW)
	if err != nil {
		testenv.Missing(b, "FFTW is not installed (Debian package libfftw3-single3): %v", err)
	}
	var (
		allocate func(n int) *complex64
		newPlan  func(n int32, in, out *complex64, sign int32, flags uint32) uintptr
		execute  func(plan uintptr)
	)
	purego.RegisterLibFunc(&allocate, library, "fftwf_alloc_complex")
	purego.RegisterLibFunc(&newPlan, library, "fftwf_plan_dft_1d")
	purego.RegisterLibFunc(&execute, library, "fftwf_execute")
	const forward, measure = -1, 0
	in := allocate(n)
	plan := newPlan(int32(n), in, allocate(n), forward, measure)
	clear(unsafe.Slice(in, n))
	return func() { execute(plan) }
}

// cpuSeconds returns the processor time that calls to f take.
func cpuSeconds(calls int, f func()) float64 {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var start, end unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &start)
	for range calls {
		f()
	}
	_ = unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &end)
	return float64(end.Nano()-start.Nano()) / 1e9
}

// BenchmarkChannelizer compares the whole job, from raw bytes to FT8 channels
// that are too far apart to share a stage, with FFTW on the forward FFTs alone.
func BenchmarkChannelizer(b *testing.B) {
	for _, tc := range []struct {
		format         sdr.Format
		rate, channels int
	}{{sdr.CU8, 2_400_000, 32}, {sdr.CS16, 32_000_000, 64}, {sdr.CS16, MaxRate, 64}} {
		b.Run(fmt.Sprint(tc.channels, "_of_", tc.rate), func(b *testing.B) {
			channels := make([]Channel, tc.channels)
			for i := range channels {
				dialHz := 0.9 * float64(tc.rate) * (float64(i)/float64(tc.channels) - 0.5)
				channels[i] = Channel{DialHz: dialHz, Baseband: wide, Output: func(int64, []float32, []float32) {}}
			}
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			c, err := New(tc.format, tc.rate, channels)
			runtime.ReadMemStats(&after)
			if err != nil {
				b.Fatal(err)
			}
			const blocks = 32
			data := make([]byte, blocks*c.root.hop*tc.format.Size())
			_, _ = rand.NewChaCha8([32]byte{}).Read(data)
			peer := fftw(b, c.root.fft.Len())
			var ours, theirs float64
			for b.Loop() {
				ours += cpuSeconds(1, func() { _, _ = c.Write(data) })
				theirs += cpuSeconds(blocks, peer)
			}
			b.ReportMetric(ours/theirs, "×FFTW")
			b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/1e3/float64(tc.channels), "kB/channel")
			b.ReportMetric(100*ours*float64(tc.rate)/float64(c.root.position()), "%core")
		})
	}
}

func BenchmarkFFT(b *testing.B) {
	for _, n := range []int{256, 1024, 1920, 2048, 3200, 4096, 32768, 96000, 131072} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			f, re := dsp.NewFFT(n), make([]float32, n)
			im, peer, calls := slices.Clone(re), fftw(b, n), 1<<20/n
			var ours, theirs float64
			for b.Loop() {
				ours += cpuSeconds(calls, func() { f.Forward(re, im) })
				theirs += cpuSeconds(calls, peer)
			}
			b.ReportMetric(ours/theirs, "×FFTW")
			b.ReportMetric(1e9*ours/float64(b.N*calls*n), "ns/point")
		})
	}
}

// BenchmarkAudioSlot sets up for, and converts, 15 s of 12 kHz audio for FT8.
func BenchmarkAudioSlot(b *testing.B) {
	data, total := make([]byte, 15*12000*sdr.S16.Size()), 0.0
	b.ReportAllocs()
	for b.Loop() {
		total += cpuSeconds(1, func() {
			c, _ := New(sdr.S16, 12000, []Channel{{Baseband: wide, Output: func(int64, []float32, []float32) {}}})
			_, _ = c.Write(data)
			c.Flush()
		})
	}
	b.ReportMetric(1e3*total/float64(b.N), "cpu-ms")
}

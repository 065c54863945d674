package sdrtest

import (
	"fmt"
	"path/filepath"
	"sync"
	"testing"

	"github.com/bandskim/bandskim/sdr"
)

// soapyDriver is the folder of the test driver while the test that built it runs.
var soapyDriver struct {
	sync.Mutex
	dir string
}

// InstallSoapyDriver builds the test driver for the real libSoapySDR, and hides
// the installed ones. NewSoapy calls it; a test calls it first so that its
// subtests share one build, which takes seconds.
func InstallSoapyDriver(t testing.TB) {
	t.Helper()
	needHeader(t, "SoapySDR/Device.hpp", "libsoapysdr-dev")
	soapyDriver.Lock()
	defer soapyDriver.Unlock()
	if soapyDriver.dir != "" {
		return
	}
	soapyDriver.dir = filepath.Dir(compile(t, "g++", "soapy.cpp", "libStandIn.so", "-lSoapySDR"))
	t.Setenv("SOAPY_SDR_ROOT", soapyDriver.dir)
	t.Setenv("SOAPY_SDR_PLUGIN_PATH", soapyDriver.dir)
	t.Cleanup(func() {
		soapyDriver.Lock()
		defer soapyDriver.Unlock()
		soapyDriver.dir = ""
	})
}

// NewSoapy returns a SoapySDR radio and its source name. It lists the rates
// 48000, 192000 and 6000000. A call that is answered with -1 throws, and an
// answer to "get_read_error" is the result of every read.
func NewSoapy(t testing.TB, air Air) (*Radio, string) {
	t.Helper()
	InstallSoapyDriver(t)
	r := newRadio(t, air, sdr.CF32, func(r *Radio) (float64, int) { return r.number("frequency"), int(r.number("rate")) })
	return r, fmt.Sprintf("soapy:driver=standin,port=%d", r.port)
}

// UseSoapy07 puts the interface of SoapySDR 0.7 in front of the real library.
func UseSoapy07(t testing.TB) {
	t.Helper()
	t.Setenv("BANDSKIM_LIBSOAPYSDR", compile(t, "gcc", "soapy07.c", "libSoapySDR.so.0.7", "-Wl,--no-as-needed", "-lSoapySDR"))
}

package soapy

import (
	"fmt"
	"runtime"
	"strings"
	"unsafe"

	"github.com/bandskim/bandskim/internal/dynlib"
	"github.com/bandskim/bandskim/sdr"
)

// libraryVariable may name the library's file, for a build outside the usual folders.
const libraryVariable = "BANDSKIM_LIBSOAPYSDR"

var libraryNames = map[string][]string{
	"linux":   {"libSoapySDR.so.0.8", "libSoapySDR.so.0.8-3", "libSoapySDR.so.0.8-2", "libSoapySDR.so.0.7", "libSoapySDR.so"},
	"darwin":  {"libSoapySDR.dylib", "/opt/homebrew/lib/libSoapySDR.dylib", "/usr/local/lib/libSoapySDR.dylib", "/opt/local/lib/libSoapySDR.dylib"},
	"windows": {"SoapySDR.dll"},
}

// Values from SoapySDR/Constants.h and Errors.h.
const (
	rx           = 1
	codeTimeout  = -1
	codeOverflow = -4
)

// library holds the functions of SoapySDR's C API. Setters return 0 on success.
// Parameters named none are null pointers to further arguments.
type library struct {
	lastError func() string // of this thread's last call
	make      func(args string) uintptr
	unmake    func(device uintptr) int32
	free      func(memory unsafe.Pointer)

	listRates      func(device uintptr, direction int32, channel uintptr, count *uintptr) *float64
	setRate        func(device uintptr, direction int32, channel uintptr, rate float64) int32
	rate           func(device uintptr, direction int32, channel uintptr) float64
	setFrequency   func(device uintptr, direction int32, channel uintptr, hz float64, none uintptr) int32
	frequency      func(device uintptr, direction int32, channel uintptr) float64
	setGainMode    func(device uintptr, direction int32, channel uintptr, automatic bool) int32
	setGain        func(device uintptr, direction int32, channel uintptr, dB float64) int32
	setGainElement func(device uintptr, direction int32, channel uintptr, name string, dB float64) int32
	setAntenna     func(device uintptr, direction int32, channel uintptr, name string) int32
	writeSetting   func(device uintptr, key, value string) int32

	setupStream func(device uintptr, direction int32, format string, channels *uintptr, count, none uintptr) uintptr
	closeStream func(device, stream uintptr) int32
	mtu         func(device, stream uintptr) uintptr
	activate    func(device, stream uintptr, flags int32, ns int64, count uintptr) int32
	deactivate  func(device, stream uintptr, flags int32, ns int64) int32
	read        func(device, stream uintptr, buffers *unsafe.Pointer, count uintptr, flags *int32, ns *int64, microseconds int) int32
}

func loadLibrary() (*library, error) {
	loaded, err := dynlib.Open(libraryVariable, libraryNames[runtime.GOOS]...)
	if err != nil {
		return nil, sdr.Unusable(fmt.Errorf("SoapySDR is missing: install your radio's soapysdr-module package, or set %s to the library's path (%w)", libraryVariable, err))
	}
	l := &library{}
	if err := l.bind(loaded); err != nil {
		return nil, sdr.Unusable(err)
	}
	return l, nil
}

func (l *library) bind(loaded *dynlib.Library) error {
	var abi func() string
	if err := loaded.Bind("SoapySDR_", map[string]any{"getABIVersion": &abi}); err != nil {
		return err
	}
	err := loaded.Bind("SoapySDRDevice_", map[string]any{
		"lastError": &l.lastError, "makeStrArgs": &l.make, "unmake": &l.unmake,
		"listSampleRates": &l.listRates, "setSampleRate": &l.setRate, "getSampleRate": &l.rate,
		"setFrequency": &l.setFrequency, "getFrequency": &l.frequency,
		"setGainMode": &l.setGainMode, "setGain": &l.setGain, "setGainElement": &l.setGainElement,
		"setAntenna": &l.setAntenna, "writeSetting": &l.writeSetting,
		"closeStream": &l.closeStream, "getStreamMTU": &l.mtu,
		"activateStream": &l.activate, "deactivateStream": &l.deactivate, "readStream": &l.read,
	})
	if err != nil {
		return err
	}
	// setupStream kept its name when its signature changed, and the wrong one corrupts memory.
	switch version := abi(); {
	case strings.HasPrefix(version, "0.8"):
		return loaded.Bind("SoapySDR", map[string]any{"Device_setupStream": &l.setupStream, "_free": &l.free})
	case strings.HasPrefix(version, "0.7"):
		return l.bindOld(loaded)
	default:
		return fmt.Errorf("SoapySDR has the interface version %s: install 0.7 or 0.8", version)
	}
}

func (l *library) bindOld(loaded *dynlib.Library) error {
	var setup func(device uintptr, stream *uintptr, direction int32, format string, channels *uintptr, count, none uintptr) int32
	l.setupStream = func(device uintptr, direction int32, format string, channels *uintptr, count, none uintptr) (stream uintptr) {
		if setup(device, &stream, direction, format, channels, count, none) != 0 {
			return 0
		}
		return stream
	}
	// The C library's free is found through SoapySDR, except on Windows, where a
	// list of rates is lost with each opening.
	if loaded.Bind("", map[string]any{"free": &l.free}) != nil {
		l.free = func(unsafe.Pointer) {}
	}
	return loaded.Bind("SoapySDRDevice_", map[string]any{"setupStream": &setup})
}

package rtl

import (
	"fmt"
	"runtime"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/bandskim/bandskim/internal/dynlib"
	"github.com/bandskim/bandskim/sdr"
)

// libraryVariable may name the library's file, for a build outside the usual folders.
const libraryVariable = "BANDSKIM_LIBRTLSDR"

var libraryNames = map[string][]string{
	"linux":   {"librtlsdr.so.0", "librtlsdr.so.2"},
	"darwin":  {"librtlsdr.dylib", "/opt/homebrew/lib/librtlsdr.dylib", "/usr/local/lib/librtlsdr.dylib", "/opt/local/lib/librtlsdr.dylib"},
	"windows": {"rtlsdr.dll", "librtlsdr.dll"},
}

// setterNames are the library's functions for each setting.
var setterNames = map[setting]string{
	setCenter: "set_center_freq", setRate: "set_sample_rate", setManualGain: "set_tuner_gain_mode", setGain: "set_tuner_gain",
	setPPM: "set_freq_correction", setDigitalAGC: "set_agc_mode", setDirectSampling: "set_direct_sampling", setBiasTee: "set_bias_tee",
}

// library holds the functions of librtlsdr. Most return 0 on success.
type library struct {
	count       func() uint32
	usbStrings  func(index uint32, maker, product, serial *byte) int32
	open        func(device *uintptr, index uint32) int32
	close       func(device uintptr) int32
	tunerType   func(device uintptr) uint32
	tunerGains  func(device uintptr, tenths *int32) int32
	crystals    func(device uintptr, demodulatorHz, tunerHz *uint32) int32
	resetBuffer func(device uintptr) int32
	read        func(device, callback, context uintptr, buffers, bytes uint32) int32
	cancel      func(device uintptr) int32
	// setters lacks setBiasTee if the library is old.
	setters map[setting]func(device uintptr, value int32) int32
}

func loadLibrary() (*library, error) {
	loaded, err := dynlib.Open(libraryVariable, libraryNames[runtime.GOOS]...)
	if err != nil {
		return nil, sdr.Unusable(fmt.Errorf("librtlsdr is missing: install the package rtl-sdr, or set %s to its path (%w)", libraryVariable, err))
	}
	l := &library{setters: map[setting]func(uintptr, int32) int32{}}
	err = loaded.Bind("rtlsdr_", map[string]any{
		"get_device_count": &l.count, "get_device_usb_strings": &l.usbStrings, "open": &l.open, "close": &l.close,
		"get_tuner_type": &l.tunerType, "get_tuner_gains": &l.tunerGains, "get_xtal_freq": &l.crystals,
		"reset_buffer": &l.resetBuffer, "read_async": &l.read, "cancel_async": &l.cancel,
	})
	for s, name := range setterNames {
		var setter func(uintptr, int32) int32
		if bindErr := loaded.Bind("rtlsdr_", map[string]any{name: &setter}); bindErr == nil {
			l.setters[s] = setter
		} else if s != setBiasTee {
			err = bindErr
		}
	}
	if err != nil {
		return nil, sdr.Unusable(err)
	}
	return l, nil
}

// readers maps a device's handle to the function that takes its samples.
var readers sync.Map

// readCallback serves all devices, since callbacks are few and are never freed.
var readCallback = sync.OnceValue(func() uintptr {
	return purego.NewCallback(func(data *byte, length uint32, device uintptr) uintptr {
		if take, ok := readers.Load(device); ok {
			take.(func([]byte))(unsafe.Slice(data, length))
		}
		return 0
	})
})

// stream passes buffers of the given size to take, until the device is cancelled or unplugged.
func (l *library) stream(device uintptr, buffers, bytes int, take func([]byte)) (code int32) {
	readers.Store(device, take)
	defer readers.Delete(device)
	return l.read(device, readCallback(), device, uint32(buffers), uint32(bytes))
}

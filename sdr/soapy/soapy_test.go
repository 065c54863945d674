package soapy_test

import (
	"errors"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bandskim/bandskim/internal/sdrtest"
	"github.com/bandskim/bandskim/sdr"
)

var (
	carriers = []float64{14_074_900, 7_041_234}
	air      = sdrtest.Carriers(carriers...)
)

func at(hz float64) sdr.Options { return sdr.Options{CentersHz: []float64{hz}, Rate: 48_000} }

func TestRealLibrary(t *testing.T) {
	sdrtest.InstallSoapyDriver(t)
	t.Run("settings", testSettings)
	t.Run("hopping", testHopping)
	t.Run("rates", testRates)
	t.Run("trouble", testTrouble)
	t.Run("refusals", testRefusals)
	t.Run("interface 0.7", func(t *testing.T) {
		sdrtest.UseSoapy07(t)
		testSettings(t)
	})
}

func testSettings(t *testing.T) {
	radio, name := sdrtest.NewSoapy(t, air)
	o := at(14_070_000)
	o.Config = sdr.Config{Gain: new(20.5), Gains: map[string]float64{"LNA": 6}, Antenna: "HF", Settings: map[string]string{"biastee": "true"}}
	source := sdrtest.Open(t, name, o)
	sdrtest.Hear(t, source, 0, 14_074_900)
	sdrtest.CloseEndsRead(t, source)
	want := []string{
		"make", "set_biastee true", "set_antenna HF", "set_rate 48000", "set_frequency 14070000", "set_automatic_gain 0",
		"set_gain 20.5", "set_gain_LNA 6", "setup_CF32 1", "close_stream", "unmake",
	}
	if got := radio.Calls(); !slices.Equal(got, want) {
		t.Errorf("the driver was told\n%q, want\n%q", got, want)
	}
}

func testHopping(t *testing.T) {
	radio, name := sdrtest.NewSoapy(t, air)
	source := sdrtest.Open(t, name, at(14_070_000))
	sdrtest.Hear(t, source, 0, 14_074_900)
	radio.Hold(true)
	time.Sleep(300 * time.Millisecond)
	sdrtest.Hop(t, source, 0, 7_050_000, carriers, func() { time.Sleep(300 * time.Millisecond); radio.Hold(false) })
	sdrtest.Hop(t, source, 0, 14_080_000, carriers, nil)
}

func testRates(t *testing.T) {
	radio, name := sdrtest.NewSoapy(t, air)
	source := sdrtest.Open(t, name, sdr.Options{CentersHz: []float64{14_070_000}})
	if rate := source.Info().Streams[0].Rate; rate != 192_000 {
		t.Errorf("of the listed rates %d was chosen", rate)
	}
	_ = source.Close()

	radio.Answer("get_rate", "50000.25")
	info := sdrtest.Open(t, name, at(14_070_000)).Info()
	if s := info.Streams[0]; s.Rate != 50_000 || math.Abs(s.PPM-5) > 1e-6 || len(info.Warnings) != 1 {
		t.Errorf("a rounded rate gave %+v", info)
	}
}

func testTrouble(t *testing.T) {
	radio, name := sdrtest.NewSoapy(t, air)
	source := sdrtest.Open(t, name, at(14_070_000))
	sdrtest.Eventually(t, "an overflow to show", func() bool {
		radio.Answer("get_read_error", "-4")
		time.Sleep(50 * time.Millisecond)
		radio.Answer("get_read_error", "0")
		return sdrtest.ReadUntil(t, source, "a block", func(sdr.Block) bool { return true }).Break
	})
	radio.Answer("get_read_error", "-2")
	if err := sdrtest.ReadToError(t, source); !strings.Contains(err.Error(), "error -2") {
		t.Errorf("a broken stream gave %v", err)
	}
	_ = source.Close()

	radio.Answer("get_read_error", "0")
	o := at(14_070_000)
	o.StallAfter = 100 * time.Millisecond
	source = sdrtest.Open(t, name, o)
	radio.Unplug(true)
	if err := sdrtest.ReadToError(t, source); !errors.Is(err, sdr.ErrStalled) {
		t.Errorf("unplugging gave %v", err)
	}
	_ = source.Close()
	sdrtest.Refused(t, name, o, "make was refused")

	radio.Unplug(false)
	sdrtest.Hear(t, sdrtest.Open(t, name, at(14_070_000)), 0, 14_074_900)
}

func testRefusals(t *testing.T) {
	radio, name := sdrtest.NewSoapy(t, air)
	radio.Answer("get_frequency", "24000000")
	sdrtest.Refused(t, name, at(14e6), "within its range")
	radio.Answer("set_rate", "-1")
	sdrtest.RefusedForGood(t, name, sdr.Options{CentersHz: []float64{14e6}, Rate: 50_000}, "[48000 192000 6000000]")
	if calls := radio.Calls(); calls[len(calls)-1] != "unmake" {
		t.Errorf("the device was left open: %q", calls)
	}
	sdrtest.Refused(t, "soapy:airspyhf", at(14e6), "soapy:driver=airspyhf")
}

func TestMissingLibrary(t *testing.T) {
	t.Setenv("BANDSKIM_LIBSOAPYSDR", filepath.Join(t.TempDir(), "absent.so"))
	sdrtest.RefusedForGood(t, "soapy:driver=standin", at(14e6), "soapysdr-module")
}

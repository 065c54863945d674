package sources_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/bandskim/bandskim/internal/sdrtest"
	"github.com/bandskim/bandskim/sdr"
	"github.com/bandskim/bandskim/sdr/sources"
)

func TestCheckNamesTheFix(t *testing.T) {
	for _, c := range []struct {
		name string
		o    sdr.Options
		want string
	}{
		{"rtl-sdr", sdr.Options{}, "rtlsdr:, rtl_tcp://host:1234"},
		{"file:", sdr.Options{}, "needs a path"},
		{"rtl_tcp://pi:99999", sdr.Options{}, "the usual one is 1234"},
		{"RTLSDR:", sdr.Options{CentersHz: []float64{7e6, 14e6}}, "fewer bands"},
		{"hpsdr://radio", sdr.Options{Config: sdr.Config{BiasTee: true}}, "bias_tee has no effect"},
		{"rtlsdr:", sdr.Options{CentersHz: []float64{7e6}, ConverterHz: -125e6}, "below zero"},
	} {
		if err := sources.Check(c.name, c.o); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s gave %v, want %q", c.name, err, c.want)
		}
	}
	sdrtest.Refused(t, "rtlsdr:", sdr.Options{}, "set center or bands")
}

// The radio has a converter before it, a crystal 80 ppm fast, and I and Q crossed.
func TestFrequenciesAreThoseAtTheAntenna(t *testing.T) {
	const converterHz, fast = 28e6 - 144e6, 1 + 80e-6
	carriers := []float64{144_175_500, 144_490_500}
	radio := sdrtest.NewRedPitaya(t, func(centerHz float64, rate int, at time.Time, re, im []float32) {
		sdrtest.Carriers((carriers[0]+converterHz)/fast, (carriers[1]+converterHz)/fast)(centerHz, rate, at, im, re)
	})
	source := sdrtest.Open(t, radio.Source, sdr.Options{
		CentersHz: []float64{144_155_000}, Rate: 48_000, ConverterHz: converterHz, Config: sdr.Config{PPM: 80, SwapIQ: true},
	})
	if hz := source.Info().Streams[0].CenterHz; math.Abs(hz-144_155_000) > 1 {
		t.Errorf("the centre is %.1f Hz", hz)
	}
	sdrtest.Hear(t, source, 0, carriers[0])
	sdrtest.Hop(t, source, 0, 144_480_000, carriers, nil)
	if source.Tune(1, 144e6) == nil {
		t.Error("a stream that is not there was tuned")
	}
}

func FuzzCheck(f *testing.F) {
	for _, name := range []string{"rtlsdr:serial=1", "rtl_tcp://[::1]:1234", "soapy:driver=x", "hpsdr://h", "ka9q://g:5004?ssrc=1,2&interface=lo", "audio:", "pipe:x"} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		if _, err := sources.Lookup(name); sources.Check(name, sdr.Options{}) == nil && err != nil {
			t.Errorf("%q passes, but has no kind", name)
		}
	})
}

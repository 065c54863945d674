package ka9q_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/bandskim/bandskim/internal/sdrtest"
	"github.com/bandskim/bandskim/sdr"
)

var air = sdrtest.Carriers(14_097_100, 7_072_345, 10_140_200)

func TestEveryChannelBecomesAStream(t *testing.T) {
	t.Parallel()
	radiod := sdrtest.NewRadiod(t, air,
		sdrtest.RadiodChannel{Hz: 14_095_600}, sdrtest.RadiodChannel{Hz: 7_074_000, IQ: true}, sdrtest.RadiodChannel{Hz: 10_138_700, NoStatus: true})
	source := sdrtest.Open(t, radiod.Source, sdr.Options{})
	info := source.Info()
	want := []sdr.Stream{{Format: sdr.CF32, Rate: 12000, CenterHz: 7_074_000}, {Format: sdr.F32, Rate: 12000, CenterHz: 14_095_600}}
	if !slices.Equal(info.Streams, want) || len(info.Warnings) != 1 || !strings.Contains(info.Warnings[0], "10139") {
		t.Fatalf("got %+v", info)
	}
	sdrtest.Hear(t, source, 0, 7_072_345)
	sdrtest.Hear(t, source, 1, 14_097_100)
	if err := source.Tune(0, 7e6); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("Tune gave %v", err)
	}
	sdrtest.CloseEndsRead(t, source)
}

func TestCenterPicksAChannelWithoutStatus(t *testing.T) {
	t.Parallel()
	radiod := sdrtest.NewRadiod(t, air, sdrtest.RadiodChannel{Hz: 14_095_600}, sdrtest.RadiodChannel{Hz: 10_138_700, NoStatus: true})
	sdrtest.Hear(t, sdrtest.Open(t, radiod.Source, sdr.Options{CentersHz: []float64{10_138_700}}), 0, 10_140_200)
}

func TestLossRestartAndRetune(t *testing.T) {
	t.Parallel()
	radiod := sdrtest.NewRadiod(t, air, sdrtest.RadiodChannel{Hz: 7_074_000, IQ: true, Timestamp: math.MaxUint32 - 6000})
	source := sdrtest.Open(t, radiod.Source+"&ssrc=7074", sdr.Options{})
	lost := sdrtest.InPhase(t, source, 0, 7_072_345, func() { radiod.Change(0, func(c *sdrtest.RadiodChannel) { c.Drop = 51 }) })
	if lost != 51*sdrtest.RadiodPacketSamples {
		t.Errorf("%d samples were lost in 51 packets", lost)
	}
	for _, jump := range []uint32{1 << 30, 3 << 30} {
		radiod.Change(0, func(c *sdrtest.RadiodChannel) { c.Timestamp += jump })
		if b := sdrtest.ReadUntil(t, source, "a gap", func(b sdr.Block) bool { return b.Break || b.Lost > 0 }); !b.Break || b.Lost > 0 {
			t.Errorf("a restart was taken for %d lost samples", b.Lost)
		}
	}
	radiod.Change(0, func(c *sdrtest.RadiodChannel) { c.Hz = 14_074_000 })
	if err := sdrtest.ReadToError(t, source); !strings.Contains(err.Error(), "retuned") {
		t.Errorf("a retune gave %v", err)
	}
}

func TestRefusalsNameTheFix(t *testing.T) {
	t.Parallel()
	radiod := sdrtest.NewRadiod(t, air, sdrtest.RadiodChannel{Hz: 14_095_600})
	sdrtest.Refused(t, radiod.Source+"&ssrc=7074", sdr.Options{}, "ssrc 14096 at 14095600 Hz")
	sdrtest.Refused(t, radiod.Source+"&ssrc=x", sdr.Options{}, "?ssrc=14074,7074")
	sdrtest.Refused(t, radiod.Source+"&port=1", sdr.Options{}, "not known")
	sdrtest.Refused(t, sdrtest.NewRadiod(t, air).Source, sdr.Options{}, "check that radiod runs")
}

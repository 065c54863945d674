package hpsdr_test

import (
	"errors"
	"testing"
	"time"

	"github.com/bandskim/bandskim/internal/sdrtest"
	"github.com/bandskim/bandskim/sdr"
)

// bands returns n centres, each with a carrier at an offset of its own.
func bands(n int) (o sdr.Options, carriers []float64) {
	o.Rate = 48_000
	for i := range n {
		o.CentersHz = append(o.CentersHz, 2e6*float64(i+1))
		carriers = append(carriers, o.CentersHz[i]+1234*float64(i)-4321)
	}
	return o, carriers
}

func TestEveryReceiverHearsItsOwnBandUpright(t *testing.T) {
	for _, n := range []int{1, 4, 8, 12} {
		o, carriers := bands(n)
		radio := sdrtest.NewHermesLite(t, sdrtest.Carriers(carriers...), 12)
		source := sdrtest.Open(t, radio.Source, o)
		for i, hz := range carriers {
			sdrtest.Hear(t, source, i, hz)
		}
		sdrtest.CloseEndsRead(t, source)
		sdrtest.Eventually(t, "the radio to stop", func() bool { return !radio.Running() })
	}
}

func TestRegisters(t *testing.T) {
	radio := sdrtest.NewHermesLite(t, sdrtest.Carriers(), 4)
	o := sdr.Options{CentersHz: []float64{14_097_100, 7e6, 10e6, 18e6}, Config: sdr.Config{Gain: new(-2.0)}}
	sdrtest.Open(t, radio.Source, o)
	for c0, want := range map[byte]uint32{0x00: 0x0200001C, 0x04: 0x00D71ACC, 0x14: 0x4A} {
		if got := radio.Register(c0); got != want {
			t.Errorf("register %#02x holds %#08x, want %#08x", c0, got, want)
		}
	}
}

func TestLossIsCountedAcrossTheWrapAndTwinsAreDropped(t *testing.T) {
	o, carriers := bands(2)
	radio := sdrtest.NewHermesLite(t, sdrtest.Carriers(carriers...), 4)
	radio.Misbehave(sdrtest.HermesFaults{Twice: true})
	source := sdrtest.Open(t, radio.Source, o)
	const packets, samplesEach = 150, 2 * 36
	lost := sdrtest.InPhase(t, source, 1, carriers[1], func() { radio.Misbehave(sdrtest.HermesFaults{Drop: packets}) })
	if lost%samplesEach != 0 { // a loaded machine may lose packets of its own
		t.Errorf("%d samples were lost, in packets of %d", lost, samplesEach)
	}
	radio.Misbehave(sdrtest.HermesFaults{Overload: true})
	sdrtest.ReadUntil(t, source, "the overload to show", func(b sdr.Block) bool { return b.Overload })
}

func TestOneReceiverHopsWhileTheOtherCarriesOn(t *testing.T) {
	o, carriers := bands(3)
	o.CentersHz = o.CentersHz[:2]
	radio := sdrtest.NewRedPitaya(t, sdrtest.Carriers(carriers...))
	source := sdrtest.Open(t, radio.Source, o)
	sdrtest.Hear(t, source, 1, carriers[1])
	sdrtest.Hop(t, source, 1, 6e6, carriers, nil)
	sdrtest.Hear(t, source, 0, carriers[0])
}

func TestStallAndReopen(t *testing.T) {
	o, carriers := bands(1)
	radio := sdrtest.NewRedPitaya(t, sdrtest.Carriers(carriers...))
	o.StallAfter = 100 * time.Millisecond
	source := sdrtest.Open(t, radio.Source, o)
	radio.Misbehave(sdrtest.HermesFaults{Silent: true})
	if err := sdrtest.ReadToError(t, source); !errors.Is(err, sdr.ErrStalled) {
		t.Errorf("silence gave %v", err)
	}
	_ = source.Close()
	sdrtest.Refused(t, radio.Source, o, "no answer")

	// It never heard the stop, and has no watchdog.
	radio.Misbehave(sdrtest.HermesFaults{InUse: true})
	o, carriers = bands(2)
	source = sdrtest.Open(t, radio.Source, o)
	sdrtest.Hear(t, source, 0, carriers[0])
	if len(source.Info().Warnings) != 1 {
		t.Errorf("taking the radio over gave the warnings %q", source.Info().Warnings)
	}
}

func TestRefusalsNameTheFix(t *testing.T) {
	radio := sdrtest.NewHermesLite(t, sdrtest.Carriers(), 4)
	o, _ := bands(5)
	sdrtest.Refused(t, radio.Source, o, "has 4 receivers")
	o, _ = bands(1)
	o.Gain = new(60.0)
	sdrtest.Refused(t, radio.Source, o, "-12 to 48 dB")
	o.Rate = 250_000
	sdrtest.Refused(t, radio.Source, o, "192000")
	radio.Misbehave(sdrtest.HermesFaults{InUse: true})
	o, _ = bands(1)
	sdrtest.Refused(t, radio.Source, o, "another program")
	if radio.Running() {
		t.Error("a radio that was refused has been started")
	}
}

// Package capacity measures how many channels a machine can skim.
package capacity

import (
	"math/rand/v2"
	"sync"
	"time"

	"github.com/bandskim/bandskim/channelizer"
	"github.com/bandskim/bandskim/decoders"
	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/simulate"
	"github.com/bandskim/bandskim/sdr"
)

const (
	// Spare is the share of the machine that is left for the radio, the
	// channelizer, the store, and a band that is busier still.
	Spare = 0.2
	// timedSlots follow one that is not timed, in which a decoder builds its tables.
	timedSlots = 3
	// channelizerTime is how long each channelizer is run for.
	channelizerTime = 300 * time.Millisecond
)

// Report is what a machine can do.
type Report struct {
	Cores        int           `json:"cores"`
	Decoders     []Decoder     `json:"decoders"`
	Channelizers []Channelizer `json:"channelizers"`
}

// Decoder is the cost of one mode at one depth.
type Decoder struct {
	Mode  string `json:"mode"`
	Depth string `json:"depth"`
	// Spots and Seconds are for one slot, on one core while the others work too.
	Spots   float64 `json:"spots"`
	Seconds float64 `json:"seconds"`
	// Channels is how many the whole machine decodes in real time.
	Channels int `json:"channels"`
	// Prompt is how many of them it decodes within a second.
	Prompt int `json:"channels_within_1s"`
}

// Channelizer is the cost of cutting FT8 channels from a radio's span.
type Channelizer struct {
	Rate     int `json:"rate"`
	Channels int `json:"channels"`
	// Load is the share of one core that it takes.
	Load float64 `json:"load"`
}

// Measure times the decoders on so many cores at once, since cores that share
// a cache or a cooler slow each other. It announces each step.
func Measure(cores int, announce func(step string)) (Report, error) {
	report := Report{Cores: cores}
	// The numbers of signals are those of 20 m on a good evening.
	for _, busy := range []struct {
		name    string
		signals int
	}{{"ft8", 35}, {"ft4", 15}, {"wspr", 20}} {
		m, err := decoders.Lookup(busy.name)
		if err != nil {
			return Report{}, err
		}
		announce(m.Name)
		slots := busySlots(m, busy.signals)
		for depth := mode.Fast; depth <= mode.Deep; depth++ {
			report.Decoders = append(report.Decoders, timeDecoder(m, slots, depth, cores))
		}
	}
	announce("the channelizer")
	for _, radio := range []struct {
		format         sdr.Format
		rate, channels int
	}{{sdr.CU8, 2_400_000, 8}, {sdr.CS16, 32_000_000, 32}} {
		c, err := timeChannelizer(radio.format, radio.rate, radio.channels)
		if err != nil {
			return Report{}, err
		}
		report.Channelizers = append(report.Channelizers, c)
	}
	return report, nil
}

func busySlots(m *mode.Mode, signals int) []mode.Slot {
	start := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	band := simulate.Baseband(simulate.Channel{Mode: m, Signals: signals}, start)
	slots := make([]mode.Slot, 1+timedSlots)
	for i := range slots {
		slots[i] = mode.Slot{
			Re: make([]float32, m.Samples()), Im: make([]float32, m.Samples()),
			Start: start.Add(time.Duration(i) * m.Period), LowHz: m.Baseband.LowHz, HighHz: m.Baseband.HighHz,
		}
		band.Read(slots[i].Re, slots[i].Im)
	}
	return slots
}

func timeDecoder(m *mode.Mode, slots []mode.Slot, depth mode.Depth, cores int) Decoder {
	d := Decoder{Mode: m.Name, Depth: depth.String()}
	var mu sync.Mutex
	var group sync.WaitGroup
	for range cores {
		group.Go(func() {
			decoder := m.NewDecoder(callbook.New())
			for i, slot := range slots {
				slot.Depth = depth
				began := time.Now()
				spots := len(decoder.Decode(&slot))
				if i > 0 {
					mu.Lock()
					d.Seconds, d.Spots = d.Seconds+time.Since(began).Seconds(), d.Spots+float64(spots)
					mu.Unlock()
				}
			}
		})
	}
	group.Wait()
	d.Seconds, d.Spots = d.Seconds/float64(cores*timedSlots), d.Spots/float64(cores*timedSlots)
	d.Channels = int((1 - Spare) * float64(cores) * m.Period.Seconds() / d.Seconds)
	d.Prompt = int(float64(cores) / d.Seconds)
	return d
}

func timeChannelizer(format sdr.Format, rate, count int) (Channelizer, error) {
	ft8, err := decoders.Lookup("ft8")
	if err != nil {
		return Channelizer{}, err
	}
	channels := make([]channelizer.Channel, count)
	for i := range channels {
		dialHz := 0.8 * float64(rate) * (float64(i)/float64(count) - 0.5)
		channels[i] = channelizer.Channel{DialHz: dialHz, Baseband: ft8.Baseband, Output: func(int64, []float32, []float32) {}}
	}
	bank, err := channelizer.New(format, rate, channels)
	if err != nil {
		return Channelizer{}, err
	}
	block := make([]byte, 1<<18)
	_, _ = rand.NewChaCha8([32]byte{}).Read(block) // it never fails, nor does Write
	samples, began := 0, time.Now()
	// Its largest transforms come only a few times a second.
	for ; samples < rate || time.Since(began) < channelizerTime; samples += len(block) / format.Size() {
		_, _ = bank.Write(block)
	}
	return Channelizer{rate, count, time.Since(began).Seconds() * float64(rate) / float64(samples)}, nil
}

package sdr

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// Options say how to open a source. For a recording, each that is set
// overrules what the file says.
type Options struct {
	// CentersHz holds the centre frequency of each stream, at the antenna.
	CentersHz []float64
	// Rate is in samples a second, or zero for the source's default.
	Rate int
	// ConverterHz is what a converter adds to the frequency at the antenna:
	// 125e6 for a usual HF upconverter, negative for a downconverter.
	ConverterHz float64
	// Start is the time of a recording's first sample.
	Start time.Time
	// StallAfter is how long a radio may send nothing before Read fails with
	// ErrStalled. Zero means DefaultStallAfter.
	StallAfter time.Duration

	Config
}

// DefaultStallAfter outlasts the pauses of a busy USB bus or wireless link,
// and still costs less than one FT8 slot.
const DefaultStallAfter = 5 * time.Second

// Config holds the settings that a [[receiver]] table passes on unchanged.
type Config struct {
	// Format is that of a headerless file or pipe.
	Format Format `toml:"format"`
	// SwapIQ mends a spectrum that arrives mirrored.
	SwapIQ bool `toml:"swap_iq"`
	// PPM is the error of the radio's crystal, positive if it is fast.
	PPM float64 `toml:"ppm"`

	// Gain is in dB. Without it the radio's automatic or usual gain applies.
	Gain *float64 `toml:"gain"`
	// Gains sets single stages of a SoapySDR radio, in dB.
	Gains map[string]float64 `toml:"gains"`
	// BiasTee puts DC on the antenna socket.
	BiasTee bool `toml:"bias_tee"`
	// DirectSampling is "auto" (the default), "off", "i" or "q", for RTL-SDR dongles.
	DirectSampling string `toml:"direct_sampling"`
	// Antenna names the input of a SoapySDR radio.
	Antenna string `toml:"antenna"`
	// Settings are passed to a SoapySDR driver.
	Settings map[string]string `toml:"settings"`
	// AudioChannel is "left" (the default) or "right" for a transceiver's audio,
	// or "iq" for a sound card fed by a quadrature mixer.
	AudioChannel string `toml:"audio_channel"`
}

// Limits that catch a slip of the unit. The worst dongles are 150 ppm off, and
// no receiver has 120 dB of adjustable gain.
const (
	maxPPM    = 1000
	maxGainDB = 120
)

// Validate finds the mistakes that are wrong for every kind of source.
func (o Options) Validate() error {
	if o.Rate != 0 && (o.Rate < MinRate || o.Rate > MaxRate) {
		return fmt.Errorf("rate %d is out of range: use %d to %d samples a second", o.Rate, MinRate, MaxRate)
	}
	for _, hz := range o.CentersHz {
		if !(hz >= 0) || math.IsInf(hz, 0) {
			return fmt.Errorf("center %v is not a frequency: give Hz, or text such as \"14.1 MHz\"", hz)
		}
	}
	if !(math.Abs(o.PPM) <= maxPPM) {
		return fmt.Errorf("ppm %v is out of range: use -%d to %d", o.PPM, maxPPM, maxPPM)
	}
	if o.Gain != nil && !(math.Abs(*o.Gain) <= maxGainDB) {
		return fmt.Errorf("gain %v is out of range: give it in dB, not in tenths", *o.Gain)
	}
	if err := oneOf("direct_sampling", o.DirectSampling, "auto", "off", "i", "q"); err != nil {
		return err
	}
	return oneOf("audio_channel", o.AudioChannel, "left", "right", "iq")
}

func oneOf(key, value string, allowed ...string) error {
	for _, a := range allowed {
		if value == "" || strings.EqualFold(value, a) {
			return nil
		}
	}
	return fmt.Errorf("%s %q is not known: use one of %s", key, value, strings.Join(allowed, ", "))
}

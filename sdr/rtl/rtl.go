// Package rtl drives RTL-SDR dongles, on USB through librtlsdr or over the
// network through rtl_tcp. Both take the same settings in the same order.
package rtl

import (
	"fmt"
	"math"
	"strings"

	"github.com/bandskim/bandskim/sdr"
)

// defaultRate is the highest that dongles sustain, and an exact one.
const defaultRate = 2_400_000

var keys = []string{"gain", "bias_tee", "direct_sampling"}

// setting is one thing that can be set. Its value is rtl_tcp's command code.
type setting byte

const (
	setCenter         setting = 0x01
	setRate           setting = 0x02
	setManualGain     setting = 0x03
	setGain           setting = 0x04 // tenths of a dB
	setPPM            setting = 0x05
	setDigitalAGC     setting = 0x08
	setDirectSampling setting = 0x09
	setBiasTee        setting = 0x0E
)

// The values of setDirectSampling.
const (
	viaTuner = iota
	directI
	directQ
)

const (
	crystalHz = 28_800_000
	// Below lowestTunerHz an R820T does not lock.
	lowestTunerHz = 24e6
	// highestHz is the top of the E4000, the widest tuner.
	highestHz = 2.2e9
	// tunerR828D is the tuner type of the Blog V4.
	tunerR828D = 6
)

func tunerName(kind uint32) string {
	names := []string{1: "E4000", "FC0012", "FC0013", "FC2580", "R820T", "R828D"}
	if kind == 0 || kind >= uint32(len(names)) {
		return "unknown tuner"
	}
	return names[kind]
}

// checkOptions matters most for rtl_tcp, which never says that a command failed.
func checkOptions(o sdr.Options) error {
	if r := o.Rate; (r <= 225_000 || r > 300_000) && (r <= 900_000 || r > 3_200_000) {
		return fmt.Errorf("an RTL-SDR cannot take rate %d: use 225001 to 300000 or 900001 to 3200000, such as 240000 or 2400000", r)
	}
	for _, hz := range o.CentersHz {
		if err := checkCenter(hz, o); err != nil {
			return err
		}
	}
	return nil
}

func checkCenter(hz float64, o sdr.Options) error {
	if !(hz >= 0 && hz <= highestHz) {
		return fmt.Errorf("an RTL-SDR cannot tune to %.0f Hz: keep center below 2.2 GHz, or set converter", hz)
	}
	if forced, _ := forcedInput(o); forced != viaTuner && hz >= crystalHz {
		return fmt.Errorf("direct sampling ends at 28.8 MHz, below center %.0f Hz: set direct_sampling to \"auto\"", hz)
	}
	return nil
}

// forcedInput returns the input that the options insist on, if they do.
func forcedInput(o sdr.Options) (input int, forced bool) {
	input, forced = map[string]int{"off": viaTuner, "i": directI, "q": directQ}[strings.ToLower(o.DirectSampling)]
	return input, forced
}

// dongle holds the logic that is the same on USB and over the network.
type dongle struct {
	set     func(setting, int) error
	options sdr.Options
	// upconverts is true for the Blog V4, which reaches HF through its tuner.
	upconverts bool
	input      int // the one in use
}

func (d *dongle) inputFor(hz float64) int {
	if input, forced := forcedInput(d.options); forced {
		return input
	}
	if hz < lowestTunerHz && !d.upconverts {
		return directQ
	}
	return viaTuner
}

// change is a setting and its value.
type change struct {
	setting setting
	value   int
}

func (d *dongle) apply(changes ...change) error {
	for _, c := range changes {
		if err := d.set(c.setting, c.value); err != nil {
			return err
		}
	}
	return nil
}

// start sets everything, since rtl_tcp keeps its last client's settings, and
// describes the result.
func (d *dongle) start(description string) (sdr.Info, error) {
	o := d.options
	hz := o.CentersHz[0]
	d.input = d.inputFor(hz)
	changes := []change{{setDirectSampling, d.input}, {setPPM, int(o.PPM)}, {setRate, o.Rate}, {setCenter, int(math.Round(hz))}}
	changes = append(append(changes, d.gain()...), change{setDigitalAGC, 0}, change{setBiasTee, 0})
	if o.BiasTee {
		changes[len(changes)-1].value = 1
	}
	return sdr.Info{
		Description: description, OneCrystal: true, Warnings: d.warnings(hz),
		Streams: []sdr.Stream{{Format: sdr.CU8, Rate: o.Rate, CenterHz: d.actualCenter(hz)}},
	}, d.apply(changes...)
}

// gain returns the settings of the tuner's gain, which direct sampling bypasses.
func (d *dongle) gain() []change {
	switch {
	case d.input != viaTuner:
		return nil
	case d.options.Gain == nil:
		return []change{{setManualGain, 0}}
	}
	return []change{{setManualGain, 1}, {setGain, int(math.Round(*d.options.Gain * 10))}}
}

func (d *dongle) warnings(hz float64) (warnings []string) {
	if d.input != viaTuner && d.upconverts {
		warnings = append(warnings, "an RTL-SDR Blog V4 hears nothing with direct sampling: remove direct_sampling")
	}
	if d.input != viaTuner && d.options.Gain != nil {
		warnings = append(warnings, "gain has no effect with direct sampling, which bypasses the tuner")
	}
	if d.input == viaTuner && hz < lowestTunerHz && !d.upconverts {
		warnings = append(warnings, "most tuners end at 24 MHz: if nothing is heard, remove direct_sampling or set converter")
	}
	if d.options.Rate > defaultRate {
		warnings = append(warnings, "dongles may lose samples unnoticed above 2400000 a second")
	}
	return warnings
}

// tune moves the centre, changing the input if need be, and returns where it lands.
func (d *dongle) tune(hz float64) (float64, error) {
	center, input := change{setCenter, int(math.Round(hz))}, d.inputFor(hz)
	changes := []change{center}
	if input != d.input {
		// The library retunes when the input changes, so the tuner must not be
		// switched in while the old frequency stands. It also forgets its gain.
		d.input = input
		changes = append([]change{{setDirectSampling, input}, center}, d.gain()...)
		if input == viaTuner {
			changes = append([]change{center}, changes...)
		}
	}
	return d.actualCenter(hz), d.apply(changes...)
}

// actualCenter allows for direct sampling's oscillator, which has 22 bits and
// rounds down by up to 6.9 Hz. The library does not report this.
func (d *dongle) actualCenter(hz float64) float64 {
	hz = math.Round(hz)
	if d.input == viaTuner {
		return hz
	}
	step := math.Floor(crystalHz*(1+d.options.PPM/1e6)) / (1 << 22)
	return math.Floor(hz/step) * step
}

// stop takes the DC off the antenna, which closing the dongle does not.
func (d *dongle) stop() {
	if d.options.BiasTee {
		_ = d.set(setBiasTee, 0) // a dongle that is gone has no power to give
	}
}

package soapy

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"unsafe"

	"github.com/bandskim/bandskim/sdr"
)

// radio sets up the first receive channel of a device. Its methods run on a
// locked thread.
type radio struct {
	*library
	handle uintptr
}

// usualRate is the most that is chosen unasked: enough for any HF band, and
// little enough for a Raspberry Pi.
const usualRate = 2_500_000

// maxTuningErrorHz is more than any synthesiser's step. A driver that is further
// off has clamped the frequency to its range.
const maxTuningErrorHz = 10_000

func (r *radio) failure(action string) error {
	return fmt.Errorf("the SoapySDR radio cannot %s: %s", action, cmp.Or(r.lastError(), "its driver gives no reason"))
}

// configure applies the driver's own settings first, since they may choose the
// input and with it the range of frequencies.
func (r *radio) configure(o sdr.Options) (info sdr.Info, err error) {
	for _, key := range slices.Sorted(maps.Keys(o.Settings)) {
		if r.writeSetting(r.handle, key, o.Settings[key]) != 0 {
			return info, r.failure(fmt.Sprintf("take the setting %q", key))
		}
	}
	if o.Antenna != "" && r.setAntenna(r.handle, rx, 0, o.Antenna) != 0 {
		return info, r.failure(fmt.Sprintf("use antenna %q", o.Antenna))
	}
	stream, err := r.chooseRate(o.Rate)
	if err != nil {
		return info, err
	}
	if o.Rate != 0 && stream.Rate != o.Rate {
		info.Warnings = []string{fmt.Sprintf("the radio runs at %d samples a second, not at %d", stream.Rate, o.Rate)}
	}
	if stream.CenterHz, err = r.tune(o.CentersHz[0]); err != nil {
		return info, err
	}
	info.Streams = []sdr.Stream{stream}
	return info, r.setGains(o)
}

// chooseRate sets the rate and reads it back, since a driver may round it.
func (r *radio) chooseRate(asked int) (sdr.Stream, error) {
	rates, want := r.rates(), float64(asked)
	if asked == 0 && len(rates) > 0 {
		above, _ := slices.BinarySearch(rates, usualRate+1)
		want = rates[max(above-1, 0)]
	}
	if want != 0 && r.setRate(r.handle, rx, 0, want) != 0 {
		err := fmt.Errorf("%w; it lists the rates %.0f", r.failure(fmt.Sprintf("take rate %.0f", want)), rates)
		if len(rates) > 0 && !slices.Contains(rates, want) {
			err = sdr.Unusable(err)
		}
		return sdr.Stream{}, err
	}
	actual := cmp.Or(r.rate(r.handle, rx, 0), want)
	if !(actual >= sdr.MinRate && actual <= sdr.MaxRate) {
		return sdr.Stream{}, sdr.Unusable(fmt.Errorf("the SoapySDR radio runs at %.0f samples a second: set rate between %d and %d", actual, sdr.MinRate, sdr.MaxRate))
	}
	whole := math.Round(actual)
	return sdr.Stream{Format: sdr.CF32, Rate: int(whole), PPM: (actual/whole - 1) * 1e6}, nil
}

// rates returns those that the driver lists, in rising order.
func (r *radio) rates() []float64 {
	var count uintptr
	list := r.listRates(r.handle, rx, 0, &count)
	if list == nil {
		return nil
	}
	defer r.free(unsafe.Pointer(list))
	return slices.Sorted(slices.Values(unsafe.Slice(list, count)))
}

// tune sets the centre and reads it back.
func (r *radio) tune(hz float64) (float64, error) {
	if r.setFrequency(r.handle, rx, 0, hz, 0) != 0 {
		return 0, r.failure(fmt.Sprintf("tune to %.0f Hz", hz))
	}
	actual := r.frequency(r.handle, rx, 0)
	if !(math.Abs(actual-hz) <= maxTuningErrorHz) {
		return 0, fmt.Errorf("the SoapySDR radio went to %.0f Hz when asked for %.0f Hz: choose a band within its range", actual, hz)
	}
	return actual, nil
}

// setGains leaves the driver's own choice alone unless a gain is configured.
func (r *radio) setGains(o sdr.Options) error {
	if o.Gain == nil && len(o.Gains) == 0 {
		return nil
	}
	r.setGainMode(r.handle, rx, 0, false) // fails only where there is no automatic gain
	if o.Gain != nil && r.setGain(r.handle, rx, 0, *o.Gain) != 0 {
		return r.failure(fmt.Sprintf("take gain %g", *o.Gain))
	}
	for _, stage := range slices.Sorted(maps.Keys(o.Gains)) {
		if r.setGainElement(r.handle, rx, 0, stage, o.Gains[stage]) != 0 {
			return r.failure(fmt.Sprintf("take gain %g for stage %q", o.Gains[stage], stage))
		}
	}
	return nil
}

// Package sources is the table of radios and recordings. It opens a source by
// its name, such as "rtlsdr:" or "file:x.sigmf-meta", and applies the options
// that are the same for all: a converter's offset, a crystal's error, and
// swapped I and Q.
package sources

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/bandskim/bandskim/sdr"
	"github.com/bandskim/bandskim/sdr/file"
	"github.com/bandskim/bandskim/sdr/hpsdr"
	"github.com/bandskim/bandskim/sdr/ka9q"
	"github.com/bandskim/bandskim/sdr/pipe"
	"github.com/bandskim/bandskim/sdr/rtl"
	"github.com/bandskim/bandskim/sdr/soapy"
	"github.com/bandskim/bandskim/sdr/soundcard"
)

var table = []*sdr.Kind{
	rtl.USB, rtl.TCP, soapy.Kind, hpsdr.Kind, ka9q.Kind, soundcard.Kind, pipe.Stdin, pipe.Named, file.Kind,
}

// Lookup returns the kind of a source. The kind is shared and must not be changed.
func Lookup(name string) (*sdr.Kind, error) {
	var examples []string
	for _, k := range table {
		if len(name) >= len(k.Prefix) && strings.EqualFold(name[:len(k.Prefix)], k.Prefix) {
			return k, nil
		}
		examples = append(examples, k.Example)
	}
	return nil, fmt.Errorf("source %q is not known: use one like %s", name, strings.Join(examples, ", "))
}

// Check finds the mistakes in a source's name and options that show without
// opening it. Options.CentersHz may still be empty.
func Check(name string, o sdr.Options) error {
	k, err := Lookup(name)
	if err != nil {
		return err
	}
	if err := o.Validate(); err != nil {
		return err
	}
	if len(o.CentersHz) > k.Streams {
		return fmt.Errorf("source %q takes %d centre frequencies at once, not %d: list fewer bands, or hop", name, k.Streams, len(o.CentersHz))
	}
	for _, key := range radioKeys(o.Config) {
		if !slices.Contains(k.Keys, key) {
			return fmt.Errorf("%s has no effect on source %q: remove it", key, name)
		}
	}
	for _, hz := range o.CentersHz {
		if hz+o.ConverterHz < 0 {
			return fmt.Errorf("the converter's offset puts center %.0f Hz below zero: give what the converter adds to the frequency at the antenna", hz)
		}
	}
	return k.Check(name[len(k.Prefix):], atRadio(k, o))
}

// Open opens a source. The context bounds the opening only.
func Open(ctx context.Context, name string, o sdr.Options) (sdr.Source, error) {
	if err := Check(name, o); err != nil {
		return nil, sdr.Unusable(err)
	}
	k, err := Lookup(name)
	if err != nil {
		return nil, err
	}
	if k.Tunable && len(o.CentersHz) == 0 {
		return nil, sdr.Unusable(fmt.Errorf("source %q needs a centre frequency: set center or bands", name))
	}
	source, err := k.Open(ctx, name[len(k.Prefix):], atRadio(k, o))
	if err != nil && k.Recording {
		return nil, sdr.Unusable(err)
	}
	if err != nil {
		return nil, err
	}
	return newFrontEnd(source, newScale(k, o), o.SwapIQ), nil
}

// atRadio returns the options as the radio sees them.
func atRadio(k *sdr.Kind, o sdr.Options) sdr.Options {
	s := newScale(k, o)
	o.PPM = math.Round(o.PPM - s.ppm)
	if !k.Tunable {
		s.ppm = 0 // the centre is what the radio was set to, not where it should go
	}
	o.CentersHz = slices.Clone(o.CentersHz)
	for i, hz := range o.CentersHz {
		o.CentersHz[i] = s.toRadio(hz)
	}
	if o.Rate == 0 {
		o.Rate = k.DefaultRate
	}
	if o.StallAfter == 0 {
		o.StallAfter = sdr.DefaultStallAfter
	}
	return o
}

// radioKeys lists the keys that are set, of those that only some kinds obey.
func radioKeys(c sdr.Config) []string {
	var keys []string
	for key, set := range map[string]bool{
		"format":          c.Format != 0,
		"gain":            c.Gain != nil,
		"gains":           len(c.Gains) > 0,
		"bias_tee":        c.BiasTee,
		"direct_sampling": c.DirectSampling != "",
		"antenna":         c.Antenna != "",
		"settings":        len(c.Settings) > 0,
		"audio_channel":   c.AudioChannel != "",
	} {
		if set {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys
}

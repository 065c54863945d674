package sdr

import (
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestSampleFollowsTheDefinitions(t *testing.T) {
	for _, c := range []struct {
		name, data string
		re, im     float32
	}{
		{"cu8", "\xFF\x00", 127.5 / 128, -127.5 / 128},
		{"CS8", "\x40\x80", 0.5, -1},
		{"cs16", "\x00\x40\x00\x80", 0.5, -1},
		{"cf32", "\x00\x00\x00\x3F\x00\x00\x80\xBF", 0.5, -1},
		{" s16", "\x00\xC0", -0.5, 0},
		{"f32", "\x00\x00\x00\x40", 2, 0},
	} {
		f, err := ParseFormat(c.name)
		if err != nil || f.Size() != len(c.data) {
			t.Fatalf("%s: size %d, error %v", c.name, f.Size(), err)
		}
		if re, im := f.Sample([]byte(c.data), 0); re != c.re || im != c.im {
			t.Errorf("%v: got %v, %v", f, re, im)
		}
	}
}

func TestAppendRoundsAndClips(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f, x := rapid.SampledFrom([]Format{CU8, CS8, CS16}).Draw(t, "format"), rapid.Float32Range(-3, 3).Draw(t, "x")
		step := math.Ldexp(2, -4*f.Size())
		if re, _ := f.Sample(f.Append(nil, x, 0), 0); math.Abs(float64(re-min(max(x, -1), 1))) > step {
			t.Fatalf("%v became %v", x, re)
		}
	})
}

func TestValidateNamesTheKey(t *testing.T) {
	for key, o := range map[string]Options{
		"rate": {Rate: 100}, "center": {CentersHz: []float64{math.NaN()}}, "ppm": {Config: Config{PPM: 5000}},
		"gain": {Config: Config{Gain: new(297.0)}}, "direct_sampling": {Config: Config{DirectSampling: "2"}},
		"audio_channel": {Config: Config{AudioChannel: "both"}},
	} {
		if err := o.Validate(); err == nil || !strings.HasPrefix(err.Error(), key) {
			t.Errorf("a wrong %s gave %v", key, err)
		}
	}
}

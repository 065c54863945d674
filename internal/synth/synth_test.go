package synth

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/dsp"
)

// carrier is a mode that sends one tone for the whole slot.
var carrier = &mode.Mode{
	Period: 20 * time.Second, Baseband: mode.Baseband{Rate: 4000, CenterHz: 1500, LowHz: 200, HighHz: 2800},
	Encode: func(string) (mode.Transmission, error) {
		return mode.Transmission{OffsetsHz: []float64{0}, SymbolSeconds: 20}, nil
	},
}

func TestSNRIsOverTheNoiseIn2500Hz(t *testing.T) {
	for name, c := range map[string]struct {
		noiseHz float64
		energy  func(...Signal) float32
	}{
		"slot": {carrier.Baseband.Rate, func(signals ...Signal) float32 {
			slot, _ := Slot(carrier, 1, signals...)
			return dsp.Dot(slot.Re, slot.Re) + dsp.Dot(slot.Im, slot.Im)
		}},
		"audio": {AudioRate / 2, func(signals ...Signal) float32 {
			audio, _ := Audio(carrier, 1, signals...)
			return dsp.Dot(audio, audio)
		}},
	} {
		for _, path := range []Path{{}, Moderate, {SpreadHz: 5, Lorentzian: true}} {
			noise, both := c.energy(), c.energy(Signal{SNR: 3, AudioHz: 1000, Path: path})
			if snr := 10 * math.Log10(float64((both-noise)/noise)*c.noiseHz/2500); !(math.Abs(snr-3) < 0.1) {
				t.Errorf("%s on %+v: %.2f dB", name, path, snr)
			}
		}
	}
}

func TestTroublesChangeASlot(t *testing.T) {
	for name, trouble := range map[string]Trouble{"carriers": Carriers, "crashes": Crashes, "clipping": Clipping, "hum": Hum} {
		slot, _ := Slot(carrier, 1)
		added := slices.Clone(slot.Re)
		clean := dsp.Dot(added, added)
		trouble(slot, carrier.Baseband, rand.New(rand.NewPCG(1, 1)))
		dsp.Sub(added, slot.Re, added)
		if share := dsp.Dot(added, added) / clean; !(share > 0.01) {
			t.Errorf("%s changes %g of the power", name, share)
		}
	}
}

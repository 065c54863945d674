package mode

import (
	"math"
	"math/cmplx"
	"testing"
)

// The published formula gives the frequency, and the Modulator its integral.
func TestModulatorFollowsTheGaussianPulse(t *testing.T) {
	const rate, period, hz = 4000, 0.048, 300
	tones := []int{0, 3, 1, 1, 2, 0, 3}
	for _, bt := range []float64{1, 2} {
		tx := Transmission{OffsetsHz: Offsets(tones, 1/period, 0), SymbolSeconds: period, BT: bt}
		m := tx.Modulator(hz, rate)
		re, im := make([]float32, m.Len()+5), make([]float32, m.Len()+5)
		n := m.ReadComplex(re, im)
		if n != int(math.Round(rate*tx.Seconds())) || m.Len() != 0 {
			t.Fatalf("%d samples, %d left", n, m.Len())
		}
		for i := 1; i < n; i++ {
			want, c := float64(hz), 5.33645*bt
			for k := -2; k < len(tones)+2; k++ {
				u := (float64(i)-0.5)/rate/period - float64(k) - 0.5
				want += tx.OffsetsHz[min(max(k, 0), len(tones)-1)] * (math.Erf(c*(u+0.5)) - math.Erf(c*(u-0.5))) / 2
			}
			turn := complex128(complex(re[i], im[i]) * complex(re[i-1], -im[i-1]))
			if got := cmplx.Phase(turn) / (2 * math.Pi) * rate; math.Abs(got-want) > 0.02 {
				t.Fatalf("BT %v, sample %d: %.3f Hz, want %.3f", bt, i, got, want)
			}
		}
	}
}

func TestRampsRiseAndFall(t *testing.T) {
	tx := Transmission{OffsetsHz: []float64{0, 0}, SymbolSeconds: 0.5, RampSeconds: 0.1}
	re, im := make([]float32, 1000), make([]float32, 1000)
	tx.Modulator(0, 1000).ReadComplex(re, im)
	for i, want := range map[int]float32{0: 0, 50: 0.5, 100: 1, 900: 1, 950: 0.5, 999: 0} {
		if math.Abs(float64(re[i]-want)) > 1e-3 {
			t.Errorf("sample %d is %v, want %v", i, re[i], want)
		}
	}
}

func TestParseDepth(t *testing.T) {
	for text, want := range map[string]Depth{"fast": Fast, " Normal": Normal, "DEEP": Deep} {
		if got, err := ParseDepth(text); got != want || err != nil {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
	if _, err := ParseDepth("deepest"); err == nil {
		t.Error("an unknown depth was accepted")
	}
}

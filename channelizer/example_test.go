package channelizer_test

import (
	"fmt"
	"log"
	"math"
	"math/cmplx"

	"github.com/bandskim/bandskim/channelizer"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/sdr"
)

// A receiver tuned to 14.000 MHz hears a tone 1510 Hz above the 14.0956 MHz dial.
func Example() {
	const rate, dialHz = 250_000, 95_600
	var iq []byte
	for i := range rate {
		sin, cos := math.Sincos(2 * math.Pi * (dialHz + 1510) * float64(i) / rate)
		iq = sdr.CS16.Append(iq, float32(0.5*cos), float32(0.5*sin))
	}

	var samples []complex128
	c, err := channelizer.New(sdr.CS16, rate, []channelizer.Channel{{
		DialHz:   dialHz,
		Baseband: mode.Baseband{Rate: 375, CenterHz: 1500, LowHz: 1350, HighHz: 1650},
		Output: func(_ int64, re, im []float32) {
			for i := range re {
				samples = append(samples, complex128(complex(re[i], im[i])))
			}
		},
	}})
	if err != nil {
		log.Fatal(err)
	}
	_, _ = c.Write(iq)
	c.Flush()

	hz := cmplx.Phase(samples[201]/samples[200]) / (2 * math.Pi) * 375
	fmt.Printf("%d samples, amplitude %.2f at %+.1f Hz\n", len(samples), cmplx.Abs(samples[200]), hz)
	// Output: 375 samples, amplitude 0.50 at +10.0 Hz
}

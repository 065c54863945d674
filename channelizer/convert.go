package channelizer

import (
	"github.com/bandskim/bandskim/internal/dsp"
	"github.com/bandskim/bandskim/sdr"
)

// convert fills re and im from raw samples.
func convert(format sdr.Format, re, im []float32, data []byte) {
	for i := range re {
		re[i], im[i] = format.Sample(data, i)
	}
	dsp.Sanitize(re, re)
	dsp.Sanitize(im, im)
}

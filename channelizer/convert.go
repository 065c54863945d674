package channelizer

import (
	"github.com/bandskim/bandskim/internal/dsp"
	"github.com/bandskim/bandskim/sdr"
)

// convert fills re and im from raw samples.
func convert(format sdr.Format, re, im []float32, data []byte) {
	switch format {
	case sdr.CU8:
		dsp.SplitUint8(re, im, data)
	case sdr.CS8:
		dsp.SplitInt8(re, im, data)
	case sdr.CS16:
		dsp.SplitInt16(re, im, data)
	case sdr.CF32:
		dsp.SplitFloats(re, im, data)
	case sdr.S16:
		dsp.ReadInt16(re, data)
		clear(im)
	case sdr.F32:
		dsp.ReadFloats(re, data)
		clear(im)
	}
}

package archive

import (
	"io"
	"math"
	"slices"

	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/dsp"
	"github.com/bandskim/bandskim/internal/wav"
	"github.com/bandskim/bandskim/sdr"
)

const (
	audioRate = 12000
	// peakLevel leaves room for the peaks between the baseband's samples.
	peakLevel = 0.5
	// taps of a Blackman-windowed sinc put the images of a passband of 0.82 of
	// the rate more than 70 dB down.
	taps = 32
)

func audioSamples(m *mode.Mode) int { return int(math.Round(m.Period.Seconds() * audioRate)) }

// writeAudio turns baseband back into a receiver's audio, a second at a time.
func writeAudio(w io.Writer, s Slot) error {
	band, samples := s.Mode.Baseband, audioSamples(s.Mode)
	re, im := passband(s)
	kernels := map[float64][]float32{} // by the time after a baseband sample, of which there are few
	chunkRe, chunkIm := make([]float32, audioRate), make([]float32, audioRate)
	data := wav.AppendHeader(nil, audioRate, samples)
	for first := 0; first < samples; first += audioRate {
		n := min(audioRate, samples-first)
		for i := range n {
			ticks := float64(first+i) * band.Rate // exact, as the rate is a multiple of 1/1024
			at := int(ticks / audioRate)
			after := (ticks - float64(at)*audioRate) / audioRate
			kernel := kernels[after]
			if kernel == nil {
				kernel = sinc(after)
				kernels[after] = kernel
			}
			chunkRe[i], chunkIm[i] = dsp.Dot(kernel, re[at+1:][:taps]), dsp.Dot(kernel, im[at+1:][:taps])
		}
		step := band.CenterHz / audioRate
		dsp.Mix(chunkRe[:n], chunkIm[:n], chunkRe[:n], chunkIm[:n], math.Mod(float64(first)*step, 1), step)
		for _, x := range chunkRe[:n] {
			data = sdr.S16.Append(data, x, 0)
		}
		if _, err := w.Write(data); err != nil {
			return err
		}
		data = data[:0]
	}
	return nil
}

// passband returns the baseband at peakLevel, with taps/2 zeros at each end. It
// removes what lies outside the passband, which would fold into the audio.
func passband(s Slot) (re, im []float32) {
	band, n := s.Mode.Baseband, dsp.FastLen(len(s.Re)+taps+1)
	re, im = make([]float32, n), make([]float32, n)
	copy(re[taps/2:], s.Re)
	copy(im[taps/2:], s.Im)
	fft := dsp.NewFFT(n)
	fft.Forward(re, im)
	for bin := range n {
		hz := band.CenterHz + math.Remainder(float64(bin), float64(n))*band.Rate/float64(n)
		if hz < max(s.LowHz, 0) || hz > min(s.HighHz, audioRate/2) {
			re[bin], im[bin] = 0, 0
		}
	}
	fft.Inverse(re, im)
	if peak := math.Hypot(largest(re), largest(im)); peak > 0 {
		dsp.Scale(re, re, float32(peakLevel/peak))
		dsp.Scale(im, im, float32(peakLevel/peak))
	}
	return re, im
}

func largest(x []float32) float64 { return float64(max(slices.Max(x), -slices.Min(x))) }

// sinc returns the weights that interpolate a fraction of a sample after tap taps/2-1.
func sinc(after float64) []float32 {
	kernel := make([]float32, taps)
	for i := range kernel {
		kernel[i] = 1
		if x := math.Pi * (float64(i-(taps/2-1)) - after); x != 0 {
			kernel[i] = float32(math.Sin(x) / x * (0.42 + 0.5*math.Cos(2*x/taps) + 0.08*math.Cos(4*x/taps)))
		}
	}
	return kernel
}

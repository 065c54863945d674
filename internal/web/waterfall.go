package web

import (
	"math"
	"slices"
	"time"

	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/dsp"
)

const (
	rowsPerSlot = 30
	// waterfallBins is about the width of a card in pixels.
	waterfallBins = 512
	// A row's levels are in half decibels, and its noise floor is at floorLevel.
	levelsPerDB = 2
	floorLevel  = 20
	// floorQuantile of the bins of a crowded band still hold only noise.
	floorQuantile = 0.2
)

// waterfall turns a channel's baseband into rows of averaged periodograms.
type waterfall struct {
	fft           *dsp.FFT
	rate          float64
	rowTime       time.Duration
	firstBin      int     // negative below the baseband's centre
	lowHz, highHz float64 // outer edges of the first and last bins

	window, re, im []float32
	filled         int
	index          int64 // of the row that power is summing
	power, sorted  []float32
}

func newWaterfall(m *mode.Mode, lowHz, highHz float64) *waterfall {
	rate, rowTime := m.Baseband.Rate, m.Period/rowsPerSlot
	// A transform spans at most half a row, so that every row gets one.
	n := dsp.FastLen(int(min(waterfallBins*rate/max(highHz-lowHz, 1), rate*rowTime.Seconds()/2)))
	binHz := rate / float64(n)
	first := int(math.Round((lowHz - m.Baseband.CenterHz) / binHz))
	bins := max(1, int((highHz-lowHz)/binHz))
	w := &waterfall{
		fft: dsp.NewFFT(n), rate: rate, rowTime: rowTime, firstBin: first,
		window: make([]float32, n), re: make([]float32, n), im: make([]float32, n),
		power: make([]float32, bins), sorted: make([]float32, bins),
	}
	w.lowHz = m.Baseband.CenterHz + (float64(first)-0.5)*binHz
	w.highHz = w.lowHz + float64(bins)*binHz
	for i := range w.window {
		w.window[i] = float32(1 - math.Cos(2*math.Pi*float64(i)/float64(n)))
	}
	return w
}

// add takes the next samples, and calls emit for each row that they complete.
func (w *waterfall) add(start time.Time, re, im []float32, emit func(index int64, levels []byte)) {
	n := len(w.window)
	for used := 0; used < len(re); {
		copy(w.im[w.filled:], im[used:])
		count := copy(w.re[w.filled:], re[used:])
		used += count
		if w.filled += count; w.filled < n {
			return
		}
		w.filled = 0
		middle := start.Add(time.Duration(float64(used-n/2) / w.rate * float64(time.Second)))
		if index := middle.UnixNano() / int64(w.rowTime); index != w.index {
			if levels := w.finishRow(); levels != nil {
				emit(w.index, levels)
			}
			w.index = index
		}
		w.accumulate()
	}
}

func (w *waterfall) accumulate() {
	for i, weight := range w.window {
		w.re[i] *= weight
		w.im[i] *= weight
	}
	w.fft.Forward(w.re, w.im)
	n := len(w.window)
	for i := range w.power {
		k := (w.firstBin + i + n) % n
		w.power[i] += w.re[k]*w.re[k] + w.im[k]*w.im[k]
	}
}

// finishRow returns the levels over the row's own floor, which keeps the
// picture steady through changes of gain, or nil for silence.
func (w *waterfall) finishRow() []byte {
	defer clear(w.power)
	copy(w.sorted, w.power)
	slices.Sort(w.sorted)
	// Audio from a transceiver's filter leaves much of the passband empty; the
	// floor is that of the bins within 30 dB of the upper quartile.
	dead, _ := slices.BinarySearch(w.sorted, w.sorted[len(w.sorted)*3/4]/1000)
	live := w.sorted[dead:]
	floor := live[int(floorQuantile*float64(len(live)))]
	if !(floor > 0) {
		return nil
	}
	levels := make([]byte, len(w.power))
	for i, power := range w.power {
		levels[i] = clampByte(floorLevel + levelsPerDB*decibels(power/floor))
	}
	return levels
}

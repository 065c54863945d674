package mfsk

import (
	"math"
	"slices"

	"github.com/bandskim/bandskim/internal/dsp"
)

const (
	// The spectrogram's grid, on which a tone loses 0.8 dB on average.
	rowsPerSymbol  = 4
	columnsPerBaud = 2

	// ceiling is the power at which a cell saturates, so that a few hits by a
	// strong neighbour cannot outscore a weak pattern that is there throughout.
	ceiling = 10.0
	// cellVariance is that of saturated noise.
	cellVariance = ceiling * ceiling * (ceiling/(ceiling+2) - ceiling*ceiling/((ceiling+1)*(ceiling+1)))

	// floorStep is the range of strengths over which one search places signals well.
	floorStep = 8

	// geometricBias is the mean of noise power over its geometric mean.
	geometricBias = 1.781072
)

// spectrogram holds the passband's power against time and frequency.
type spectrogram struct {
	// Once flattened, cells are saturated, and each row and column has a mean of zero, which
	// hides static crashes and carriers from the search.
	matrix
	// first is the frequency of column 0, in columns.
	first int
	// noise is the baseline in each column, in the units of the band.
	noise []float32

	rows            []int // those that were received
	samples, window wave
	level, scratch  []float32
}

func (s *spectrogram) compute(b *band) {
	n := b.SymbolSamples
	s.first = int(math.Ceil(b.low * columnsPerBaud))
	rows := (b.length-1)*rowsPerSymbol + 1
	s.size(rows, int(b.high*columnsPerBaud)-s.first+1)
	s.cells = append(s.cells, make([]float32, rowBlock)...) // for sumRows to run over
	s.window.size(n * columnsPerBaud)
	s.rows = s.rows[:0]
	b.zoom(&s.samples, 0, n)
	fft := dsp.NewFFT(len(s.window.re))
	for r := range rows {
		if !b.received[symbolOf(r)] {
			clear(s.row(r))
			continue
		}
		s.rows = append(s.rows, r)
		s.window.copy(s.samples.slice(r*n/rowsPerSymbol, n))
		s.window.slice(n, len(s.window.re)-n).clear()
		fft.Forward(s.window.re, s.window.im)
		passband := s.window.slice(s.first, s.columns)
		dsp.Power(s.row(r), passband.re, passband.im)
	}
	s.dropSilence(b)
	s.measureNoise(b.baud())
}

// dropSilence takes symbols whose noise is far below the usual for not received.
// Dither or a filter's ringing fills such gaps, and would lower the baseline.
func (s *spectrogram) dropSilence(b *band) {
	const quieter = 3.5 // nepers of power, or 15 dB: more than a receiver's gain control swings
	s.level, s.scratch = dsp.Resize(s.level, b.length), dsp.Resize(s.scratch, s.columns)
	levels := s.window.re[:0]
	for k, received := range b.received {
		if received {
			dsp.Log(s.scratch, s.row(k*rowsPerSymbol))
			s.level[k] = dsp.Sum(s.scratch) / float32(s.columns)
			levels = append(levels, s.level[k])
		}
	}
	least := dsp.Quantile(levels, 0.75) - quieter
	for k, level := range s.level {
		b.received[k] = b.received[k] && level >= least
	}
	s.rows = slices.DeleteFunc(s.rows, func(r int) bool {
		silent := !b.received[symbolOf(r)]
		if silent {
			clear(s.row(r))
		}
		return silent
	})
}

// symbolOf returns the symbol of the padded slot that holds the middle of a row.
func symbolOf(row int) int { return (row + rowsPerSymbol/2) / rowsPerSymbol }

// measureNoise takes the geometric mean over time, which passing tones hardly
// raise, and then the median over frequency, which steady ones do not.
func (s *spectrogram) measureNoise(baud float64) {
	const (
		windowHz   = 100 // follows the skirts of a receiver's filter
		minColumns = 48
		// floor keeps the empty parts of noise-free audio from looking like a signal.
		floor = 1e-8
	)
	s.level, s.scratch, s.noise = dsp.Resize(s.level, s.columns), dsp.Resize(s.scratch, s.columns), dsp.Resize(s.noise, s.columns)
	clear(s.level)
	count, loudest := 0, float32(0)
	for i := 0; i < len(s.rows); i += rowsPerSymbol / 2 {
		row := s.row(s.rows[i])
		dsp.Log(s.scratch, row)
		dsp.Add(s.level, s.level, s.scratch)
		count, loudest = count+1, max(loudest, dsp.Max(row))
	}
	half := max(minColumns, int(windowHz/baud*columnsPerBaud)) / 2
	at := func(column int) float32 {
		reach := max(min(half, column, s.columns-column), half/4)
		window := append(s.scratch[:0], s.level[max(0, column-reach):min(s.columns, column+reach)]...)
		return dsp.Median(window) / float32(max(count, 1))
	}
	step, left := half/2, at(0)
	for from := 0; from < s.columns; from += step {
		to := min(from+step, s.columns)
		right := at(to)
		for c := from; c < to; c++ {
			s.noise[c] = left + (right-left)*float32(c-from)/float32(to-from)
		}
		left = right
	}
	dsp.Exp(s.noise, s.noise)
	for c, noise := range s.noise {
		s.noise[c] = max(noise*geometricBias, floor*loudest, 1e-20)
	}
}

// highestFloor returns the power of floorStep at which the strongest signal
// would look weak.
func (s *spectrogram) highestFloor() float32 {
	for c, noise := range s.noise {
		s.scratch[c] = 1 / noise
	}
	peaks := s.window.re[:0]
	for i := 0; i < len(s.rows); i += rowsPerSymbol {
		dsp.Mul(s.level, s.row(s.rows[i]), s.scratch)
		peaks = append(peaks, dsp.Max(s.level))
	}
	floor := float32(1)
	for peak := dsp.Median(peaks); peak > 2.5*floorStep*floor; {
		floor *= floorStep
	}
	return floor
}

// flatten prepares the cells for the search, taking the noise to be floor times the baseline.
func (s *spectrogram) flatten(floor float32) {
	weights, sums := s.scratch, s.level
	for c, noise := range s.noise {
		weights[c] = -1 / (ceiling * floor * noise)
	}
	clear(sums)
	for _, r := range s.rows {
		// A cell of power p becomes ceiling * (1 - exp(-p/ceiling)), less the row's mean.
		row := s.row(r)
		dsp.Mul(row, row, weights)
		dsp.Exp(row, row)
		dsp.Scale(row, row, -ceiling)
		shift(row, -dsp.Sum(row)/float32(len(row)))
		dsp.Add(sums, sums, row)
	}
	for _, r := range s.rows {
		dsp.AddScaled(s.row(r), sums, -1/float32(len(s.rows)))
	}
}

// noiseAt returns the baseline at a whole number of bauds, or 0 outside the passband.
func (s *spectrogram) noiseAt(freq int) float32 {
	if c := freq*columnsPerBaud - s.first; c >= 0 && c < s.columns {
		return s.noise[c]
	}
	return 0
}

// meanNoise returns the baseline's geometric mean under a signal.
func (s *spectrogram) meanNoise(freq float64, span int) float64 {
	from := min(max(0, int(freq*columnsPerBaud)-s.first), s.columns-1)
	under := s.noise[from:min(s.columns, from+span*columnsPerBaud+1)]
	logs := s.scratch[:len(under)]
	dsp.Log(logs, under)
	return math.Exp(float64(dsp.Sum(logs)) / float64(len(logs)))
}

package mfsk

import (
	"cmp"
	"math"
	"slices"

	"github.com/bandskim/bandskim/internal/dsp"
)

const (
	// segments is the number of parts of a frame whose sync is summed apart, to be
	// shifted against each other for each drift.
	segments = 8
	// rareHandicap is taken off the score of a drifting or wide line, since most
	// signals are neither and each further shape gives noise another chance.
	rareHandicap = 0.45
	// maxCandidates bounds the work of a pass.
	maxCandidates = 300
)

// drifts are those searched. Beyond the even steps only wide or strong lines
// are found, but those are the ones that drift so far.
var drifts = []float64{0, -1.5, 1.5, -3, 3, -4.5, 4.5, -6, 6, -9, 9, -13, 13, -18, 18, -24, 24}

// candidate is a peak of the sync score, in deviations of noise.
type candidate struct {
	fit   fit
	score float32
}

// searcher correlates the spectrogram with the sync patterns.
type searcher struct {
	*Format
	plane    *spectrogram
	minScore float32

	parts      matrix // each segment's sum, with pad zeros at both ends
	pad        int
	sum, wider []float32
	best       []candidate // by column
	found      []candidate
}

// find returns the candidates, best first.
func (s *searcher) find(b *band, plane *spectrogram, minScore float32) []candidate {
	s.Format, s.plane, s.minScore, s.found = b.Format, plane, minScore, s.found[:0]
	s.pad = int(slices.Max(drifts)*columnsPerBaud)/2 + 1
	s.parts.size(segments, plane.columns+2*s.pad)
	s.sum, s.wider, s.best = sized(s.sum, plane.columns), sized(s.wider, plane.columns), sized(s.best, plane.columns)
	for index, pattern := range s.Patterns {
		clear(s.best)
		variance := syncVariance(pattern, len(plane.rows)/rowsPerSymbol)
		for row := int(b.startAt(s.MinDT) * rowsPerSymbol); row <= int(b.startAt(s.MaxDT)*rowsPerSymbol)+1; row++ {
			s.sumSegments(pattern, row)
			for _, drift := range drifts {
				if math.Abs(drift)*s.baud() <= s.MaxDriftHz {
					s.sumFrame(drift)
					s.scoreWidths(fit{pattern: index, start: float64(row) / rowsPerSymbol, drift: drift}, variance)
				}
			}
		}
		s.keepPeaks()
	}
	slices.SortStableFunc(s.found, bestFirst)
	return s.found[:min(len(s.found), maxCandidates)]
}

func bestFirst(a, b candidate) int { return cmp.Compare(b.score, a.score) }

// syncVariance returns the variance in noise of the sum over a pattern's sync
// cells, which is lowered by the share that they have in their columns' means.
func syncVariance(pattern Pattern, received int) (variance float64) {
	const rowOverlap = 0.69 // the variance of a mean over overlapping rows, relative to separate ones
	uses := map[int]float64{}
	for _, c := range pattern {
		for value := 0; c.isSync() && value < c.Count; value++ {
			uses[c.tone(value)]++
		}
	}
	for _, n := range uses {
		variance += cellVariance * n * (1 - rowOverlap*n/float64(max(received, len(pattern))))
	}
	return variance
}

func (s *searcher) sumSegments(pattern Pattern, firstRow int) {
	clear(s.parts.cells)
	for k, c := range pattern {
		for value := 0; c.isSync() && value < c.Count; value++ {
			row := s.plane.row(firstRow + k*rowsPerSymbol)
			row = row[min(len(row), c.tone(value)*s.Spacing*columnsPerBaud):]
			part := s.parts.row(k * segments / len(pattern))[s.pad:][:len(row)]
			dsp.Add(part, part, row)
		}
	}
}

func (s *searcher) sumFrame(drift float64) {
	shifted := func(segment int) []float32 {
		offset := drift * columnsPerBaud * ((float64(segment)+0.5)/segments - 0.5)
		return s.parts.row(segment)[s.pad+int(math.Round(offset)):][:len(s.sum)]
	}
	dsp.Add(s.sum, shifted(0), shifted(1))
	for segment := 2; segment < segments; segment++ {
		dsp.Add(s.sum, s.sum, shifted(segment))
	}
}

// scoreWidths adds up ever wider runs of columns, for ever wider lines.
func (s *searcher) scoreWidths(at fit, variance float64) {
	sum, spare := s.sum, s.wider
	for run := 1; ; run *= 2 {
		at.width = float64(run-1) / columnsPerBaud
		handicap := float32(0)
		if at.drift != 0 {
			handicap += rareHandicap
		}
		if run > 2 {
			handicap += rareHandicap / 2
		}
		s.note(sum, at, float32(math.Sqrt(variance*runVariance(run))), handicap)
		if 2*at.width > s.maxWidth() || len(sum) <= run {
			return
		}
		wider := spare[:len(sum)-run]
		dsp.Add(wider, sum[:len(wider)], sum[run:])
		sum, spare = wider, sum
	}
}

// runVariance is that of the sum of a run of columns, in units of one column's.
// Columns half a baud apart are correlated by sinc²(1/2), and so on.
func runVariance(run int) float64 {
	const next, third = 0.405, 0.045
	return float64(run) + 2*next*float64(run-1) + 2*third*float64(max(0, run-3))
}

// note keeps the best score of each column.
func (s *searcher) note(sums []float32, at fit, deviation, handicap float32) {
	const block = 256 // sums that one vector comparison rules out
	least, centre := (s.minScore+handicap)*deviation, at.width*columnsPerBaud/2
	for from := 0; from < len(sums); from += block {
		part := sums[from:min(len(sums), from+block)]
		if dsp.Max(part) < least {
			continue
		}
		for i, sum := range part {
			if sum < least {
				continue
			}
			if score, best := sum/deviation-handicap, &s.best[from+i+int(centre)]; score > best.score {
				at.freq = (float64(s.plane.first+from+i) + centre) / columnsPerBaud
				*best = candidate{at, score}
			}
		}
	}
}

// keepPeaks adds the columns that are not on the flank of a better one to found.
func (s *searcher) keepPeaks() {
	peaks := slices.DeleteFunc(s.best, func(c candidate) bool { return c.score == 0 })
	slices.SortStableFunc(peaks, bestFirst)
	first := len(s.found)
	for _, c := range peaks {
		flank := func(better candidate) bool {
			reach := 1 + (c.fit.width+better.fit.width+math.Abs(c.fit.drift-better.fit.drift))/2
			return math.Abs(c.fit.freq-better.fit.freq) <= reach && math.Abs(c.fit.start-better.fit.start) <= 1.5
		}
		if len(s.found)-first < maxCandidates && !slices.ContainsFunc(s.found[first:], flank) {
			s.found = append(s.found, c)
		}
	}
}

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
	// driftHandicap is taken off the score of a drifting line: few signals drift
	// by a baud, and the many drifts give noise as many chances.
	driftHandicap = 4
	// maxCandidates bounds the work of a pass.
	maxCandidates = 300
)

// drifts are those searched. Beyond the even steps only wide or strong lines
// are found, but those are the ones that drift so far.
var drifts = []float64{0, -1.5, 1.5, -3, 3, -4.5, 4.5, -6, 6, -9, 9, -13, 13, -18, 18, -24, 24}

// candidate is a peak of the sync score, which is about minus the logarithm of the
// chance that noise reaches it at one place.
type candidate struct {
	fit   fit
	score float32
}

// searcher correlates the spectrogram with the sync patterns.
type searcher struct {
	*Format
	plane    *spectrogram
	minScore float32

	// columns is the number searched, and blocked the same rounded up for sumRows.
	columns, blocked int

	starts     []int32
	parts      matrix // each segment's sum, with pad zeros at both ends
	pad        int
	sum, wider []float32
	runs       []runNoise
	best       []candidate // by column
	found      []candidate
}

// find returns the candidates, best first.
func (s *searcher) find(b *band, plane *spectrogram, minScore float32) []candidate {
	s.Format, s.plane, s.minScore, s.found = b.Format, plane, minScore, s.found[:0]
	for index, pattern := range s.Patterns {
		if s.prepare(pattern); s.columns == 0 {
			continue
		}
		s.describeNoise(pattern)
		for row := int(b.startAt(s.MinDT) * rowsPerSymbol); row <= int(b.startAt(s.MaxDT)*rowsPerSymbol)+1; row++ {
			s.sumSegments(pattern, row)
			for _, drift := range drifts {
				if math.Abs(drift)*s.baud() <= s.MaxDriftHz {
					s.sumFrame(drift)
					s.scoreWidths(fit{pattern: index, start: float64(row) / rowsPerSymbol, drift: drift})
				}
			}
		}
		s.keepPeaks()
	}
	slices.SortStableFunc(s.found, bestFirst)
	return s.found[:min(len(s.found), maxCandidates)]
}

func bestFirst(a, b candidate) int { return cmp.Compare(b.score, a.score) }

// runNoise describes the sum over a pattern's sync cells and a run of columns, in
// noise: a gamma distribution, moved to a mean of zero.
type runNoise struct {
	columns          int
	deviation, shape float64
}

// score converts a sum by the cube root of Wilson and Hilferty, which makes it normal.
func (n runNoise) score(sum float32) float32 {
	root := math.Sqrt(n.shape)
	z := 3 * root * (math.Cbrt(1+float64(sum)/n.deviation/root) - 1)
	return float32(z * z / 2)
}

// sum is the inverse of score.
func (n runNoise) sum(score float32) float32 {
	root := math.Sqrt(n.shape)
	x := 1 + math.Sqrt(2*float64(score))/(3*root)
	return float32((x*x*x - 1) * root * n.deviation)
}

// describeNoise sets runs, for ever wider lines.
func (s *searcher) describeNoise(pattern Pattern) {
	const (
		// rowOverlap is the variance of a mean over overlapping rows, relative to separate ones.
		rowOverlap = 0.69
		// Columns half a baud apart are correlated by sinc²(1/2), and so on.
		next, third = 0.405, 0.045
		// cellShape is that of the gamma distribution with a saturated cell's skew.
		cellShape = 1.7
	)
	uses := make([]float64, s.Tones)
	for _, c := range pattern {
		for value := 0; c.isSync() && value < c.Count; value++ {
			uses[c.tone(value)]++
		}
	}
	// The cells have a share in the means of their columns, which were taken off.
	cells, variance, symbols := 0.0, 0.0, float64(max(len(s.plane.rows)/rowsPerSymbol, len(pattern)))
	for _, n := range uses {
		cells, variance = cells+n, variance+cellVariance*n*(1-rowOverlap*n/symbols)
	}
	s.runs = s.runs[:0]
	for run := 1; float64(run-1) <= s.maxWidth()*columnsPerBaud && run <= s.columns; run *= 2 {
		n := float64(run)
		growth := n + 2*next*(n-1) + 2*third*max(0, n-3)
		s.runs = append(s.runs, runNoise{run, math.Sqrt(variance * growth), cellShape * cells * n * n / growth})
	}
}

// prepare makes room for the columns at which all of a pattern's sync tones are in the passband.
func (s *searcher) prepare(pattern Pattern) {
	highest := 0
	for _, c := range pattern {
		if c.isSync() {
			highest = max(highest, c.tone(c.Count-1))
		}
	}
	s.columns = max(0, s.plane.columns-highest*s.Spacing*columnsPerBaud)
	s.blocked = (s.columns + rowBlock - 1) / rowBlock * rowBlock
	s.pad = int(slices.Max(drifts)*columnsPerBaud)/2 + 1
	s.parts.size(segments, s.blocked+2*s.pad)
	clear(s.parts.cells)
	s.sum, s.wider, s.best = dsp.Resize(s.sum, s.blocked), dsp.Resize(s.wider, s.blocked), dsp.Resize(s.best, s.columns)
	clear(s.best)
}

func (s *searcher) sumSegments(pattern Pattern, firstRow int) {
	for segment := range segments {
		s.starts = s.starts[:0]
		for k := segment * len(pattern) / segments; k < (segment+1)*len(pattern)/segments; k++ {
			for value, c := 0, pattern[k]; c.isSync() && value < c.Count; value++ {
				row := firstRow + k*rowsPerSymbol
				s.starts = append(s.starts, int32(row*s.plane.columns+c.tone(value)*s.Spacing*columnsPerBaud))
			}
		}
		part := s.parts.row(segment)[s.pad:][:s.blocked]
		sumRows(part, s.plane.cells, s.starts)
		clear(part[s.columns:])
	}
}

func (s *searcher) sumFrame(drift float64) {
	var starts [segments]int32
	for segment := range starts {
		offset := drift * columnsPerBaud * ((float64(segment)+0.5)/segments - 0.5)
		starts[segment] = int32(segment*s.parts.columns + s.pad + int(math.Round(offset)))
	}
	sumRows(s.sum, s.parts.cells, starts[:])
}

// scoreWidths adds up ever wider runs of columns.
func (s *searcher) scoreWidths(at fit) {
	sum, spare := s.sum[:s.columns], s.wider
	for _, run := range s.runs {
		if half := run.columns / 2; half > 0 {
			wider := spare[:len(sum)-half]
			dsp.Add(wider, sum[:len(wider)], sum[half:])
			sum, spare = wider, sum
		}
		at.width = float64(run.columns-1) / columnsPerBaud
		// A wide line cannot tell a small drift from none.
		if at.drift == 0 || math.Abs(at.drift) > at.width/2 {
			s.note(sum, at, run)
		}
	}
}

// note keeps the best score of each column.
func (s *searcher) note(sums []float32, at fit, run runNoise) {
	const block = 256 // sums that one vector comparison rules out
	handicap := float32(0)
	if at.drift != 0 {
		handicap = driftHandicap
	}
	least, centre := run.sum(s.minScore+handicap), float64(run.columns-1)/2
	if dsp.Max(sums) < least {
		return
	}
	for from := 0; from < len(sums); from += block {
		part := sums[from:min(len(sums), from+block)]
		if dsp.Max(part) < least {
			continue
		}
		for i, sum := range part {
			if sum < least {
				continue
			}
			if score, best := run.score(sum)-handicap, &s.best[from+i+int(centre)]; score > best.score {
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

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
	// tileColumns is the most columns that are searched at a time, for a narrow signal.
	tileColumns = 512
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
	*band
	plane    *spectrogram
	minScore float32
	// floor is that of the last search, or 0 before a slot's first.
	floor float32
	// best has each pattern's best candidate in each column of the spectrogram.
	best [][]candidate

	tile tile
	// columns is the number of the tile's that are summed, and blocked the same
	// rounded up for sumRows. Candidates are kept for those of the spectrogram in own.
	columns, blocked int
	own              stretch

	starts       []int32
	parts        matrix // each segment's sum, with pad zeros at both ends
	pad          int
	sum, wider   []float32
	runs         []runNoise
	peaks, found []candidate
}

// begin starts a slot.
func (s *searcher) begin(b *band, plane *spectrogram, minScore float32) {
	s.band, s.plane, s.minScore, s.floor = b, plane, minScore, 0
	s.pad = int(slices.Max(drifts)*columnsPerBaud)/2 + 1
	s.best = dsp.Resize(s.best, len(s.Patterns))
}

// find returns the candidates that stand above floor times the noise, best
// first. If the floor is the same as last time, it looks again only where the
// spectrogram has changed.
func (s *searcher) find(floor float32, changed []stretch) []candidate {
	if floor != s.floor {
		s.floor, changed = floor, []stretch{s.plane.all()}
	}
	// A candidate depends on the columns from below under it to above over it.
	below := s.pad + int(s.maxWidth()*columnsPerBaud)/2 + 1
	above := below
	for index, pattern := range s.Patterns {
		above = max(above, below+s.syncColumns(pattern))
		s.best[index] = dsp.Resize(s.best[index], s.plane.columns)
	}
	for _, part := range changed {
		part = part.widen(above, below, s.plane.columns)
		// Tiles overlap, so wide signals get wide ones.
		tiles := 1 + part.size()/max(tileColumns, 6*(below+above))
		s.tile.reserve(s.plane, min(part.size()/tiles+1+below+above, s.plane.columns))
		for i := range tiles {
			s.own = stretch{part.from + i*part.size()/tiles, part.from + (i+1)*part.size()/tiles}
			s.searchTile(s.own.widen(below, above, s.plane.columns))
		}
	}
	s.found = s.found[:0]
	for _, best := range s.best {
		s.keepPeaks(best)
	}
	slices.SortStableFunc(s.found, bestFirst)
	return s.found[:min(len(s.found), maxCandidates)]
}

func (s *searcher) searchTile(part stretch) {
	for _, best := range s.best {
		clear(best[s.own.from:s.own.to])
	}
	if s.floor > 1 && !s.plane.reaches(part, leastPeak*s.floor) {
		return
	}
	s.tile.cut(s.plane, part, s.floor)
	for index, pattern := range s.Patterns {
		if s.prepare(pattern); s.columns == 0 {
			continue
		}
		s.describeNoise(pattern)
		for row := int(s.startAt(s.MinDT) * rowsPerSymbol); row <= int(s.startAt(s.MaxDT)*rowsPerSymbol)+1; row++ {
			s.sumSegments(pattern, row)
			for _, drift := range drifts {
				if math.Abs(drift)*s.baud() <= s.MaxDriftHz {
					s.sumFrame(drift)
					s.scoreWidths(fit{pattern: index, start: float64(row) / rowsPerSymbol, drift: drift})
				}
			}
		}
	}
}

func bestFirst(a, b candidate) int { return cmp.Compare(b.score, a.score) }

// runNoise describes the sum over a pattern's sync cells and a run of columns, in
// noise: a gamma distribution, moved to a mean of zero.
type runNoise struct {
	columns          int
	deviation, shape float64
	// The sums that make a candidate, without and with drift.
	leastSteady, leastDrifting float32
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
		noise := runNoise{columns: run, deviation: math.Sqrt(variance * growth), shape: cellShape * cells * n * n / growth}
		noise.leastSteady, noise.leastDrifting = noise.sum(s.minScore), noise.sum(s.minScore+driftHandicap)
		s.runs = append(s.runs, noise)
	}
}

// syncColumns returns the distance from tone 0 to the highest sync tone.
func (f *Format) syncColumns(pattern Pattern) int {
	highest := 0
	for _, c := range pattern {
		if c.isSync() {
			highest = max(highest, c.tone(c.Count-1))
		}
	}
	return highest * f.Spacing * columnsPerBaud
}

// prepare makes room for the columns at which all of a pattern's sync tones are in the tile.
func (s *searcher) prepare(pattern Pattern) {
	s.columns = max(0, s.tile.columns-s.syncColumns(pattern))
	s.blocked = (s.columns + rowBlock - 1) / rowBlock * rowBlock
	s.parts.size(segments, s.blocked+2*s.pad)
	clear(s.parts.cells)
	s.sum, s.wider = dsp.Resize(s.sum, s.blocked), dsp.Resize(s.wider, s.blocked)
}

func (s *searcher) sumSegments(pattern Pattern, firstRow int) {
	for segment := range segments {
		s.starts = s.starts[:0]
		for k := segment * len(pattern) / segments; k < (segment+1)*len(pattern)/segments; k++ {
			for value, c := 0, pattern[k]; c.isSync() && value < c.Count; value++ {
				row := firstRow + k*rowsPerSymbol
				s.starts = append(s.starts, int32(row*s.tile.columns+c.tone(value)*s.Spacing*columnsPerBaud))
			}
		}
		part := s.parts.row(segment)[s.pad:][:s.blocked]
		sumRows(part, s.tile.cells, s.starts)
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
	top := dsp.Max(sum)
	for _, run := range s.runs {
		at.width = float64(run.columns-1) / columnsPerBaud
		least, handicap := run.leastSteady, float32(0)
		if at.drift != 0 {
			least, handicap = run.leastDrifting, driftHandicap
			if math.Abs(at.drift) <= at.width/2 {
				return // a wide line cannot tell a small drift from none
			}
		}
		if half := run.columns / 2; half > 0 {
			wider := spare[:len(sum)-half]
			top = addMax(wider, sum[:len(wider)], sum[half:])
			sum, spare = wider, sum
		}
		if top >= least {
			s.note(sum, at, run, least, handicap)
		}
	}
}

// note keeps the best score of each column whose sum reaches least.
func (s *searcher) note(sums []float32, at fit, run runNoise, least, handicap float32) {
	const block = 128 // sums that one vector comparison rules out
	centre := float64(run.columns-1) / 2
	for from := 0; from < len(sums); from += block {
		part := sums[from:min(len(sums), from+block)]
		if dsp.Max(part) < least {
			continue
		}
		for i, sum := range part {
			column := s.tile.first + from + i + int(centre)
			if sum < least || column < s.own.from || column >= s.own.to {
				continue
			}
			if score, best := run.score(sum)-handicap, &s.best[at.pattern][column]; score > best.score {
				at.freq = (float64(s.plane.first+s.tile.first+from+i) + centre) / columnsPerBaud
				*best = candidate{at, score}
			}
		}
	}
}

// keepPeaks adds the columns that are not on the flank of a better one to found.
func (s *searcher) keepPeaks(best []candidate) {
	s.peaks = s.peaks[:0]
	for _, c := range best {
		if c.score > 0 {
			s.peaks = append(s.peaks, c)
		}
	}
	slices.SortStableFunc(s.peaks, bestFirst)
	first := len(s.found)
	for _, c := range s.peaks {
		flank := func(better candidate) bool {
			reach := 1 + (c.fit.width+better.fit.width+math.Abs(c.fit.drift-better.fit.drift))/2
			return math.Abs(c.fit.freq-better.fit.freq) <= reach && math.Abs(c.fit.start-better.fit.start) <= 1.5
		}
		if len(s.found)-first < maxCandidates && !slices.ContainsFunc(s.found[first:], flank) {
			s.found = append(s.found, c)
		}
	}
}

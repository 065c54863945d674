package store

import (
	"maps"
	"slices"
)

// grouper numbers the combinations of words in up to three columns, in the order met.
type grouper struct {
	keys    [][3]string
	numbers map[[3]string]int
	// seen caches numbers by the codes of the current block, to spare hashing the words of each row.
	seen [1024]struct {
		codes  uint64
		number int
	}
	ofRows []int
}

// group returns the number of each of the scan's rows, in memory that it reuses.
func (g *grouper) group(s *scan, columns ...*column) []int {
	if g.numbers == nil {
		g.numbers = map[[3]string]int{}
	}
	clear(g.seen[:])
	g.ofRows = slices.Grow(g.ofRows[:0], len(s.rows))[:len(s.rows)]
	for i, row := range s.rows {
		codes := uint64(0)
		for _, c := range columns {
			codes = codes*uint64(c.words()) + c.code(row)
		}
		entry := &g.seen[codes%uint64(len(g.seen))]
		if entry.codes != codes+1 {
			entry.codes, entry.number = codes+1, g.number(columns, row)
		}
		g.ofRows[i] = entry.number
	}
	return g.ofRows
}

func (g *grouper) number(columns []*column, row uint16) int {
	var key [3]string
	for i, c := range columns {
		key[i] = c.text(row)
	}
	number, known := g.numbers[key]
	if !known {
		number = len(g.keys)
		g.numbers[key], g.keys = number, append(g.keys, key)
	}
	return number
}

// wordSet gathers the words of a column, except the empty one.
type wordSet map[string]bool

func (w wordSet) add(c *column) {
	for code := range c.words() {
		if word := c.word(code); word != "" {
			w[word] = true
		}
	}
}

func (w wordSet) sorted() []string { return append([]string{}, slices.Sorted(maps.Keys(w))...) }

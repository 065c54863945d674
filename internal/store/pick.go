package store

import (
	"database/sql"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// wanted names the columns that a query reads, and the variables that it reads
// them through. A query that wants "count" must weigh each row by it, and may
// then be given a digest, in which decibels are sums.
type wanted map[string]**column

// loadedColumn is a column of some block, in memory that is reused for the next.
type loadedColumn struct {
	column
	block int64
	data  []byte
}

// Scan implements sql.Scanner.
func (c *loadedColumn) Scan(value any) error {
	data, _ := value.([]byte)
	c.data = append(c.data[:0], data...)
	return nil
}

var everyRow = func() (rows [blockRows]uint16) {
	for i := range rows {
		rows[i] = uint16(i)
	}
	return rows
}()

// ones is the "count" of rows that are not a digest's.
var ones = column{rows: blockRows, base: 1, codes: make([]byte, codePadding)}

// advance moves to the next block.
func (s *scan) advance() bool {
	if s.err == nil {
		s.err = s.ctx.Err()
	}
	if s.err != nil || len(s.blocks) == 0 {
		return false
	}
	s.current, s.blocks, s.narrowed = s.blocks[0], s.blocks[1:], false
	return true
}

// next advances to a block in which pick finds rows.
func (s *scan) next(want wanted) bool {
	for s.advance() {
		if s.pick(want) {
			return true
		}
	}
	return false
}

// pick applies the filter to the current block and, if that leaves rows, loads the wanted columns.
func (s *scan) pick(want wanted) bool {
	if prefix := s.digestPrefix(want); prefix != s.prefix || !s.narrowed {
		s.prefix, s.narrowed = prefix, true
		s.rows = append(s.rows[:0], everyRow[:]...)
		for i := 0; i < len(s.filter.conditions) && len(s.rows) > 0; i++ {
			s.narrow(&s.filter.conditions[i])
		}
	}
	if len(s.rows) == 0 {
		return false
	}
	s.load(slices.Sorted(maps.Keys(want))...)
	for name, target := range want {
		*target = s.column(name)
	}
	return len(s.rows) > 0
}

// digestPrefix chooses what to read of the current block: a digest, or "" for its rows.
func (s *scan) digestPrefix(want wanted) string {
	from, to := s.filter.span()
	b := &s.current
	if want["count"] == nil || !b.sealed || b.first < from || b.last > to {
		return ""
	}
	// A digest knows times only to the hour.
	if want["time"] != nil && s.steps.Seconds*1000%hourMs != 0 && s.steps.index(b.first) != s.steps.index(b.last) {
		return ""
	}
	for i := range s.digests {
		if prefix := s.digests[i].prefix(want, s.filter); prefix != "" {
			return prefix
		}
	}
	return ""
}

// load reads those of the named columns that are not at hand, in one statement.
func (s *scan) load(names ...string) {
	var missing []string
	var targets []any
	for _, name := range names {
		name = s.prefix + name
		if s.columns[name] == nil {
			s.columns[name] = &loadedColumn{block: -1}
		}
		if c := s.columns[name]; c.block != s.current.block && name != "count" {
			c.block, c.data = s.current.block, append(c.data[:0], s.current.columns[name]...)
			missing, targets = append(missing, name), append(targets, c)
		}
	}
	if s.err == nil && s.current.sealed && len(missing) > 0 {
		var fetch *sql.Stmt
		if fetch, s.err = s.statement(missing); s.err == nil {
			s.err = fetch.QueryRow(s.current.block).Scan(targets...)
		}
	}
	for i := 0; s.err == nil && i < len(missing); i++ {
		c := s.columns[missing[i]]
		s.err = c.decode(c.data)
	}
}

// statement selects columns of a block. Their names are this package's own, never a user's.
func (s *scan) statement(names []string) (fetch *sql.Stmt, err error) {
	key := strings.Join(names, " ")
	if s.statements[key] == nil {
		selects := make([]string, len(names))
		for i, name := range names {
			selects[i] = fmt.Sprintf("(SELECT data FROM block_columns WHERE source = '%s' AND block = ?1 AND name = '%s')", s.table, name)
		}
		s.statements[key], err = s.tx.Prepare("SELECT " + strings.Join(selects, ", "))
	}
	return s.statements[key], err
}

// column returns a loaded column, and drops the rows that it lacks: all, after an error.
func (s *scan) column(name string) *column {
	if s.err != nil {
		s.rows = nil
		return &column{}
	}
	if s.prefix+name == "count" {
		return &ones
	}
	c := &s.columns[s.prefix+name].column
	present, _ := slices.BinarySearch(s.rows, uint16(c.rows))
	s.rows = s.rows[:present]
	return c
}

// narrow drops the rows that fail a condition.
func (s *scan) narrow(c *condition) {
	if c.accepts != nil {
		s.narrowByWords(c)
		return
	}
	if c.columns[0] == "time" && c.covers(s.current.first) && c.covers(s.current.last) {
		return
	}
	s.load(c.columns...)
	numbers, kept := s.column(c.columns[0]), 0
	for _, row := range s.rows {
		s.rows[kept] = row
		if c.covers(numbers.number(row)) {
			kept++
		}
	}
	s.rows = s.rows[:kept]
}

// narrowByWords tests each word once, and looks at the rows only if one passes.
// A condition has one column or two.
func (s *scan) narrowByWords(c *condition) {
	s.load(c.columns...)
	first, last := s.column(c.columns[0]), s.column(c.columns[len(c.columns)-1])
	var inFirst, inLast [blockRows]uint8
	found := c.markWords(first, &inFirst)
	both := last != first && c.markWords(last, &inLast)
	rows, kept := s.rows, 0
	if found || both {
		for _, row := range rows {
			passes := inFirst[first.code(row)%blockRows]
			if both {
				passes |= inLast[last.code(row)%blockRows]
			}
			rows[kept] = row
			kept += int(passes)
		}
	}
	s.rows = rows[:kept]
}

// markWords sets marks to 1 at the codes that c accepts, and reports whether there are any.
func (c *condition) markWords(text *column, marks *[blockRows]uint8) (found bool) {
	for code := range text.words() {
		if c.accepts(text.word(code)) {
			marks[code], found = 1, true
		}
	}
	return found
}

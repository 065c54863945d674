package store

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"sync"
)

// maxDrafts bounds the memory of drafts, which take about 1.5 MB each. Two for
// each source is usual: its newest block, and the oldest under retention.
const maxDrafts = 6

// drafts keeps the blocks that have no stored columns from one query to the next.
type drafts struct {
	mu   sync.Mutex
	kept map[draftKey]*draft
}

type draftKey struct {
	table string
	block int64
}

// blockEntry is a block that has rows, and the range of their times.
type blockEntry struct {
	block, first, last int64
	sealed             bool
	columns            map[string][]byte // if it is not sealed
}

// scan reads the rows that a filter picks, a block at a time, from one
// snapshot of the store. Like a bufio.Scanner, it keeps its first error.
type scan struct {
	ctx    context.Context
	tx     *sql.Tx
	fetch  *sql.Stmt
	table  string
	filter Filter
	err    error

	// blocks are those still to come, oldest first unless the caller reverses them.
	blocks  []blockEntry
	current blockEntry
	// rows are the rows of the current block that the filter picks, in order.
	rows    []uint16
	columns map[string]*loadedColumn
}

type loadedColumn struct {
	column
	block int64
	data  []byte
}

// Scan copies a blob into memory that is reused from block to block.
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

// scanning runs work on a new scan, and returns the first error of either.
func scanning[T any](ctx context.Context, s *Store, src *source[T], filter Filter, work func(*scan) error) (err error) {
	for _, c := range filter.conditions {
		if src.field(c.columns[0]) == nil {
			return RequestError(fmt.Sprintf("%s cannot be filtered by %s", src.table, c.option))
		}
	}
	conn, err := s.read.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	// The context is checked between blocks: the driver would watch it with a goroutine for each statement.
	tx, err := conn.BeginTx(context.WithoutCancel(ctx), &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	sc := &scan{ctx: ctx, tx: tx, table: src.table, filter: filter, columns: map[string]*loadedColumn{}}
	if sc.fetch, err = tx.Prepare("SELECT data FROM block_columns WHERE source = ? AND block = ? AND name = ?"); err != nil {
		return err
	}
	if sc.blocks, err = src.overlapping(sc, &s.drafts); err != nil {
		return err
	}
	if err := work(sc); err != nil {
		return err
	}
	return sc.err
}

// overlapping lists the blocks that have rows within a scan's times.
func (s *source[T]) overlapping(sc *scan, d *drafts) ([]blockEntry, error) {
	from, to := sc.filter.span()
	entries, err := selectAll(sc.tx, func(e *blockEntry) []any { return []any{&e.block, &e.first, &e.last, &e.sealed} },
		`SELECT block, first_time, last_time,
			EXISTS (SELECT 1 FROM block_columns c WHERE c.source = b.source AND c.block = b.block)
		FROM blocks b WHERE source = ? AND last_time >= ? AND first_time <= ? ORDER BY block`, s.table, from, to)
	if err != nil {
		return nil, err
	}
	first, last, err := s.unlisted(sc.tx)
	for block := first; err == nil && block <= last; block++ {
		entries = append(entries, blockEntry{block: block})
	}
	for i := 0; err == nil && i < len(entries); i++ {
		if err = sc.ctx.Err(); err == nil && !entries[i].sealed {
			err = s.fill(sc.tx, d, &entries[i])
		}
	}
	return slices.DeleteFunc(entries, func(e blockEntry) bool {
		return !e.sealed && e.columns == nil || e.last < from || e.first > to
	}), err
}

// fill gives a block that is not sealed the columns of its draft.
func (s *source[T]) fill(tx *sql.Tx, d *drafts, entry *blockEntry) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	key := draftKey{s.table, entry.block}
	current := d.kept[key]
	if current == nil {
		current = &draft{block: entry.block}
	}
	if err := s.update(tx, current); err != nil || current.columns == nil {
		return err
	}
	if d.kept[key] == nil && (d.kept == nil || len(d.kept) == maxDrafts) {
		d.kept = map[draftKey]*draft{}
	}
	d.kept[key] = current
	entry.first, entry.last, entry.columns = current.first, current.last, current.columns
	return nil
}

// span returns the range of times that the scan's rows can have, which is zero if it has no blocks.
func (s *scan) span() (first, last int64) {
	if len(s.blocks) == 0 {
		return 0, 0
	}
	first, last = s.blocks[0].first, s.blocks[0].last
	for _, b := range s.blocks {
		first, last = min(first, b.first), max(last, b.last)
	}
	from, to := s.filter.span()
	return max(first, from), min(last, to)
}

// next moves to the next block in which the filter picks rows, and loads the
// named columns into the variables given.
func (s *scan) next(want map[string]**column) bool {
	for s.err == nil && len(s.blocks) > 0 {
		s.current, s.blocks = s.blocks[0], s.blocks[1:]
		s.rows = append(s.rows[:0], everyRow[:]...)
		for i := 0; i < len(s.filter.conditions) && len(s.rows) > 0; i++ {
			s.narrow(&s.filter.conditions[i])
		}
		for name, target := range want {
			if len(s.rows) > 0 {
				*target = s.column(name)
			}
		}
		if s.err == nil {
			s.err = s.ctx.Err()
		}
		if s.err == nil && len(s.rows) > 0 {
			return true
		}
	}
	return false
}

// column returns a column of the current block, and drops rows that it lacks: all, after an error.
func (s *scan) column(name string) *column {
	c := s.columns[name]
	if c == nil {
		c = &loadedColumn{block: -1}
		s.columns[name] = c
	}
	if c.block != s.current.block && s.err == nil {
		c.block = s.current.block
		if s.current.sealed {
			s.err = s.fetch.QueryRow(s.table, c.block, name).Scan(c)
		} else {
			c.data = append(c.data[:0], s.current.columns[name]...)
		}
		if s.err == nil {
			s.err = c.decode(c.data)
		}
	}
	if s.err != nil {
		s.rows = nil
		return &column{}
	}
	present, _ := slices.BinarySearch(s.rows, uint16(c.rows))
	s.rows = s.rows[:present]
	return &c.column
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
func (s *scan) narrowByWords(c *condition) {
	var accepted, picked [blockRows]uint8
	found := false
	for _, name := range c.columns {
		text, passes := s.column(name), false
		for code, word := range text.words {
			accepted[code] = 0
			if c.accepts(word) {
				accepted[code], passes, found = 1, true, true
			}
		}
		if passes {
			for _, row := range s.rows {
				picked[row] |= accepted[text.code(row)%blockRows]
			}
		}
	}
	kept := 0
	if found {
		for _, row := range s.rows {
			s.rows[kept] = row
			kept += int(picked[row])
		}
	}
	s.rows = s.rows[:kept]
}

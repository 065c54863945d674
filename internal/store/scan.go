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
	ctx     context.Context
	tx      *sql.Tx
	table   string
	digests []digest
	filter  Filter
	// steps are those that times will be counted in, if they will be.
	steps Steps
	err   error

	// blocks are those still to come, oldest first unless the caller reverses them.
	blocks  []blockEntry
	current blockEntry
	// Once narrowed, rows are those that the filter picks, in order, from the
	// current block or from the digest of it that prefix names.
	rows     []uint16
	prefix   string
	narrowed bool

	columns    map[string]*loadedColumn
	statements map[string]*sql.Stmt
}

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
	sc := &scan{
		ctx: ctx, tx: tx, table: src.table, digests: src.digests, filter: filter,
		columns: map[string]*loadedColumn{}, statements: map[string]*sql.Stmt{},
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

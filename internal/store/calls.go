package store

import (
	"database/sql"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
)

// heardSlack is how stale a call's saved time may grow. Without it every call
// on the air would be rewritten every minute.
const heardSlack = time.Hour

// callSaver keeps the calls table equal to a call book, writing only what changed.
type callSaver struct {
	book  *callbook.Book
	saved map[string]callbook.Entry
}

func callFields(e *callbook.Entry) []any { return []any{&e.Call, &e.Grid, (*millis)(&e.Heard)} }

// loadCalls teaches the stored calls to book, which may be nil.
func loadCalls(db *sql.DB, book *callbook.Book) (*callSaver, error) {
	c := &callSaver{book: book, saved: map[string]callbook.Entry{}}
	if book == nil {
		return c, nil
	}
	entries, err := selectAll(db, callFields, "SELECT call, grid, heard FROM calls ORDER BY heard")
	for _, e := range entries {
		book.Learn(e)
		c.saved[e.Call] = e
	}
	return c, err
}

func (c *callSaver) save(db *sql.DB) error {
	if c.book == nil {
		return nil
	}
	changed, forgotten := c.differences()
	if len(changed)+len(forgotten) == 0 {
		return nil
	}
	err := transact(db, func(tx *sql.Tx) error {
		for _, call := range forgotten {
			if _, err := tx.Exec("DELETE FROM calls WHERE call = ?", call); err != nil {
				return err
			}
		}
		for _, e := range changed {
			if _, err := tx.Exec("REPLACE INTO calls (call, grid, heard) VALUES (?, ?, ?)", callFields(&e)...); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	for _, call := range forgotten {
		delete(c.saved, call)
	}
	for _, e := range changed {
		c.saved[e.Call] = e
	}
	return nil
}

func (c *callSaver) differences() (changed []callbook.Entry, forgotten []string) {
	for _, e := range c.book.Since(time.Time{}) {
		if old, ok := c.saved[e.Call]; !ok || old.Grid != e.Grid || e.Heard.Sub(old.Heard) >= heardSlack {
			changed = append(changed, e)
		}
	}
	for call := range c.saved {
		if _, ok := c.book.Lookup(call); !ok {
			forgotten = append(forgotten, call)
		}
	}
	return changed, forgotten
}

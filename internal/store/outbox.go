package store

import (
	"cmp"
	"database/sql"
	"maps"
	"slices"
	"sync"

	"github.com/bandskim/bandskim/publish"
)

// Entry is a record with its place in the outbox.
type Entry struct {
	Seq int64 `json:"seq"`
	publish.Record
}

// outbox is the one ordered queue that all reporters read, each at its own
// cursor. An entry is committed with its record, and deleted once every cursor
// has passed it. Entries that the disk refused follow the stored ones in memory.
type outbox struct {
	mu sync.Mutex
	// head is the last entry, and stored the last that is not in unsaved.
	head, stored int64
	unsaved      []Entry
	// cursors run ahead of savedCursors until the next commit.
	cursors, savedCursors map[string]int64
	// grown is closed and replaced when head moves.
	grown chan struct{}
}

// outboxChange is what one transaction does to the outbox.
type outboxChange struct {
	head    int64
	entries []Entry
	cursors map[string]int64
}

func (o *outbox) load(db *sql.DB) error {
	type cursor struct {
		reporter string
		seq      int64
	}
	rows, err := selectAll(db, func(c *cursor) []any { return []any{&c.reporter, &c.seq} }, "SELECT reporter, seq FROM cursors")
	if err != nil {
		return err
	}
	if err := db.QueryRow("SELECT coalesce(max(seq), 0) FROM outbox").Scan(&o.head); err != nil {
		return err
	}
	o.cursors = map[string]int64{}
	for _, c := range rows {
		o.cursors[c.reporter], o.head = c.seq, max(o.head, c.seq)
	}
	o.stored, o.savedCursors, o.grown = o.head, maps.Clone(o.cursors), make(chan struct{})
	return nil
}

func (o *outbox) dirty() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return len(o.unsaved) > 0 || !maps.Equal(o.cursors, o.savedCursors)
}

// plan numbers the records of batches after those that are waiting for the disk.
func (o *outbox) plan(batches []Batch) outboxChange {
	o.mu.Lock()
	defer o.mu.Unlock()
	change := outboxChange{head: o.head, cursors: maps.Clone(o.cursors)}
	if len(o.cursors) == 0 {
		return change
	}
	passed := change.passed()
	change.entries = slices.DeleteFunc(slices.Clone(o.unsaved), func(e Entry) bool { return e.Seq <= passed })
	for _, b := range batches {
		for _, record := range b.records() {
			change.head++
			change.entries = append(change.entries, Entry{change.head, record})
		}
	}
	return change
}

// passed returns the last entry that every reporter is done with.
func (c outboxChange) passed() int64 {
	seq := c.head
	for _, cursor := range c.cursors {
		seq = min(seq, cursor)
	}
	return seq
}

func (c outboxChange) save(tx *sql.Tx) error {
	if c.cursors == nil { // a guest's
		return nil
	}
	if _, err := tx.Exec("DELETE FROM outbox WHERE seq <= ?; DELETE FROM cursors", c.passed()); err != nil {
		return err
	}
	for reporter, seq := range c.cursors {
		if _, err := tx.Exec("INSERT INTO cursors (reporter, seq) VALUES (?, ?)", reporter, seq); err != nil {
			return err
		}
	}
	var parcels []parcel
	for entries := range slices.Chunk(c.entries, parcelEntries) {
		parcels = append(parcels, pack(entries))
	}
	_, err := insertNew(tx, "outbox", parcelColumns, parcelFields, parcels)
	return err
}

// saved shows readers a change that was committed.
func (o *outbox) saved(change outboxChange) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.unsaved, o.stored, o.savedCursors = nil, change.head, change.cursors
	o.growTo(change.head)
}

// hold shows readers the records of batches that the disk refused.
func (o *outbox) hold(batches []Batch) {
	change := o.plan(batches)
	o.mu.Lock()
	defer o.mu.Unlock()
	o.unsaved = change.entries[max(0, len(change.entries)-heldLimit):]
	o.growTo(change.head)
}

func (o *outbox) growTo(head int64) {
	if head > o.head {
		close(o.grown)
		o.head, o.grown = head, make(chan struct{})
	}
}

// Subscribe names the station's reporters, and returns the last entry that each
// is done with. It comes before any Add. A reporter that is new starts from
// now, and one that is no longer named gives up what it owed.
func (s *Store) Subscribe(reporters []string) map[string]int64 {
	o := &s.outbox
	o.mu.Lock()
	defer o.mu.Unlock()
	cursors := map[string]int64{}
	for _, name := range reporters {
		cursors[name] = o.head
	}
	for name, seq := range o.cursors {
		if _, named := cursors[name]; named {
			cursors[name] = seq
		} else if seq < o.head {
			s.options.Log.Warn("a reporter is gone from the config, and its backlog with it", "reporter", name, "records", o.head-seq)
		}
	}
	o.cursors = cursors
	return maps.Clone(cursors)
}

// Head returns the number of the last entry, and a channel that is closed when
// there is a later one.
func (s *Store) Head() (int64, <-chan struct{}) {
	s.outbox.mu.Lock()
	defer s.outbox.mu.Unlock()
	return s.outbox.head, s.outbox.grown
}

// Entries returns some of the entries that follow after, and the number that it
// has read through, which is where to go on from. Numbers may have gaps.
func (s *Store) Entries(after int64) (entries []Entry, through int64, err error) {
	o := &s.outbox
	o.mu.Lock()
	head, stored, unsaved := o.head, o.stored, o.unsaved
	o.mu.Unlock()
	if after < stored {
		return s.storedEntries(after, stored)
	}
	first, _ := slices.BinarySearchFunc(unsaved, after+1, func(e Entry, seq int64) int { return cmp.Compare(e.Seq, seq) })
	if entries = unsaved[first:]; len(entries) > parcelEntries {
		entries, head = entries[:parcelEntries], entries[parcelEntries-1].Seq
	}
	return slices.Clone(entries), head, nil
}

func (s *Store) storedEntries(after, stored int64) ([]Entry, int64, error) {
	next, err := selectAll(s.deliver, parcelFields,
		"SELECT "+parcelColumns+" FROM outbox WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT 1", after, stored)
	if err != nil {
		return nil, after, err
	}
	if len(next) == 0 {
		return nil, stored, nil
	}
	entries, err := next[0].unpack(after)
	if err != nil {
		s.options.Log.Warn("skipping damaged records in the outbox", "through", next[0].seq, "error", err)
	}
	return entries, next[0].seq, nil
}

// Advance notes that a reporter is done with the entries through seq. That is
// saved with the next commit, so a crash can repeat a delivery but not skip one.
func (s *Store) Advance(reporter string, seq int64) {
	s.outbox.mu.Lock()
	defer s.outbox.mu.Unlock()
	if at, named := s.outbox.cursors[reporter]; named && seq > at {
		s.outbox.cursors[reporter] = seq
		s.nudge()
	}
}

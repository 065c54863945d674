package store

import (
	"cmp"
	"database/sql"
	"fmt"
	"slices"
	"time"

	sqlite3 "modernc.org/sqlite/lib"
)

const (
	// commitSpacing is the least time between commits. The channels of one slot
	// finish within a second or two, so they share a few writes to flash.
	commitSpacing = 500 * time.Millisecond
	// retrySpacing is the time between attempts on a disk that refused a write.
	retrySpacing = 10 * time.Second
	// choreSpacing is the time between rounds of saving calls and deleting old rows.
	choreSpacing = time.Minute
	// heldLimit is the most records that wait in memory for the disk: about
	// 25 MB, or a few hours of a busy station.
	heldLimit = 50_000
	// stepRows is about how many rows one transaction of a long job takes on, so
	// that new spots never wait long behind it.
	stepRows = 2000
)

// writer is the state of the goroutine that changes the database.
type writer struct {
	*Store
	calls *callSaver
	// held is what the disk refused, oldest first, and failure is why.
	held     []Batch
	heldSize int
	lost     int64
	failure  error
	// mirror is the store on a disk that was full at the start, once it has room.
	mirror *Store
}

func newWriter(s *Store) (w *writer, err error) {
	w = &writer{Store: s}
	if w.calls, err = loadCalls(s.write, s.options.Book); err != nil {
		return nil, err
	}
	if !s.options.Guest {
		if err := s.outbox.load(s.write); err != nil {
			return nil, err
		}
	}
	w.publishStatus()
	return w, nil
}

func (w *writer) run() {
	defer close(w.stopped)
	chores, retries := time.NewTimer(0), time.NewTicker(retrySpacing)
	defer retries.Stop()
	wake := w.wake
	var rested <-chan time.Time
	for {
		select {
		case <-wake:
			w.commit(w.failure == nil)
			wake, rested = nil, time.After(commitSpacing)
		case <-rested:
			wake = w.wake
		case result := <-w.flushes:
			w.commit(w.failure == nil)
			result <- w.failure
		case <-retries.C:
			if w.failure != nil {
				w.commit(true)
			}
			if w.diskErr != nil && w.mirror == nil {
				w.openMirror()
			}
		case <-chores.C:
			chores.Reset(w.doChores())
		case <-w.stop:
			w.commit(true)
			w.saveCalls()
			return
		}
	}
}

// commit takes all that is queued to the disk, or else into memory. Either way
// it is then shown to the reporters and to those who added it.
func (w *writer) commit(tryDisk bool) {
	additions := make([]addition, len(w.queue))
	batches := make([]Batch, len(additions))
	for i := range additions {
		additions[i] = <-w.queue
		batches[i] = additions[i].Batch
	}
	if tryDisk {
		var fresh []Batch
		err := w.saveHeld()
		if err == nil {
			fresh, err = w.save(batches)
		}
		if w.noteOutcome(err); err == nil {
			batches = fresh
		}
	}
	if w.failure != nil {
		w.hold(batches)
	}
	w.copyToMirror(batches...)
	w.publishStatus()
	for i, a := range additions {
		if a.done != nil {
			a.done(batches[i])
		}
	}
}

// save commits batches with their outbox entries and the cursors, and returns
// the part of each that was new.
func (w *writer) save(batches []Batch) (fresh []Batch, err error) {
	if len(batches) == 0 && !w.outbox.dirty() {
		return nil, nil
	}
	var change outboxChange
	err = transact(w.write, func(tx *sql.Tx) (err error) {
		if fresh, err = insertBatches(tx, batches); err != nil {
			return err
		}
		change = w.outbox.plan(fresh)
		return change.save(tx)
	})
	if err == nil {
		w.outbox.saved(change)
	}
	return fresh, err
}

// saveHeld writes what the disk refused in steps, so that an attempt on a disk
// that is still full costs little. The outbox goes first: a record must never be
// stored without being owed.
func (w *writer) saveHeld() error {
	if len(w.held) == 0 {
		return nil
	}
	if _, err := w.save(nil); err != nil {
		return err
	}
	for len(w.held) > 0 {
		var batches, records int
		for ; batches < len(w.held) && records < stepRows; batches++ {
			records += w.held[batches].Len()
		}
		if err := transact(w.write, func(tx *sql.Tx) error {
			_, err := insertBatches(tx, w.held[:batches])
			return err
		}); err != nil {
			return err
		}
		w.held, w.heldSize = slices.Delete(w.held, 0, batches), w.heldSize-records
	}
	return nil
}

// hold keeps batches in memory, at the cost of the oldest if there are too many.
func (w *writer) hold(batches []Batch) {
	w.outbox.hold(batches)
	for _, b := range batches {
		if b.Len() > 0 {
			w.held, w.heldSize = append(w.held, b), w.heldSize+b.Len()
		}
	}
	drop := 0
	for ; w.heldSize > heldLimit; drop++ {
		w.heldSize -= w.held[drop].Len()
		w.lost += int64(w.held[drop].Len())
	}
	w.held = slices.Delete(w.held, 0, drop)
}

// noteOutcome logs the first failure of a series, and its end.
func (w *writer) noteOutcome(err error) {
	switch {
	case hasCode(err, sqlite3.SQLITE_FULL):
		err = fmt.Errorf("the disk is full: make room in %s, or set store.max_size", w.options.Dir)
	case err != nil:
		err = fmt.Errorf("cannot write to the store in %s: %w", cmp.Or(w.options.Dir, "memory"), err)
	}
	switch {
	case err != nil && w.failure == nil:
		w.options.Log.Error("spots are held in memory; decoding and reporting go on", "error", err)
	case err == nil && w.failure != nil:
		w.options.Log.Info("the store takes spots again", "saved", w.Status().Held, "lost", w.lost)
	}
	w.failure = err
}

// doChores returns the time until they are due again.
func (w *writer) doChores() time.Duration {
	w.saveCalls()
	if w.options.Guest {
		return choreSpacing
	}
	more, err := w.trim()
	if err != nil && w.failure == nil {
		w.options.Log.Warn("cannot delete old spots", "error", err)
	}
	w.publishStatus()
	if more && err == nil {
		return 0
	}
	return choreSpacing
}

func (w *writer) saveCalls() {
	if err := w.calls.save(w.write); err != nil && w.failure == nil {
		w.options.Log.Warn("cannot save the calls heard", "error", err)
	}
}

func (w *writer) publishStatus() {
	bytes, err := usedBytes(w.write)
	w.mu.Lock()
	defer w.mu.Unlock()
	if err == nil {
		w.status.Bytes = bytes
	}
	w.status.Held, w.status.Lost, w.status.Error = w.heldSize, w.lost, ""
	if err := cmp.Or(w.failure, w.diskErr); err != nil {
		w.status.Error = err.Error()
	}
	if w.mirror != nil {
		disk := w.mirror.Status()
		w.status.Held, w.status.Lost, w.status.Error = disk.Held, disk.Lost, cmp.Or(disk.Error, mirrored)
	}
}

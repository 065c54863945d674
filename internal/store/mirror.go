package store

import (
	"errors"

	"github.com/bandskim/bandskim/spot"
)

// A store that found the disk too full to open stays in memory, because queries
// and reporters are reading it there. Once there is room it opens the store on
// the disk as a mirror, and copies every record to that.

const mirrored = "the disk was full at the start. Spots are stored again: restart to see earlier ones, and to send any backlog"

// openMirror tries the disk. If it still refuses, that has been logged already.
func (w *writer) openMirror() {
	disk := newStore(w.options)
	disk.lock = w.lock
	err := disk.attachFile()
	if w.lock = disk.lock; err != nil || disk.start() != nil {
		return
	}
	w.mirror = disk
	w.options.Log.Warn(mirrored)
	if err := errors.Join(
		copyTable(w, "spots", spotColumns, spotFields, func(rows []spot.Spot) Batch { return Batch{Spots: rows} }),
		copyTable(w, "noise", noiseColumns, noiseFields, func(rows []spot.Noise) Batch { return Batch{Noise: rows} }),
		copyTable(w, "transmissions", transmissionColumns, transmissionFields, func(rows []spot.Transmission) Batch { return Batch{Transmissions: rows} }),
	); err != nil {
		w.options.Log.Error("not all that was in memory could be stored", "error", err)
	}
	w.publishStatus()
}

// copyTable goes in steps, so that the rows are never all in memory twice.
func copyTable[T any](w *writer, table, columns string, fields func(*T) []any, batch func([]T) Batch) error {
	for offset := 0; ; offset += stepRows {
		rows, err := selectAll(w.write, fields, "SELECT "+columns+" FROM "+table+" LIMIT ? OFFSET ?", stepRows, offset)
		if err != nil || len(rows) == 0 {
			return err
		}
		w.copyToMirror(batch(rows))
		_ = w.mirror.Flush() // it holds what the disk refuses, and says so
	}
}

func (w *writer) copyToMirror(batches ...Batch) {
	if w.mirror == nil {
		return
	}
	for _, b := range batches {
		b.Collected = true // the reporters are served from memory, so the mirror owes them nothing
		w.mirror.Add(b, nil)
	}
}

func (w *writer) closeMirror() error {
	if w.mirror == nil {
		return nil
	}
	return w.mirror.Close()
}

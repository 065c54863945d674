package store

import (
	"database/sql"
	"errors"

	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/spot"
)

// queuedBatches is how far Add may run ahead of the disk: several slots of a
// station with hundreds of channels.
const queuedBatches = 4096

var errClosed = errors.New("the store is not open for writing")

// Batch is records that are stored together.
// A collector's spool keeps its JSON form from one run to the next.
type Batch struct {
	Spots         []spot.Spot         `json:"spots,omitempty"`
	Noise         []spot.Noise        `json:"noise,omitempty"`
	Transmissions []spot.Transmission `json:"transmissions,omitempty"`
	// Collected marks other stations' records, which no reporter is given.
	Collected bool `json:"-"`
}

// addition is a batch on its way to the writer.
type addition struct {
	Batch
	done func(fresh Batch)
}

// Add queues a batch, which the caller must not change afterwards. It waits
// only if the disk has fallen far behind.
//
// Once the batch is committed, or held in memory because the disk refused it,
// done is called with the part that was not in the store before. These calls
// come in order from the store's own goroutine, so done must be quick and must
// not call Add or Flush. It may be nil.
func (s *Store) Add(batch Batch, done func(fresh Batch)) {
	select {
	case s.queue <- addition{batch, done}:
		s.nudge()
	case <-s.stopped:
	}
}

// Flush commits all that was added, without waiting for more. It returns an
// error if records are held in memory because the disk refuses them.
func (s *Store) Flush() error {
	result := make(chan error, 1)
	select {
	case s.flushes <- result:
		return <-result
	case <-s.stopped:
		return errClosed
	}
}

// nudge tells the writer that there is something to commit.
func (s *Store) nudge() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// Len returns the number of records.
func (b Batch) Len() int { return len(b.Spots) + len(b.Noise) + len(b.Transmissions) }

// records returns what reporters are owed. A slot's noise follows its spots.
func (b Batch) records() []publish.Record {
	if b.Collected {
		return nil
	}
	records := make([]publish.Record, 0, b.Len())
	for i := range b.Spots {
		records = append(records, publish.Record{Spot: &b.Spots[i]})
	}
	for i := range b.Noise {
		records = append(records, publish.Record{Noise: &b.Noise[i]})
	}
	for i := range b.Transmissions {
		records = append(records, publish.Record{Transmission: &b.Transmissions[i]})
	}
	return records
}

// insertBatches stores batches, and returns the part of each that was new.
func insertBatches(tx *sql.Tx, batches []Batch) ([]Batch, error) {
	fresh := make([]Batch, len(batches))
	for i, b := range batches {
		f := Batch{Collected: b.Collected}
		var err error
		if f.Spots, err = insertNew(tx, "spots", spotColumns, spotFields, b.Spots); err != nil {
			return nil, err
		}
		if f.Noise, err = insertNew(tx, "noise", noiseColumns, noiseFields, b.Noise); err != nil {
			return nil, err
		}
		if f.Transmissions, err = insertNew(tx, "transmissions", transmissionColumns, transmissionFields, b.Transmissions); err != nil {
			return nil, err
		}
		fresh[i] = f
	}
	return fresh, sealBlocks(tx)
}

// Package reporters runs a station's reporters. Each has a courier of its own,
// which follows the store's outbox in order and retries until it is through, so
// that no reporter holds up another, and a restart loses nothing.
package reporters

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/publish"
)

// drainPatience is how long Drain waits on a reporter that is making no progress.
const drainPatience = 30 * time.Second

// Status is one reporter's health. Its counts are of this run.
type Status struct {
	Name string `json:"name"`
	// Backlog is the number of records that it owes. Beyond a few thousand it is
	// an estimate, for a reporter that takes only some kinds.
	Backlog int64 `json:"backlog"`
	// Sent counts the records delivered, Refused those that the destination turned
	// down, and Expired those that grew too old for it.
	Sent    int64 `json:"sent"`
	Refused int64 `json:"refused"`
	Expired int64 `json:"expired"`
	// Failures counts the attempts that failed, and Failing says that the last one did.
	Failures int64 `json:"failures"`
	Failing  bool  `json:"failing"`
	// LastError stays after the reporter has recovered.
	LastError     string    `json:"last_error,omitempty"`
	LastErrorTime time.Time `json:"last_error_time,omitzero"`
	// LastSuccess is when a record was last delivered.
	LastSuccess time.Time `json:"last_success,omitzero"`
}

// Set is a station's running reporters.
type Set struct {
	couriers []*courier
	cancel   context.CancelFunc
	// beginDrain tells the couriers to stop waiting for fuller batches.
	beginDrain func()
	close      func() error
}

// Start opens the configured reporters, and has them send what they owe. It
// comes before anything is added to the store. A nil log is the default one.
func Start(c Config, station publish.Station, st *store.Store, log *slog.Logger) (*Set, error) {
	return start(c.sections(), station, st, cmp.Or(log, slog.Default()))
}

func start(sections []section, station publish.Station, st *store.Store, log *slog.Logger) (*Set, error) {
	s := &Set{}
	var names []string
	for _, section := range sections {
		reporter, err := section.Open(station)
		if err != nil {
			return nil, errors.Join(err, s.closeReporters())
		}
		s.couriers, names = append(s.couriers, newCourier(section.name, reporter, st, log)), append(names, section.name)
	}
	cursors := st.Subscribe(names)
	head, _ := st.Head()
	ctx, cancel := context.WithCancel(context.Background())
	draining := make(chan struct{})
	s.cancel, s.beginDrain, s.close = cancel, sync.OnceFunc(func() { close(draining) }), sync.OnceValue(s.stop)
	for _, c := range s.couriers {
		c.read, c.inherited, c.drainBegun = cursors[c.name], head, draining
		go c.run(ctx)
	}
	return s, nil
}

// Status returns each reporter's health, in the order of the table.
func (s *Set) Status() []Status {
	all := make([]Status, len(s.couriers))
	for i, c := range s.couriers {
		all[i] = c.snapshot()
	}
	return all
}

// Drain has each reporter send at once what it owes, and then stop. It gives up
// on one that keeps failing or is silent for 30 s, and on all when ctx ends.
// What is left stays owed in the store. The store must be flushed first.
func (s *Set) Drain(ctx context.Context) {
	s.beginDrain()
	var waits sync.WaitGroup
	for _, c := range s.couriers {
		waits.Go(func() {
			for {
				select {
				case <-c.progress:
					continue
				case <-c.stopped:
				case <-time.After(drainPatience):
				case <-ctx.Done():
				}
				return
			}
		})
	}
	waits.Wait()
}

// Close stops the reporters. It comes before the store is closed.
func (s *Set) Close() error { return s.close() }

func (s *Set) stop() error {
	s.cancel()
	for _, c := range s.couriers {
		<-c.stopped
		c.logDebt()
	}
	return s.closeReporters()
}

func (s *Set) closeReporters() error {
	var failures []error
	for _, c := range s.couriers {
		if err := c.reporter.Close(); err != nil {
			failures = append(failures, fmt.Errorf("closing %s: %w", c.name, err))
		}
	}
	return errors.Join(failures...)
}

// Package collector stores what other stations publish to an MQTT broker.
//
// Its session at the broker outlasts a connection, and it acknowledges a message
// only once that is in its spool. So a record is always with the broker, in the
// spool or in the store, and the store drops whatever comes twice.
package collector

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/bandskim/bandskim/internal/broker"
	"github.com/bandskim/bandskim/internal/store"
)

const (
	// commitSpacing is the time between commits, and between attempts on a full spool.
	commitSpacing = 500 * time.Millisecond
	// The pause before connecting again doubles from firstPause to longestPause.
	firstPause, longestPause = 250 * time.Millisecond, 15 * time.Second
	// complaintSpacing keeps a station that sends nonsense from flooding the log.
	complaintSpacing = time.Minute
)

// Options says what to collect, and where to.
type Options struct {
	// Source is the receiver's source, as in "mqtt://host:1883".
	Source string
	// Name is the receiver's name and Station the collector's own call. Together
	// they name its session at the broker.
	Name, Station string
	Store         *store.Store
	// Stored, if set, is given the new records of each commit, as by [store.Store.Add].
	Stored func(store.Batch)
	Log    *slog.Logger
}

// Status is a collector's health. Its counts are of this run.
type Status struct {
	// Broker is its address, without credentials.
	Broker    string `json:"broker"`
	Connected bool   `json:"connected"`
	// Stored counts the new records, Duplicates those that the store had already,
	// and Rejected the messages that were not records.
	Stored     int64 `json:"stored"`
	Duplicates int64 `json:"duplicates"`
	Rejected   int64 `json:"rejected"`
	// LastError stays after the collector has recovered.
	LastError string `json:"last_error,omitempty"`
}

// Collector subscribes to the stations on one broker.
type Collector struct {
	options    Options
	source     source
	spool      *spool
	log        *slog.Logger
	complained time.Time

	mu     sync.Mutex
	status Status
}

// New returns a collector that is not yet running.
func New(options Options) (*Collector, error) {
	s, err := parseSource(options.Source)
	if err != nil {
		return nil, err
	}
	s.clientID = cmp.Or(s.clientID, "bandskim-"+broker.Level(options.Station)+"-"+broker.Level(options.Name))
	log := cmp.Or(options.Log, slog.Default()).With("receiver", options.Name)
	return &Collector{options: options, source: s, log: log, status: Status{Broker: s.String()}}, nil
}

// Check logs in and subscribes under a passing name, so that it takes nothing
// from the collector's session.
func Check(ctx context.Context, options Options) (string, error) {
	s, err := parseSource(options.Source)
	if err != nil {
		return "", err
	}
	ctx, end := context.WithCancel(ctx)
	defer end()
	granted := false
	err = s.Subscribe(ctx, broker.Subscription{
		ClientID: broker.RandomID(), Filters: s.filters(),
		Granted: func() {
			granted = true
			end()
		},
		Take: func([]broker.Message) error { return nil },
	})
	if !granted {
		return "", err
	}
	return fmt.Sprintf("subscribed to %s/# at %s", s.prefix, s), nil
}

// Run collects until ctx ends, connecting again whenever it must.
func (c *Collector) Run(ctx context.Context) {
	var err error
	if c.spool, err = openSpool(c.options.Store.Dir(), c.source.String()+c.source.clientID); err != nil {
		c.log.Warn("cannot spool; a crash can lose the last second's spots", "error", err)
		c.spool = &spool{}
	}
	defer c.spool.close()
	receiving, ended := context.WithCancel(context.WithoutCancel(ctx))
	go func() {
		defer ended()
		c.receive(ctx)
	}()
	for more := true; more; {
		more = sleep(receiving, commitSpacing)
		if !c.commit(receiving) {
			return
		}
	}
}

// commit moves the spool's records to the store. It returns false if ctx ends
// while the disk refuses them.
func (c *Collector) commit(ctx context.Context) bool {
	batch := c.spool.take()
	if batch.Collected = true; batch.Len() > 0 {
		c.options.Store.Add(batch, func(fresh store.Batch) {
			c.update(func(s *Status) {
				s.Stored += int64(fresh.Len())
				s.Duplicates += int64(batch.Len() - fresh.Len())
			})
			if c.options.Stored != nil && fresh.Len() > 0 {
				c.options.Stored(fresh)
			}
		})
		for c.options.Store.Flush() != nil {
			if !sleep(ctx, commitSpacing) {
				return false
			}
		}
	}
	c.spool.release()
	return true
}

// receive runs one session after another.
func (c *Collector) receive(ctx context.Context) {
	var pause time.Duration
	for {
		began := time.Now()
		err := c.session(ctx)
		if ctx.Err() != nil {
			return
		}
		if time.Since(began) > longestPause {
			pause = 0
		}
		if pause == 0 {
			c.log.Warn("cannot collect; will keep trying", "error", err)
		}
		c.update(func(s *Status) { s.LastError = err.Error() })
		pause = min(max(firstPause, 2*pause), longestPause)
		if !sleep(ctx, pause) {
			return
		}
	}
}

// session collects over one connection, and returns why that ended.
func (c *Collector) session(ctx context.Context) error {
	defer c.update(func(s *Status) { s.Connected = false })
	return c.source.Subscribe(ctx, broker.Subscription{
		ClientID: c.source.clientID, Persistent: true, Filters: c.source.filters(), Longest: longestMessage,
		Granted: func() {
			c.log.Info("collecting", "broker", c.source.String())
			c.update(func(s *Status) { s.Connected = true })
		},
		Take: func(messages []broker.Message) error { return c.keep(ctx, c.read(messages)) },
	})
}

// keep spools a batch. While the spool takes no more, messages stay with the broker.
func (c *Collector) keep(ctx context.Context, batch store.Batch) error {
	for err := c.spool.add(batch); err != nil; err = c.spool.add(batch) {
		c.update(func(s *Status) { s.LastError = "leaving messages with the broker: " + err.Error() })
		if !sleep(ctx, commitSpacing) {
			return ctx.Err()
		}
	}
	return nil
}

func (c *Collector) read(messages []broker.Message) (batch store.Batch) {
	now := time.Now()
	for _, m := range messages {
		if err := readMessage(&batch, strings.TrimPrefix(m.Topic, c.source.prefix+"/"), m.Payload, now); err != nil {
			c.reject(fmt.Errorf("a message on %.100q was not stored: %w", m.Topic, err))
		}
	}
	return batch
}

func (c *Collector) reject(err error) {
	c.update(func(s *Status) { s.Rejected, s.LastError = s.Rejected+1, err.Error() })
	if time.Since(c.complained) >= complaintSpacing {
		c.complained = time.Now()
		c.log.Warn("rejecting messages", "error", err)
	}
}

// Status returns the collector's health.
func (c *Collector) Status() Status {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.status
}

func (c *Collector) update(change func(*Status)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change(&c.status)
}

// sleep returns false if ctx ends first.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

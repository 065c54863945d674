package station

import (
	"errors"
	"log/slog"
	"math"
	"sync"
	"syscall"

	"github.com/bandskim/bandskim/internal/bandplan"
	"github.com/bandskim/bandskim/internal/spotter"
	"github.com/bandskim/bandskim/internal/station/archive"
	"github.com/bandskim/bandskim/internal/station/receiver"
	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/internal/web"
	"github.com/bandskim/bandskim/spot"
)

// deliver turns a decoded slot into records, and shows them once they are stored.
func (s *Station) deliver(result receiver.Result) {
	from := spotter.Channel{
		Mode: result.Mode, DialHz: result.DialHz, Receiver: result.Receiver, Replayed: result.Replayed,
		Station: s.Config.Station.Call, StationGrid: s.Config.Station.Grid, Atlas: &s.atlas,
	}
	var batch store.Batch
	for _, decode := range s.overlaps.fresh(&result) {
		if heard := from.Spot(result.Start, decode); !s.beacon.Own(&heard) {
			batch.Spots = append(batch.Spots, heard)
		}
	}
	if !math.IsNaN(result.NoiseDB) {
		batch.Noise = []spot.Noise{{
			Time: result.Start, Mode: result.Mode.Name, Band: bandplan.BandOf(result.DialHz + result.Mode.AudioHz), DialHz: result.DialHz,
			Receiver: result.Receiver, Station: from.Station, Replayed: result.Replayed,
			DB: math.Round(result.NoiseDB*10) / 10, Calibrated: result.Calibrated,
		}}
	}
	show := func(fresh store.Batch) {
		s.printer.add(batch.Spots, result.Replayed)
		s.feed.Spots(fresh.Spots)
		result.Card.Slot(web.Slot{Start: result.Start, Spots: batch.Spots, NoiseDB: result.NoiseDB, Transmitted: result.Keyed})
		s.tally.add(&result, batch)
	}
	if s.store == nil {
		show(batch)
		return
	}
	s.store.Add(batch, show)
}

// collected shows what other stations have sent.
func (s *Station) collected(fresh store.Batch) {
	s.printer.add(fresh.Spots, false)
	s.feed.Spots(fresh.Spots)
}

func (s *Station) save(result receiver.Result, re, im []float32) {
	if s.archive == nil {
		return
	}
	err := s.archive.Save(archive.Slot{
		Channel: result.Channel, Receiver: result.Receiver, Start: result.Start, Re: re, Im: im, Decodes: len(result.Decodes),
	})
	if err != nil {
		s.saving.Do(func() { s.Log.Error("a slot could not be saved; decoding goes on", "error", err) })
	}
}

// printBacklog is how many slots may wait for the output: a minute of a
// thousand FT8 channels, or a second's burst on a busy collector.
const printBacklog = 4096

// printQueue keeps an output that blocks, such as a paused terminal, from
// holding up the store and the reporters.
type printQueue struct {
	log     *slog.Logger
	batches chan []spot.Spot
	done    chan struct{}
	err     error // the first failure to print
	full    sync.Once
}

// newPrintQueue calls stop if the output's reader goes away, as "head" does.
func newPrintQueue(printSpots func([]spot.Spot) error, log *slog.Logger, stop func()) *printQueue {
	q := &printQueue{log: log, batches: make(chan []spot.Spot, printBacklog), done: make(chan struct{})}
	go func() {
		defer close(q.done)
		for spots := range q.batches {
			switch err := printSpots(spots); {
			case errors.Is(err, syscall.EPIPE):
				stop()
			case err != nil && q.err == nil:
				q.err = err
				log.Error("spots cannot be printed", "error", err)
			}
		}
	}()
	return q
}

// add queues spots. If the queue is full it waits, or else leaves them unprinted.
func (q *printQueue) add(spots []spot.Spot, wait bool) {
	if len(spots) == 0 {
		return
	}
	if wait {
		q.batches <- spots
		return
	}
	select {
	case q.batches <- spots:
	default:
		q.full.Do(func() {
			q.log.Warn("standard output is not being read: spots are stored and sent, but not all are printed")
		})
	}
}

func (q *printQueue) close() error {
	close(q.batches)
	<-q.done
	return q.err
}

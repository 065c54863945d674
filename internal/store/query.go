package store

import (
	"context"
	"encoding/json"
	"iter"
	"slices"
	"time"

	"github.com/bandskim/bandskim/spot"
)

// streamRows is the page size of a stream: about 2 MB of spots.
const streamRows = 4096

// Page asks for some of the rows that a filter picks, in the order stored.
type Page struct {
	// Cursor is from the page before, or zero for the first.
	Cursor      int64
	Limit       int
	OldestFirst bool
}

// Spots returns a page of spots, and the cursor of its last one.
func (s *Store) Spots(ctx context.Context, filter Filter, page Page) ([]spot.Spot, int64, error) {
	return readPage(ctx, s, spotSource, spotColumns, spotFields, filter, page)
}

// Noise returns a page of noise readings, and the cursor of its last one.
func (s *Store) Noise(ctx context.Context, filter Filter, page Page) ([]spot.Noise, int64, error) {
	return readPage(ctx, s, noiseSource, noiseColumns, noiseFields, filter, page)
}

// Stream yields all that Store.Spots or Store.Noise finds, oldest first, until
// an error. It holds one page at a time and, between pages, no lock.
func Stream[T any](ctx context.Context, filter Filter, read func(context.Context, Filter, Page) ([]T, int64, error)) iter.Seq2[*T, error] {
	return func(yield func(*T, error) bool) {
		for page := (Page{Limit: streamRows, OldestFirst: true}); ; {
			rows, cursor, err := read(ctx, filter, page)
			if err != nil {
				yield(nil, err)
				return
			}
			for i := range rows {
				if !yield(&rows[i], nil) {
					return
				}
			}
			if len(rows) < page.Limit {
				return
			}
			page.Cursor = cursor
		}
	}
}

func readPage[T any](ctx context.Context, s *Store, src *source[T], columns string, fields func(*T) []any,
	filter Filter, page Page,
) (rows []T, cursor int64, err error) {
	rows, cursor = []T{}, page.Cursor
	err = scanning(ctx, s, src, filter, func(sc *scan) error {
		seqs := page.find(sc)
		if len(seqs) == 0 {
			return nil
		}
		cursor = seqs[len(seqs)-1]
		list, _ := json.Marshal(seqs)
		rows, err = selectAll(sc.tx, fields,
			"SELECT "+columns+" FROM "+src.table+" WHERE seq IN (SELECT value FROM json_each(?)) ORDER BY seq", string(list))
		if !page.OldestFirst {
			slices.Reverse(rows)
		}
		return err
	})
	return rows, cursor, err
}

// find returns the seq of each row on the page.
func (p Page) find(sc *scan) (seqs []int64) {
	// passed reports whether a comes before b in the page's order.
	passed := func(a, b int64) bool { return p.Cursor > 0 && (p.OldestFirst && a < b || !p.OldestFirst && a > b) }
	sc.blocks = slices.DeleteFunc(sc.blocks, func(b blockEntry) bool { return passed(b.block, p.Cursor/blockRows) })
	var seq *column
	want := wanted{"seq": &seq}
	rows := sc.newestFirst(want)
	if p.OldestFirst {
		rows = sc.oldestFirst(want)
	}
	for row := range rows {
		if n := seq.number(row); n != p.Cursor && !passed(n, p.Cursor) {
			if seqs = append(seqs, n); len(seqs) >= p.Limit {
				break
			}
		}
	}
	return seqs
}

// oldestFirst yields the scan's rows one by one, for the wanted columns to be read at.
func (s *scan) oldestFirst(want wanted) iter.Seq[uint16] {
	return func(yield func(uint16) bool) {
		for s.next(want) {
			for _, row := range s.rows {
				if !yield(row) {
					return
				}
			}
		}
	}
}

// newestFirst is oldestFirst in reverse.
func (s *scan) newestFirst(want wanted) iter.Seq[uint16] {
	return func(yield func(uint16) bool) {
		for slices.Reverse(s.blocks); s.next(want); {
			for _, row := range slices.Backward(s.rows) {
				if !yield(row) {
					return
				}
			}
		}
	}
}

// recentBlocks bounds the blocks that recent takes rows from. Each costs about
// as much to read for one row as for all.
const recentBlocks = 250

// recent is newestFirst for at most so many rows. It sets truncated if it leaves any out.
func (s *scan) recent(want wanted, most int, truncated *bool) iter.Seq[uint16] {
	return func(yield func(uint16) bool) {
		blocks, block := 0, int64(-1)
		for row := range s.newestFirst(want) {
			if s.current.block != block {
				blocks, block = blocks+1, s.current.block
			}
			if most--; most < 0 || blocks > recentBlocks {
				*truncated = true
				return
			}
			if !yield(row) {
				return
			}
		}
	}
}

// Receiver names a receiver among those of many stations.
type Receiver struct {
	Station string `json:"station"`
	Name    string `json:"receiver"`
}

// Summary says what spots a store holds.
type Summary struct {
	Spots     int        `json:"spots"`
	First     time.Time  `json:"first,omitzero"`
	Last      time.Time  `json:"last,omitzero"`
	Bands     []string   `json:"bands"`
	Modes     []string   `json:"modes"`
	Countries []string   `json:"countries"`
	Receivers []Receiver `json:"receivers"`
}

// Summarize describes all the stored spots.
func (s *Store) Summarize(ctx context.Context) (Summary, error) {
	summary := Summary{Receivers: []Receiver{}}
	bands, modes, countries := wordSet{}, wordSet{}, wordSet{}
	var receivers grouper
	err := scanning(ctx, s, spotSource, Filter{}, func(sc *scan) error {
		if first, last := sc.span(); len(sc.blocks) > 0 {
			summary.First, summary.Last = utc(first), utc(last)
		}
		var count, band, mode, country, station, receiver *column
		for sc.next(wanted{"count": &count, "band": &band, "mode": &mode, "station": &station, "receiver": &receiver}) {
			for _, row := range sc.rows {
				summary.Spots += int(count.number(row))
			}
			bands.add(band)
			modes.add(mode)
			receivers.group(sc, station, receiver)
			if sc.pick(wanted{"count": &count, "country": &country}) {
				countries.add(country)
			}
		}
		return nil
	})
	summary.Bands, summary.Modes, summary.Countries = bands.sorted(), modes.sorted(), countries.sorted()
	for _, key := range receivers.keys[:min(len(receivers.keys), maxGroups)] {
		summary.Receivers = append(summary.Receivers, Receiver{key[0], key[1]})
	}
	return summary, err
}

// recalledSpots is a few days of a busy station, and takes about 50 ms to read.
const recalledSpots = 500_000

// RecallGrids teaches an atlas the locators in the newest spots.
func (s *Store) RecallGrids(ctx context.Context, atlas *spot.Atlas) error {
	return scanning(ctx, s, spotSource, Filter{}, func(sc *scan) error {
		sc.blocks = sc.blocks[max(0, len(sc.blocks)-recalledSpots/blockRows):]
		var call, grid *column
		for row := range sc.oldestFirst(wanted{"call": &call, "grid": &grid}) {
			if call.text(row) != "" && grid.text(row) != "" {
				atlas.Remember(call.text(row), grid.text(row))
			}
		}
		return nil
	})
}

func utc(ms int64) time.Time { return time.UnixMilli(ms).UTC() }

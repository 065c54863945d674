package store

import (
	"database/sql"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/bandskim/bandskim/spot"
)

// Queries read blocks, not rows. An index on calls would rewrite a page of
// flash for each spot, and SQL needs many seconds to group ten million rows. So
// whenever seq passes a multiple of blockRows, the fields that queries use are
// written once more, column by column, in about 35 bytes a spot. A query reads
// only the columns that it needs, from the blocks whose times it overlaps.
//
// Blocks are derived data. The newest rows, and blocks that have lost rows,
// have no stored columns: queries make those from the rows, in memory.
const querySchemaV1 = `
CREATE TABLE blocks (
	source     TEXT NOT NULL,
	block      INTEGER NOT NULL,
	first_time INTEGER NOT NULL,
	last_time  INTEGER NOT NULL,
	PRIMARY KEY (source, block)
) WITHOUT ROWID;

CREATE TABLE block_columns (
	source TEXT NOT NULL,
	block  INTEGER NOT NULL,
	name   TEXT NOT NULL,
	data   BLOB NOT NULL,
	UNIQUE (source, block, name)
);

CREATE TRIGGER unseal_spots AFTER DELETE ON spots BEGIN
	DELETE FROM block_columns WHERE source = 'spots' AND block = old.seq / 8192;
END;

CREATE TRIGGER unseal_noise AFTER DELETE ON noise BEGIN
	DELETE FROM block_columns WHERE source = 'noise' AND block = old.seq / 8192;
END;
`

const (
	// blockRows is in the schema too. Larger blocks would make long queries a
	// little quicker, and the first query after a start much slower.
	blockRows = 8192
	// repairsPerSeal bounds the time that one commit spends on blocks that lost rows.
	repairsPerSeal = 4
	// Columns hold whole numbers, so decibels are in tenths.
	tenths = 10
	// unknown stands for a distance or bearing that is not known.
	unknown = -1
)

// source is a table that has blocks.
type source[T any] struct {
	table   string
	fields  []field[T]
	digests []digest
}

// field is a column of a table that its blocks keep.
type field[T any] struct {
	name string
	// of returns the field's address in a row.
	of func(*T) any
}

var spotSource = &source[spot.Spot]{"spots", []field[spot.Spot]{
	{"time", func(s *spot.Spot) any { return (*millis)(&s.Time) }},
	{"band", func(s *spot.Spot) any { return &s.Band }},
	{"mode", func(s *spot.Spot) any { return &s.Mode }},
	{"receiver", func(s *spot.Spot) any { return &s.Receiver }},
	{"station", func(s *spot.Spot) any { return &s.Station }},
	{"station_grid", func(s *spot.Spot) any { return &s.StationGrid }},
	{"call", func(s *spot.Spot) any { return &s.Call }},
	{"to_call", func(s *spot.Spot) any { return &s.To }},
	{"grid", func(s *spot.Spot) any { return &s.Grid }},
	{"country", func(s *spot.Spot) any { return &s.Country }},
	{"continent", func(s *spot.Spot) any { return &s.Continent }},
	{"snr", func(s *spot.Spot) any { return &s.SNR }},
	{"km", func(s *spot.Spot) any { return &s.Km }},
	{"azimuth", func(s *spot.Spot) any { return &s.Azimuth }},
}, spotDigests}

var noiseSource = &source[spot.Noise]{"noise", []field[spot.Noise]{
	{"time", func(n *spot.Noise) any { return (*millis)(&n.Time) }},
	{"band", func(n *spot.Noise) any { return &n.Band }},
	{"mode", func(n *spot.Noise) any { return &n.Mode }},
	{"receiver", func(n *spot.Noise) any { return &n.Receiver }},
	{"station", func(n *spot.Noise) any { return &n.Station }},
	{"noise_db", func(n *spot.Noise) any { return &n.DB }},
	{"calibrated", func(n *spot.Noise) any { return &n.Calibrated }},
}, noiseDigests}

// field returns nil for a name that the source lacks.
func (s *source[T]) field(name string) *field[T] {
	for i := range s.fields {
		if s.fields[i].name == name {
			return &s.fields[i]
		}
	}
	return nil
}

// columnNumber returns what a column holds for a field that is not text.
func columnNumber(address any) int64 {
	switch value := address.(type) {
	case *millis:
		return time.Time(*value).UnixMilli()
	case *float64:
		return int64(math.Round(*value * tenths))
	case **float64:
		if *value != nil {
			return int64(math.Round(**value))
		}
	case *bool:
		if *value {
			return 1
		}
		return 0
	}
	return unknown
}

// draft is a block that is being made from its rows.
type draft struct {
	block    int64
	seq      columnBuilder
	builders map[string]*columnBuilder
	// columns is nil while there are no rows. It is replaced, never changed.
	columns     map[string][]byte
	first, last int64
}

// update brings a draft up to date with its rows, reading only new ones
// unless some have gone.
func (s *source[T]) update(tx *sql.Tx, d *draft) error {
	from, to := d.block*blockRows, (d.block+1)*blockRows-1
	kept := 0
	if n := len(d.seq.values); n > 0 {
		err := tx.QueryRow("SELECT count(*) FROM "+s.table+" WHERE seq BETWEEN ? AND ?", from, d.seq.values[n-1]).Scan(&kept)
		if err != nil {
			return err
		}
	}
	if kept > 0 && kept == len(d.seq.values) {
		from = d.seq.values[kept-1] + 1
	} else {
		*d, kept = draft{block: d.block, builders: map[string]*columnBuilder{}}, 0
		for _, f := range s.fields {
			d.builders[f.name] = &columnBuilder{}
		}
	}
	if err := s.readRows(tx, d, from, to); err != nil {
		*d = draft{block: d.block}
		return err
	}
	if len(d.seq.values) > kept {
		d.columns = map[string][]byte{"seq": d.seq.encode()}
		for name, builder := range d.builders {
			d.columns[name] = builder.encode()
		}
		d.first, d.last = slices.Min(d.builders["time"].values), slices.Max(d.builders["time"].values)
	}
	return nil
}

func (s *source[T]) readRows(tx *sql.Tx, d *draft, from, to int64) error {
	var seq int64
	var row T
	var builders []*columnBuilder
	names, targets := []string{"seq"}, []any{&seq}
	for _, f := range s.fields {
		names, targets = append(names, f.name), append(targets, f.of(&row))
		builders = append(builders, d.builders[f.name])
	}
	rows, err := tx.Query("SELECT "+strings.Join(names, ", ")+" FROM "+s.table+" WHERE seq BETWEEN ? AND ? ORDER BY seq", from, to)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		d.seq.addNumber(seq)
		for i, target := range targets[1:] {
			if text, ok := target.(*string); ok {
				builders[i].addText(*text)
			} else {
				builders[i].addNumber(columnNumber(target))
			}
		}
	}
	return rows.Err()
}

// sealBlocks ends each transaction that inserted or deleted spots or noise.
func sealBlocks(tx *sql.Tx) error {
	return errors.Join(spotSource.sealFilled(tx), noiseSource.sealFilled(tx))
}

// unlisted returns the range of blocks whose rows came after the last listed
// block. It is empty if first > last.
func (s *source[T]) unlisted(tx *sql.Tx) (first, last int64, err error) {
	err = tx.QueryRow(`SELECT
		coalesce((SELECT min(seq) FROM `+s.table+` WHERE seq >=
			coalesce((SELECT max(block) + 1 FROM blocks WHERE source = ?1), 0) * ?2) / ?2, 1 << 62),
		coalesce((SELECT max(seq) FROM `+s.table+`) / ?2, -1)`, s.table, blockRows).Scan(&first, &last)
	return first, last, err
}

// sealFilled stores the blocks that have filled. Only then does it repair those
// that lost rows, or retention would have the oldest rewritten every minute.
func (s *source[T]) sealFilled(tx *sql.Tx) error {
	first, filling, err := s.unlisted(tx)
	if err != nil || first >= filling {
		return err
	}
	for block := first; block < filling; block++ {
		if _, err := s.seal(tx, block); err != nil {
			return err
		}
	}
	damaged, err := selectAll(tx, func(block *int64) []any { return []any{block} }, `SELECT block FROM blocks b WHERE source = ?
		AND NOT EXISTS (SELECT 1 FROM block_columns c WHERE c.source = b.source AND c.block = b.block)`, s.table)
	for repairs := 0; err == nil && len(damaged) > 0 && repairs < repairsPerSeal; damaged = damaged[1:] {
		var hasRows bool
		if hasRows, err = s.seal(tx, damaged[0]); hasRows {
			repairs++
		}
	}
	return err
}

func (s *source[T]) seal(tx *sql.Tx, block int64) (hasRows bool, err error) {
	d := draft{block: block}
	if err := s.update(tx, &d); err != nil {
		return false, err
	}
	if d.columns == nil {
		_, err := tx.Exec("DELETE FROM blocks WHERE source = ? AND block = ?", s.table, block)
		return false, err
	}
	for _, g := range s.digests {
		g.encode(&d)
	}
	// In order of name, the short columns of a digest share a page.
	for _, name := range slices.Sorted(maps.Keys(d.columns)) {
		if _, err := tx.Exec("REPLACE INTO block_columns VALUES (?, ?, ?, ?)", s.table, block, name, d.columns[name]); err != nil {
			return false, err
		}
	}
	_, err = tx.Exec("REPLACE INTO blocks VALUES (?, ?, ?, ?)", s.table, block, d.first, d.last)
	return true, err
}

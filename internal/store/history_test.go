package store

import (
	"database/sql"
	"fmt"
	"testing"
)

// historySQL makes spots ?1 to ?2 of a station with two receivers on eight
// bands, which stores 100 spots a slot, and a noise reading for every two. A
// block has some 2,500 different senders, drawn from 60,000; K1X is in all.
const historySQL = `
WITH RECURSIVE n(i) AS (SELECT ?1 UNION ALL SELECT i + 1 FROM n WHERE i < ?2),
	draw AS (SELECT i, iif(i % 200, ((i / 2) * 2654435761 % 4294967291 % 2500 + i / 400) % 60000, 1) AS who FROM n)
INSERT INTO spots SELECT i, printf('%016x', i), 1767225600000 + i / 100 * 15000, iif(who % 7, 'ft8', 'ft4'),
	'K' || (who / 50) || 'X K' || who || 'X -12', (i * 7919 % 400 - 240) / 10.0, 0.2, 200 + who % 2800, 0, 0, 0, '',
	(10 + who % 8 * 10) || 'm', 14074000, 14074200 + who % 2800, iif(i % 2, 'loop', 'dipole'), 'DL1XYZ', 'JN88df',
	'K' || who || 'X', 'K' || (who / 50) || 'X', char(65 + who % 18, 69 + who / 18 % 11) || (10 + who % 89), 0, NULL,
	'Country ' || (who % 199), iif(who % 3, 'EU', 'NA'), who * 31 % 19000, who % 360, 0, 0, 0, 0, '' FROM draw;
WITH RECURSIVE n(i) AS (SELECT (?1 + 1) / 2 UNION ALL SELECT i + 1 FROM n WHERE i < ?2 / 2)
INSERT INTO noise SELECT i, 1767225600000 + i / 50 * 15000, 'DL1XYZ', iif(i % 2, 'loop', 'dipole'), i % 50, 'ft8',
	(10 + i / 2 % 8 * 10) || 'm', (i * 7919 % 300 - 1300) / 10.0, 0, 0 FROM n`

// MakeHistory brings the store in dir up to so many spots, far faster than Add could.
func MakeHistory(b *testing.B, dir string, spots int) {
	const step = 100_000
	s := mustOpen(b, Options{Dir: dir})
	var have int
	err := s.read.QueryRow("SELECT coalesce(max(seq), 0) FROM spots").Scan(&have)
	for ; err == nil && have < spots; have += step {
		err = transact(s.write, func(tx *sql.Tx) error {
			if _, err := tx.Exec(historySQL, have+1, have+step); err != nil {
				return fmt.Errorf("making spots: %w", err)
			}
			return sealBlocks(tx)
		})
	}
	if err != nil {
		b.Fatal(err)
	}
	if err := s.Close(); err != nil {
		b.Fatal(err)
	}
}

// BenchmarkSeal is what blocks add to the cost of storing a spot.
func BenchmarkSeal(b *testing.B) {
	s := mustOpen(b, Options{})
	mustCommit(b, s, Batch{Spots: variedSpots(0, 2*blockRows)})
	for b.Loop() {
		err := transact(s.write, func(tx *sql.Tx) error {
			_, err := spotSource.seal(tx, 1)
			return err
		})
		if err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/blockRows, "ns/spot")
}

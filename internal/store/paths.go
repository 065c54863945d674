package store

import (
	"context"
	"time"
)

const (
	// maxPaths is as many as a map can show.
	maxPaths = 4000
	// pathSpots bounds the search for them, at a few days of a busy station.
	pathSpots = 500_000
)

// Path is a sender that a station heard on a band.
type Path struct {
	Call        string `json:"call"`
	Band        string `json:"band"`
	Station     string `json:"station"`
	StationGrid string `json:"station_grid"`
	// Grid is the newest locator, or empty.
	Grid string `json:"grid"`
	// Time is that of the newest spot, and SNR that of the best.
	Time  time.Time `json:"time"`
	SNR   float64   `json:"snr"`
	Spots int       `json:"spots"`
}

// Paths returns the newest paths, and whether there may be more.
func (s *Store) Paths(ctx context.Context, filter Filter) (paths []Path, truncated bool, err error) {
	err = scanning(ctx, s, spotSource, filter, func(sc *scan) error {
		known := map[[3]string]int{}
		var call, band, station, stationGrid, grid, times, snr *column
		for row := range sc.recent(wanted{
			"call": &call, "band": &band, "station": &station, "station_grid": &stationGrid, "grid": &grid, "time": &times, "snr": &snr,
		}, pathSpots, &truncated) {
			key := [3]string{call.text(row), band.text(row), station.text(row)}
			i, seen := known[key]
			if !seen && len(paths) == maxPaths {
				truncated = true
				break
			}
			if key[0] == "" {
				continue
			}
			db := float64(snr.number(row)) / tenths
			if !seen {
				i, known[key] = len(paths), len(paths)
				paths = append(paths, Path{
					Call: key[0], Band: key[1], Station: key[2], StationGrid: stationGrid.text(row), Time: utc(times.number(row)), SNR: db,
				})
			}
			path := &paths[i]
			path.Spots++
			path.SNR = max(path.SNR, db)
			if path.Grid == "" {
				path.Grid = grid.text(row)
			}
		}
		return nil
	})
	return paths, truncated, err
}

package web

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/bandskim/bandskim/internal/bandplan"
	"github.com/bandskim/bandskim/internal/export"
	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/spot"
)

// The default and greatest size of a page of spots or noise.
const (
	defaultLimit = 100
	maxLimit     = 10_000
)

type about struct {
	Call     string         `json:"call"`
	Grid     string         `json:"grid"`
	Position *spot.Position `json:"position,omitempty"`
	Version  string         `json:"version"`
	Now      time.Time      `json:"now"`
	// Bands are all that have names, lowest first.
	Bands []string `json:"bands"`
}

func (a *api) about() about {
	result := about{Call: a.Call, Grid: a.Grid, Position: locate(a.Grid), Version: a.Version, Now: a.Now().UTC()}
	for _, band := range bandplan.Bands() {
		result.Bands = append(result.Bands, band.Name)
	}
	return result
}

// locate returns the centre of a locator to about 100 m, or nil.
func locate(grid string) *spot.Position {
	p, err := spot.ParseGrid(grid)
	if err != nil {
		return nil
	}
	return &spot.Position{Lat: math.Round(p.Lat*1000) / 1000, Lon: math.Round(p.Lon*1000) / 1000}
}

func (a *api) health() Health {
	if a.Health == nil {
		return Health{}
	}
	return a.Health()
}

// page takes the paging parameters, and reads the rest as the filter.
func (r request) page() (store.Filter, store.Page, error) {
	limit, cursor, order := cmp.Or(r.take("limit"), strconv.Itoa(defaultLimit)), cmp.Or(r.take("cursor"), "0"), r.take("order")
	page := store.Page{OldestFirst: order == "oldest"}
	filter, err := r.filter()
	page.Limit, _ = strconv.Atoi(limit)
	position, cursorErr := strconv.ParseUint(cursor, 10, 62)
	page.Cursor = int64(position)
	switch {
	case page.Limit < 1 || page.Limit > maxLimit:
		err = store.RequestError(fmt.Sprintf("limit: %q is not a number from 1 to %d", limit, maxLimit))
	case cursorErr != nil:
		err = store.RequestError(fmt.Sprintf("cursor: %q is not the \"next\" of an earlier answer", cursor))
	case order != "" && order != "newest" && order != "oldest":
		err = store.RequestError(fmt.Sprintf("order: %q is not newest or oldest", order))
	}
	return filter, page, err
}

// paged names the rows of a page, and adds the cursor of the next if there can
// be one. Oldest first there always can, once more is stored.
func paged[T any](name string, rows []T, page store.Page, cursor int64) map[string]any {
	result := map[string]any{name: rows}
	if page.OldestFirst || len(rows) == page.Limit {
		result["next"] = strconv.FormatInt(cursor, 10)
	}
	return result
}

func (a *api) spots(ctx context.Context, r request) (any, error) {
	formatName := r.take("format")
	filter, page, err := r.page()
	if err != nil {
		return nil, err
	}
	var format *export.Format
	if formatName != "" && formatName != "json" {
		if format, err = export.ParseFormat(formatName); err != nil {
			return nil, store.RequestError(err.Error())
		}
	}
	spots, cursor, err := a.Store.Spots(ctx, filter, page)
	if err != nil || format == nil {
		return paged("spots", spots, page, cursor), err
	}
	var file bytes.Buffer
	_, err = format.Spots(&file, func(yield func(*spot.Spot, error) bool) {
		for i := 0; i < len(spots) && yield(&spots[i], nil); {
			i++
		}
	})
	return download{"spots." + format.Extension, file.Bytes()}, err
}

func (a *api) noise(ctx context.Context, r request) (any, error) {
	filter, page, err := r.page()
	if err != nil {
		return nil, err
	}
	readings, cursor, err := a.Store.Noise(ctx, filter, page)
	return paged("noise", readings, page, cursor), err
}

func (a *api) summary(ctx context.Context, r request) (any, error) {
	if len(r.options) > 0 {
		return nil, store.RequestError("the summary takes no parameters")
	}
	return a.Store.Summarize(ctx)
}

// path is a store.Path with its ends.
type path struct {
	store.Path
	Country string         `json:"country"`
	From    *spot.Position `json:"from"`
	To      *spot.Position `json:"to,omitempty"`
}

func (a *api) paths(ctx context.Context, r request) (any, error) {
	filter, err := r.filter()
	if err != nil {
		return nil, err
	}
	heard, truncated, err := a.Store.Paths(ctx, filter)
	paths := []path{}
	for _, h := range heard {
		country, known := a.Countries.Lookup(h.Call)
		p := path{h, country.Name, locate(h.Grid), locate(h.StationGrid)}
		if p.From == nil && known {
			p.From = &country.Centre
		}
		if p.From != nil {
			paths = append(paths, p)
		}
	}
	return map[string]any{"paths": paths, "truncated": truncated}, err
}

func (a *api) propagation(ctx context.Context, r request) (any, error) {
	by := cmp.Or(r.take("by"), "band")
	withReach, err := strconv.ParseBool(cmp.Or(r.take("reach"), "true"))
	if err != nil {
		return nil, store.RequestError("reach: write true or false")
	}
	filter, err := r.filter()
	if err != nil {
		return nil, err
	}
	return a.Store.Propagation(ctx, filter, by, withReach)
}

func (a *api) noiseHistory(ctx context.Context, r request) (any, error) {
	filter, err := r.filter()
	if err != nil {
		return nil, err
	}
	return a.Store.NoiseHistory(ctx, filter)
}

func (a *api) compare(ctx context.Context, r request) (any, error) {
	side := func(name string) store.Receiver {
		station := cmp.Or(r.take(name+"_station"), a.Call)
		if station == "-" { // not known, as in a filter: recordings skimmed with no config
			station = ""
		}
		return store.Receiver{Name: r.take(name), Station: station}
	}
	first, second := side("a"), side("b")
	filter, err := r.filter()
	if err != nil {
		return nil, err
	}
	return a.Store.Compare(ctx, filter, first, second)
}

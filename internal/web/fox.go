package web

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/spot"
)

const (
	// Foxes are sought in the newest spots of the last minutes.
	searchTime  = 10 * time.Minute
	searchSpots = 5000
	// pileUpCallers is how many callers make a station with one stream worth listing.
	pileUpCallers = 3
	maxFoxes      = 20
)

// fox is a station that is running a pile-up on a band.
type fox struct {
	Call    string `json:"call"`
	Band    string `json:"band"`
	Country string `json:"country"`
	// Streams is the most messages that it sent in one slot.
	Streams int `json:"streams"`
	Callers int `json:"callers"`
}

// recentFT8 returns the spots that a request picks, oldest first, from a window
// that ends at the newest FT8 slot before its "until". So a recording can be
// studied like a live band.
func (a *api) recentFT8(ctx context.Context, r request, window time.Duration, limit int) ([]spot.Spot, time.Time, error) {
	r.options["mode"] = "ft8"
	if _, err := r.filter(); err != nil {
		return nil, time.Time{}, err
	}
	anyFT8, _ := store.ParseFilter(map[string]string{"mode": "ft8", "until": r.options["until"]}, r.now)
	newest, _, err := a.Store.Spots(ctx, anyFT8, store.Page{Limit: 1})
	if len(newest) == 0 {
		return nil, r.now, err
	}
	end := newest[0].Time
	r.options["since"] = end.Add(-window).Format(time.RFC3339)
	filter, err := r.filter()
	if err != nil {
		return nil, end, err
	}
	spots, _, err := a.Store.Spots(ctx, filter, store.Page{Limit: limit})
	slices.SortStableFunc(spots, func(a, b spot.Spot) int { return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(a.AudioHz, b.AudioHz)) })
	return spots, end, err
}

func (a *api) foxes(ctx context.Context, r request) (any, error) {
	spots, _, err := a.recentFT8(ctx, r, searchTime, searchSpots)
	foxes := findFoxes(spots)
	for i := range foxes {
		country, _ := a.Countries.Lookup(foxes[i].Call)
		foxes[i].Country = country.Name
	}
	return map[string]any{"foxes": foxes}, err
}

// findFoxes ranks the stations in spots, which are in order of time.
func findFoxes(spots []spot.Spot) []fox {
	type candidate struct {
		fox
		callers, messages map[string]bool // the messages are those of the last slot
		slot              time.Time
	}
	candidates := map[[2]string]*candidate{}
	find := func(call, band string) *candidate {
		key := [2]string{baseCall(call), band}
		if candidates[key] == nil {
			candidates[key] = &candidate{fox: fox{Band: band}, callers: map[string]bool{}, messages: map[string]bool{}}
		}
		if c := candidates[key]; len(call) > len(c.Call) {
			c.Call = call
		}
		return candidates[key]
	}
	for _, s := range spots {
		if s.Call == "" {
			continue
		}
		if s.To != "" {
			find(s.To, s.Band).callers[s.Call] = true
		}
		sender := find(s.Call, s.Band)
		if !s.Time.Equal(sender.slot) {
			sender.slot = s.Time
			clear(sender.messages)
		}
		sender.messages[s.Message] = true
		sender.Streams = max(sender.Streams, len(sender.messages))
	}
	foxes := []fox{}
	for c := range maps.Values(candidates) {
		if c.Callers = len(c.callers); c.Streams > 1 || c.Callers >= pileUpCallers {
			foxes = append(foxes, c.fox)
		}
	}
	slices.SortFunc(foxes, func(a, b fox) int {
		return cmp.Or(max(b.Streams, 1)-max(a.Streams, 1), b.Callers-a.Callers, cmp.Compare(a.Call, b.Call), cmp.Compare(a.Band, b.Band))
	})
	return foxes[:min(len(foxes), maxFoxes)]
}

// baseCall returns K1ABC for KH1/K1ABC: a Fox with a compound call is addressed both ways.
func baseCall(call string) string {
	parts := strings.Split(strings.Trim(call, "<>"), "/")
	slices.Reverse(parts) // of equal parts, the prefix comes first
	return slices.MaxFunc(parts, func(a, b string) int { return len(a) - len(b) })
}

package web

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/spot"
)

const (
	// Foxes are sought in the last few minutes.
	searchTime = 5 * time.Minute
	// pileUpSpots bounds each query, at an hour of 50 Hounds in every cycle.
	pileUpSpots = 6000
	// pileUpCallers is how many callers make a station with one stream worth listing.
	pileUpCallers = 6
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

// recentFT8 returns the spots that a request picks with any of some further
// options, oldest first. They are from a window that ends at the newest FT8 slot
// before the request's "until", so a recording can be studied like a live band.
func (a *api) recentFT8(ctx context.Context, r request, window time.Duration, further ...map[string]string) ([]spot.Spot, time.Time, error) {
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
	var spots []spot.Spot
	for _, options := range further {
		maps.Copy(options, r.options)
		filter, err := store.ParseFilter(options, r.now)
		if err != nil {
			return nil, end, err
		}
		page, _, err := a.Store.Spots(ctx, filter, store.Page{Limit: pileUpSpots})
		if err != nil {
			return nil, end, err
		}
		spots = append(spots, page...)
	}
	slices.SortFunc(spots, func(a, b spot.Spot) int {
		return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(a.AudioHz, b.AudioHz), cmp.Compare(a.ID, b.ID))
	})
	signDoubles(spots)
	return spots, end, nil
}

// unresolved is the call in a hash that was not recognised.
const unresolved = "..."

// isDouble recognises "K1ABC RR73; W9XYZ <FOX> -08".
func isDouble(words []string) bool { return len(words) == 5 && words[1] == "RR73;" }

// streamHz is half the spacing of a Fox's streams.
const streamHz = 30

// signDoubles gives double messages their sender. Its hash has ten bits, which
// on a skimmer often print as another call. So the sender is the station that
// the message's Hounds called, or else the owner of that stream, and only
// failing both the name as printed.
func signDoubles(spots []spot.Spot) {
	type caller struct {
		dialHz float64
		call   string
	}
	called, owners := map[caller]string{}, map[[2]float64]string{}
	stream := func(s *spot.Spot) [2]float64 { return [2]float64{s.DialHz, math.Round(s.AudioHz / streamHz)} }
	var unsigned []*spot.Spot
	for i := range spots {
		s := &spots[i]
		if words := strings.Fields(s.Message); isDouble(words) {
			fox := cmp.Or(called[caller{s.DialHz, baseCall(words[2])}], called[caller{s.DialHz, baseCall(words[0])}])
			s.Call = strings.Trim(words[3], "<>")
			if fox == "" {
				unsigned = append(unsigned, s)
				continue
			}
			if baseCall(fox) != baseCall(s.Call) {
				s.Call = fox
			}
			owners[stream(s)] = s.Call
		} else if s.Call != "" && s.To != "" {
			called[caller{s.DialHz, baseCall(s.Call)}] = s.To
		}
	}
	for _, s := range unsigned {
		s.Call = cmp.Or(owners[stream(s)], s.Call)
	}
}

func (a *api) foxes(ctx context.Context, r request) (any, error) {
	spots, _, err := a.recentFT8(ctx, r, searchTime, map[string]string{})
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
		callers map[string]bool
		// messages are those of the last slot. Each receiver's count apart, since
		// one may print a hashed call that another does not know.
		messages map[store.Receiver][]string
		slot     time.Time
	}
	candidates := map[[2]string]*candidate{}
	find := func(call, band string) *candidate {
		key := [2]string{baseCall(call), band}
		if candidates[key] == nil {
			candidates[key] = &candidate{fox: fox{Band: band}, callers: map[string]bool{}, messages: map[store.Receiver][]string{}}
		}
		if c := candidates[key]; len(call) > len(c.Call) {
			c.Call = call
		}
		return candidates[key]
	}
	for _, s := range spots {
		if s.Call == "" || s.Call == unresolved {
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
		if by := (store.Receiver{Station: s.Station, Name: s.Receiver}); !slices.Contains(sender.messages[by], s.Message) {
			sender.messages[by] = append(sender.messages[by], s.Message)
			sender.Streams = max(sender.Streams, len(sender.messages[by]))
		}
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

package web

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/spot"
)

const (
	pileUpTime = time.Hour
	// foxCycle is the time between a Fox's transmissions.
	foxCycle = 30 * time.Second
	// A Fox gives up on a Hound after three reports, and a Hound that has been
	// silent for houndPatience has left.
	foxPatience   = 3 * foxCycle
	houndPatience = 5 * time.Minute
	// rateTime is the span of the QSO rate.
	rateTime = 10 * time.Minute
	// shownCycles is how many of the Fox's transmissions are given in full.
	shownCycles = 4
)

// pileUp is the state of one Fox and its Hounds.
type pileUp struct {
	// Time is the newest slot, from which ages count.
	Time time.Time `json:"time"`
	// Streams are the Fox's last transmissions, oldest first.
	Streams []spot.Spot `json:"streams"`
	Hounds  []hound     `json:"hounds"`
	// Working are the Hounds that have a report and no RR73 yet, and Logged those that have both.
	Working []contact `json:"working"`
	Logged  []contact `json:"logged"`
	// Rate is in QSOs an hour.
	Rate float64 `json:"rate"`
}

// hound is a caller's last spot.
type hound struct {
	spot.Spot
	// State is "calling", "working" or "logged".
	State string `json:"state"`
}

type contact struct {
	Call string    `json:"call"`
	Time time.Time `json:"time"`
	// Report is what the Fox gave, if that was heard.
	Report string `json:"report,omitempty"`
}

func (a *api) fox(ctx context.Context, r request) (any, error) {
	call := baseCall(strings.ToUpper(r.take("call")))
	if call == "" || strings.ContainsAny(call, "*,") {
		return nil, store.RequestError("call: name one Fox")
	}
	spots, end, err := a.recentFT8(ctx, r, pileUpTime, map[string]string{"involving": "*" + call + "*"}, map[string]string{"call": "-", "to": "*"})
	spots = slices.DeleteFunc(spots, func(s spot.Spot) bool { return baseCall(s.Call) != call && baseCall(s.To) != call })
	return followPileUp(call, spots, end), err
}

// foxLog is what a Fox has said to whom, by base call.
type foxLog struct{ working, logged map[string]contact }

// note reads "K1ABC FOX -08", "K1ABC FOX RR73" or "K1ABC RR73; W9XYZ <FOX> -08".
func (l foxLog) note(s spot.Spot) {
	switch words := strings.Fields(s.Message); {
	case isDouble(words):
		l.close(words[0], s.Time)
		l.open(words[2], words[4], s.Time)
	case len(words) != 3 || s.To == "":
	case words[2] == "RR73" || words[2] == "RRR":
		l.close(s.To, s.Time)
	case strings.ContainsAny(words[2], "+-"):
		l.open(s.To, strings.TrimPrefix(words[2], "R"), s.Time)
	}
}

func (l foxLog) open(call, report string, at time.Time) {
	if call = strings.Trim(call, "<>"); call != unresolved {
		l.working[baseCall(call)] = contact{call, at, report}
	}
}

// close counts a Hound once, however often it is sent RR73.
func (l foxLog) close(call string, at time.Time) {
	call = strings.Trim(call, "<>")
	base := baseCall(call)
	if _, counted := l.logged[base]; !counted && call != unresolved {
		l.logged[base] = contact{call, at, l.working[base].Report}
	}
	delete(l.working, base)
}

// state returns "" for a Hound that has had its QSO and left.
func (l foxLog) state(call string, lastHeard, now time.Time) string {
	working, isWorking := l.working[baseCall(call)]
	logged, isLogged := l.logged[baseCall(call)]
	switch {
	case isWorking && now.Sub(working.Time) <= foxPatience:
		return "working"
	case !isLogged:
		return "calling"
	case lastHeard.Before(logged.Time) && now.Sub(logged.Time) > foxCycle:
		return ""
	}
	return "logged"
}

// followPileUp replays a pile-up's spots, which are in order of time, up to the slot at end.
func followPileUp(foxCall string, spots []spot.Spot, end time.Time) pileUp {
	p := pileUp{Time: end, Streams: []spot.Spot{}, Hounds: []hound{}}
	log := foxLog{map[string]contact{}, map[string]contact{}}
	callers := map[string]spot.Spot{}
	for _, s := range spots {
		switch {
		case baseCall(s.Call) == foxCall:
			log.note(s)
			p.addStream(s)
		case s.Call != "" && end.Sub(s.Time) <= houndPatience:
			if last := callers[s.Call]; !last.Time.Equal(s.Time) || s.SNR > last.SNR {
				callers[s.Call] = s
			}
		}
	}
	p.Working, p.Logged = newestSince(log.working, end.Add(-foxPatience)), newestSince(log.logged, time.Time{})
	for call, s := range callers {
		if state := log.state(call, s.Time, end); state != "" {
			p.Hounds = append(p.Hounds, hound{s, state})
		}
	}
	slices.SortFunc(p.Hounds, func(a, b hound) int { return cmp.Compare(a.Call, b.Call) })
	if len(spots) > 0 {
		watched := min(rateTime, end.Sub(spots[0].Time).Truncate(foxCycle)+foxCycle)
		recent := newestSince(log.logged, end.Add(-watched+time.Second))
		p.Rate = math.Round(float64(len(recent)) / max(watched, foxCycle).Hours())
	}
	return p
}

// addStream keeps the Fox's last transmissions, each once however many receivers heard it.
func (p *pileUp) addStream(s spot.Spot) {
	p.Streams = slices.DeleteFunc(p.Streams, func(old spot.Spot) bool { return s.Time.Sub(old.Time) >= shownCycles*foxCycle })
	if !slices.ContainsFunc(p.Streams, func(old spot.Spot) bool { return old.Time.Equal(s.Time) && old.Message == s.Message }) {
		p.Streams = append(p.Streams, s)
	}
}

func newestSince(contacts map[string]contact, since time.Time) []contact {
	list := []contact{}
	for _, c := range contacts {
		if !c.Time.Before(since) {
			list = append(list, c)
		}
	}
	slices.SortFunc(list, func(a, b contact) int { return cmp.Or(b.Time.Compare(a.Time), cmp.Compare(a.Call, b.Call)) })
	return list
}

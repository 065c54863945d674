package web

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/spot"
)

const (
	// sendSpacing gathers events into few writes, which are most of the cost of an open page.
	sendSpacing = 250 * time.Millisecond
	// keepAlive is shorter than the time after which proxies drop a silent connection.
	keepAlive = 20 * time.Second
)

// events serves a stream of server-sent events.
func (a *api) events(w http.ResponseWriter, r *http.Request) {
	kinds, filter, err := a.parseSubscription(r)
	if err != nil {
		refuse(w, http.StatusBadRequest, err.Error())
		return
	}
	s, batch := a.Feed.subscribe(kinds)
	if s == nil {
		refuse(w, http.StatusServiceUnavailable, fmt.Sprintf("%d event streams are open already", maxStreams))
		return
	}
	defer a.Feed.unsubscribe(s)
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Accel-Buffering", "no") // for nginx
	for r.Method == http.MethodGet && sendBatch(w, batch, filter) == nil {
		var open bool
		if batch, open = s.gather(r.Context().Done(), batch[:0]); !open {
			return
		}
	}
}

func (a *api) parseSubscription(r *http.Request) (kinds []string, filter store.Filter, err error) {
	parsed, err := a.parse(r)
	if err != nil {
		return nil, filter, err
	}
	kinds = strings.Split(cmp.Or(parsed.take("types"), spotEvent), ",")
	for _, kind := range kinds {
		if !slices.Contains(eventKinds, kind) {
			return nil, filter, fmt.Errorf("types: %q is not one of %s", kind, strings.Join(eventKinds, ", "))
		}
	}
	filter, err = parsed.filter()
	return slices.Compact(slices.Sorted(slices.Values(kinds))), filter, err
}

// gather waits for events, and returns none if it is time to keep the connection alive.
func (s *stream) gather(done <-chan struct{}, batch []*event) (_ []*event, open bool) {
	select {
	case <-done:
		return nil, false
	case <-time.After(keepAlive):
		return batch, true
	case first, open := <-s.events:
		if !open {
			return nil, false
		}
		batch = append(batch, first)
	}
	time.Sleep(sendSpacing)
	for range len(s.events) {
		batch = append(batch, <-s.events)
	}
	return batch, true
}

// sendBatch ends with a comment, so that even an empty batch is heard.
func sendBatch(w http.ResponseWriter, batch []*event, filter store.Filter) error {
	control := http.NewResponseController(w)
	_ = control.SetWriteDeadline(time.Now().Add(writeTimeout))
	for _, e := range batch {
		if s, isSpot := e.value.(*spot.Spot); isSpot && !filter.Match(s) {
			continue
		}
		if _, err := w.Write(e.encoded()); err != nil {
			return err
		}
	}
	if _, err := io.WriteString(w, ":\n\n"); err != nil {
		return err
	}
	return control.Flush()
}

package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"runtime"
	"strings"
	"time"

	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/spot"
)

const (
	// queryTimeout covers both the wait for a turn and the query.
	queryTimeout = 15 * time.Second
	// maxWaiting is how many queries may wait for a turn: three from each of 100 pages.
	maxWaiting = 300
)

// api answers the routes under /api.
type api struct {
	Station
	// admitted holds a token for each query that waits or runs, and running for each that runs.
	admitted, running chan struct{}
}

func routes(station Station) http.Handler {
	if station.Now == nil {
		station.Now = time.Now
	}
	station.Feed = cmp.Or(station.Feed, NewFeed())
	station.Countries = cmp.Or(station.Countries, spot.BuiltinCountries())
	// Queries get a quarter of the cores, so that decoders keep the rest.
	a := &api{station, make(chan struct{}, maxWaiting), make(chan struct{}, max(1, runtime.GOMAXPROCS(0)/4))}
	mux := http.NewServeMux()
	mux.HandleFunc("/", servePage)
	mux.HandleFunc("/api/", func(w http.ResponseWriter, r *http.Request) {
		refuse(w, http.StatusNotFound, "there is no route "+r.URL.Path)
	})
	mux.HandleFunc("/api/events", a.events)
	mux.HandleFunc("/api/station", func(w http.ResponseWriter, r *http.Request) { answer(w, r, a.about()) })
	mux.HandleFunc("/api/health", func(w http.ResponseWriter, r *http.Request) { answer(w, r, a.health()) })
	for path, view := range map[string]view{
		"spots": a.spots, "noise": a.noise, "summary": a.summary, "paths": a.paths, "propagation": a.propagation,
		"noise/history": a.noiseHistory, "compare": a.compare, "foxes": a.foxes, "fox": a.fox,
	} {
		mux.Handle("/api/"+path, a.query(view))
	}
	for path, handler := range station.Routes {
		mux.Handle(path, handler)
	}
	return mux
}

// request is the parameters of a query. Those that no one takes are its filter.
type request struct {
	options map[string]string
	now     time.Time
}

func (a *api) parse(r *http.Request) (request, error) {
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return request{}, store.RequestError("the query string is malformed: " + err.Error())
	}
	options := map[string]string{}
	for name, list := range values {
		options[name] = strings.Join(list, ",")
	}
	return request{options, a.Now()}, nil
}

func (r request) take(name string) string {
	defer delete(r.options, name)
	return strings.TrimSpace(r.options[name])
}

func (r request) filter() (store.Filter, error) { return store.ParseFilter(r.options, r.now) }

// view answers a request from the store, with a value for JSON or with a download.
type view func(context.Context, request) (any, error)

var (
	errBusy    = errors.New("too many queries are waiting: try again shortly")
	errNoStore = errors.New("this station has no store")
)

func (a *api) query(v view) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		result, err := a.run(r, v)
		switch {
		case err == nil:
			answer(w, r, result)
		case errors.As(err, new(store.RequestError)):
			refuse(w, http.StatusBadRequest, err.Error())
		case errors.Is(err, errBusy), errors.Is(err, errNoStore):
			refuse(w, http.StatusServiceUnavailable, err.Error())
		case errors.Is(err, context.DeadlineExceeded):
			refuse(w, http.StatusServiceUnavailable, fmt.Sprintf("no answer within %v: ask for a shorter time", queryTimeout))
		case r.Context().Err() == nil:
			slog.Warn("a dashboard query failed", "route", r.URL.Path, "error", err)
			refuse(w, http.StatusInternalServerError, err.Error())
		}
	}
}

// run gives a view its turn, which ends before the client is written to.
func (a *api) run(r *http.Request, v view) (any, error) {
	if a.Store == nil {
		return nil, errNoStore
	}
	parsed, err := a.parse(r)
	if err != nil {
		return nil, err
	}
	select {
	case a.admitted <- struct{}{}:
		defer func() { <-a.admitted }()
	default:
		return nil, errBusy
	}
	ctx, cancel := context.WithTimeout(r.Context(), queryTimeout)
	defer cancel()
	select {
	case a.running <- struct{}{}:
		defer func() { <-a.running }()
		return v(ctx, parsed)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// download is an answer that is a file.
type download struct {
	name string
	data []byte
}

func answer(w http.ResponseWriter, r *http.Request, result any) {
	w.Header().Set("Cache-Control", "no-store")
	if file, ok := result.(download); ok {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		w.Header().Set("Content-Disposition", fmt.Sprintf("attachment; filename=%q", file.name))
		_, _ = w.Write(file.data)
		return
	}
	data, err := json.Marshal(result)
	if err != nil {
		refuse(w, http.StatusInternalServerError, r.URL.Path+": "+err.Error())
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(append(data, '\n'))
}

func refuse(w http.ResponseWriter, status int, reason string) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]string{"error": reason})
}

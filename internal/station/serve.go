package station

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/bandskim/bandskim/internal/web"
)

// serve starts the dashboard, with /metrics and /healthz beside it.
func (s *Station) serve() (err error) {
	if s.Config.Web == nil {
		return nil
	}
	s.server, err = web.Start(*s.Config.Web, web.Station{
		Call: s.Config.Station.Call, Grid: s.Config.Station.Grid, Version: s.Version,
		Feed: s.feed, Store: s.store, Countries: s.atlas.Countries, Health: s.health,
		Routes: map[string]http.Handler{"/metrics": http.HandlerFunc(s.serveMetrics), "/healthz": http.HandlerFunc(s.serveHealth)},
	})
	if err == nil {
		s.Log.Info("the dashboard is up", "url", s.server.URL())
	}
	return err
}

// URL returns the address of the dashboard, which the config must have.
func (s *Station) URL() string { return s.server.URL() }

// serveHealth answers 503 while spots are being missed or lost, and 200 otherwise.
func (s *Station) serveHealth(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	verdict := "ok"
	troubles, faulty := troublesOf(s.health())
	if faulty {
		verdict = "fault"
		w.WriteHeader(http.StatusServiceUnavailable)
	}
	fmt.Fprintln(w, strings.Join(append([]string{verdict}, troubles...), "\n"))
}

// troublesOf lists the warnings and faults, and says whether any is a fault.
func troublesOf(h web.Health) (troubles []string, faulty bool) {
	note := func(part string, status web.Status) {
		if status.Level == web.Warning || status.Level == web.Fault {
			troubles = append(troubles, part+": "+strings.Join(strings.Fields(status.Text), " "))
		}
		faulty = faulty || status.Level == web.Fault
	}
	for _, r := range h.Receivers {
		note("receiver "+r.Name, r.Status)
	}
	note("clock", h.Clock)
	note("decoding", h.Decoding.Status)
	note("store", h.Store)
	for _, r := range h.Reporters {
		note(r.Name, r.Status)
	}
	note("beacon", h.Beacon.Status)
	return troubles, faulty
}

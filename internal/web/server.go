// Package web serves the dashboard: one embedded page, a read-only JSON API
// over the store, and a stream of live events. docs/api.md describes the routes.
package web

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"golang.org/x/net/netutil"

	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/spot"
)

const (
	maxConnections = 1024
	maxHeaderBytes = 16 << 10
	// writeTimeout is how long a client may take to accept an answer, or a batch of events.
	writeTimeout = 30 * time.Second
)

// Station is what the dashboard shows. Any field may be left zero.
type Station struct {
	Call, Grid, Version string
	Feed                *Feed
	Store               *store.Store
	// Countries places senders that gave no locator; nil is the built-in file.
	Countries *spot.Countries
	// Health is called for each request of /api/health, from any goroutine.
	Health func() Health
	// Now is the station's clock, if that is not the system's.
	Now func() time.Time
	// Routes are served as well, behind the same checks: "/metrics", "/healthz".
	Routes map[string]http.Handler
}

// Server is a running dashboard.
type Server struct {
	server  *http.Server
	address *net.TCPAddr
	stopped chan struct{}
}

// Start listens, and serves until Close.
func Start(config Config, station Station) (*Server, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	address, _ := config.address()
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("web.listen: %w", err)
	}
	s := &Server{address: listener.Addr().(*net.TCPAddr), stopped: make(chan struct{}), server: &http.Server{
		Handler:        newGuard(config, time.Now, routes(station)),
		ReadTimeout:    10 * time.Second,
		WriteTimeout:   writeTimeout,
		IdleTimeout:    time.Minute,
		MaxHeaderBytes: maxHeaderBytes,
		ErrorLog:       slog.NewLogLogger(slog.Default().Handler(), slog.LevelWarn),
	}}
	if !s.address.IP.IsLoopback() && config.Password == "" {
		slog.Warn("anyone on the network can read the dashboard; set web.password to prevent that", "listen", address)
	}
	go func() {
		defer close(s.stopped)
		if err := s.server.Serve(netutil.LimitListener(listener, maxConnections)); !errors.Is(err, http.ErrServerClosed) {
			slog.Error("the dashboard stopped", "error", err)
		}
	}()
	return s, nil
}

// URL returns the address of the page, for a browser on this machine.
func (s *Server) URL() string {
	if s.address.IP.IsUnspecified() {
		return fmt.Sprintf("http://localhost:%d/", s.address.Port)
	}
	return "http://" + s.address.String() + "/"
}

// Close stops listening and ends every request.
func (s *Server) Close() error {
	err := s.server.Close()
	<-s.stopped
	return err
}

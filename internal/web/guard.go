package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync"
	"time"
)

// An address may offer maxGuesses wrong passwords in each guessWindow.
const (
	maxGuesses  = 20
	guessWindow = time.Minute
	maxGuessers = 10_000
)

// contentPolicy lets the page load its own files and nothing else.
const contentPolicy = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// guard decides which requests reach the routes.
type guard struct {
	next     http.Handler
	proxies  []string // the names from web.hosts
	names    []string // all that this server answers to
	password string
	now      func() time.Time

	mu          sync.Mutex
	windowStart time.Time
	guesses     map[string]int
}

func newGuard(config Config, now func() time.Time, next http.Handler) *guard {
	g := &guard{next: next, password: config.Password, now: now, guesses: map[string]int{}}
	for _, host := range config.Hosts {
		g.proxies = append(g.proxies, hostName(host))
	}
	g.names = append([]string{"localhost", hostName(config.Listen)}, g.proxies...)
	if machine, err := os.Hostname(); err == nil {
		short, _, _ := strings.Cut(hostName(machine), ".")
		g.names = append(g.names, hostName(machine), short, short+".local")
	}
	return g
}

func (g *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Security-Policy", contentPolicy)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Referrer-Policy", "no-referrer")
	// A site that points its own name at this machine must not read it.
	if host := hostName(r.Host); !isAddress(host) && !slices.Contains(g.names, host) {
		refuse(w, http.StatusForbidden, fmt.Sprintf("unknown host %q: add it to web.hosts", host))
		return
	}
	if g.crossOrigin(r) {
		refuse(w, http.StatusForbidden, "requests from other sites are refused")
		return
	}
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		refuse(w, http.StatusMethodNotAllowed, "the dashboard is read-only")
		return
	}
	if g.password == "" || g.authorize(w, r) {
		g.next.ServeHTTP(w, r)
	}
}

// crossOrigin reports whether another site's page made the request. A link from one is welcome.
func (g *guard) crossOrigin(r *http.Request) bool {
	if origin := r.Header.Get("Origin"); origin != "" {
		u, err := url.Parse(origin)
		return err != nil || !strings.EqualFold(u.Host, r.Host) && !slices.Contains(g.proxies, hostName(u.Host))
	}
	site := r.Header.Get("Sec-Fetch-Site")
	return (site == "cross-site" || site == "same-site") && r.Header.Get("Sec-Fetch-Mode") != "navigate"
}

// authorize checks the password, and answers the request itself if that fails.
func (g *guard) authorize(w http.ResponseWriter, r *http.Request) bool {
	_, offered, given := r.BasicAuth()
	got, want := sha256.Sum256([]byte(offered)), sha256.Sum256([]byte(g.password))
	right := subtle.ConstantTimeCompare(got[:], want[:]) == 1
	switch {
	case !g.mayGuess(hostName(r.RemoteAddr), given && !right):
		w.Header().Set("Retry-After", fmt.Sprint(guessWindow.Seconds()))
		refuse(w, http.StatusTooManyRequests, "too many wrong passwords: wait a minute")
	case !right:
		w.Header().Set("WWW-Authenticate", `Basic realm="bandskim", charset="UTF-8"`)
		refuse(w, http.StatusUnauthorized, "give web.password, with any user name")
	default:
		return true
	}
	return false
}

func (g *guard) mayGuess(address string, wrong bool) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if now := g.now(); now.Sub(g.windowStart) >= guessWindow {
		g.windowStart = now
		clear(g.guesses)
	}
	if g.guesses[address] >= maxGuesses || len(g.guesses) >= maxGuessers {
		return false
	}
	if wrong {
		g.guesses[address]++
	}
	return true
}

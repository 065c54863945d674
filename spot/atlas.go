package spot

import (
	"math"
	"strings"
	"sync"
)

// gridGeneration bounds an Atlas to twice this many calls, about 15 MB. The
// whole world has some 50,000 calls on the air in a month.
const gridGeneration = 100_000

// Atlas places the senders of spots, and remembers each one's last locator.
// The zero value is ready, and safe for concurrent use.
type Atlas struct {
	// Countries is the country file to use, or nil for the built-in one.
	Countries *Countries

	mu            sync.Mutex
	recent, older map[string]string // locators by call
}

// Locate fills in Country and Continent from Call, Grid from memory if the
// message has none, and Km and Azimuth from StationGrid to Grid.
func (a *Atlas) Locate(s *Spot) {
	if s.Call != "" {
		countries := a.Countries
		if countries == nil {
			countries = BuiltinCountries()
		}
		if country, ok := countries.Lookup(s.Call); ok {
			s.Country, s.Continent = country.Name, country.Continent
		}
		if s.Grid == "" {
			s.Grid = a.recall(s.Call)
			s.GridRecalled = s.Grid != ""
		} else if !s.Unchecked {
			a.Remember(s.Call, s.Grid)
		}
	}
	if s.StationGrid == "" || s.Grid == "" {
		return
	}
	here, hereErr := ParseGrid(s.StationGrid)
	there, thereErr := ParseGrid(s.Grid)
	if hereErr == nil && thereErr == nil {
		km, azimuth := here.Path(there)
		km, azimuth = math.Round(km), math.Mod(math.Round(azimuth), 360)
		s.Km, s.Azimuth = &km, &azimuth
	}
}

// Remember notes where a call is. A square does not displace a subsquare within it.
func (a *Atlas) Remember(call, grid string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if known := a.known(call); strings.HasPrefix(known, grid) {
		grid = known
	}
	a.keep(call, grid)
}

func (a *Atlas) recall(call string) string {
	a.mu.Lock()
	defer a.mu.Unlock()
	grid := a.known(call)
	if grid != "" {
		a.keep(call, grid)
	}
	return grid
}

func (a *Atlas) known(call string) string {
	if grid, ok := a.recent[call]; ok {
		return grid
	}
	return a.older[call]
}

func (a *Atlas) keep(call, grid string) {
	if a.recent == nil || len(a.recent) >= gridGeneration {
		a.older, a.recent = a.recent, map[string]string{}
	}
	a.recent[call] = grid
}

package wsprnet

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/bandskim/bandskim/publish/internal/wire"
	"github.com/bandskim/bandskim/spot"
)

// modeCodes holds the modes that WSPRnet takes, with its number for each.
var modeCodes = map[string]int{
	"wspr": wsprCode, "wspr-15": 15,
	"fst4w-120": 3, "fst4w-300": 5, "fst4w-900": 15, "fst4w-1800": 30,
}

const (
	// wsprCode is what the server assumes when a line's mode cannot be read.
	wsprCode = 2
	// centreHz is above the dial. WSPRnet knows a receiver by the middle of its band.
	centreHz = 1500
)

// Line returns a spot as a line of WSPRnet's bulk format, without a line end.
// It returns false unless the spot is a WSPR or FST4W beacon with a known call
// and frequency. The server reads the mode only from lines that have a locator.
func Line(s *spot.Spot) (string, bool) {
	if !isBeacon(s) {
		return "", false
	}
	const sync = 0.0 // wsprd's own measure of a candidate, which WSPRnet does not show
	return fmt.Sprintf("%s %5.2f %3d %5.2f %12.7f %-14s %-6s %2d %2d %4d", s.Time.UTC().Format("060102 1504"),
		sync, wire.Round(s.SNR), s.DT, s.FreqHz/1e6, s.Call, wire.SentGrid(s), *s.DBm, drift(s), modeCodes[s.Mode]), true
}

func isBeacon(s *spot.Spot) bool {
	splitsLine := func(r rune) bool { return r <= ' ' || r > '~' || r == '<' }
	return modeCodes[s.Mode] != 0 && s.DBm != nil && s.FreqHz > 0 && s.Call != "" && !strings.ContainsFunc(s.Call+s.Grid, splitsLine)
}

func drift(s *spot.Spot) int64 {
	if wire.Family(s.Mode) == "FST4W" {
		return 0
	}
	return wire.Round(s.Drift)
}

// fitsBulk is false for a spot that the bulk parser would file under the wrong mode.
func fitsBulk(s *spot.Spot) bool { return wire.SentGrid(s) != "" || modeCodes[s.Mode] == wsprCode }

// bulkFile returns the lines of spots in the order that the server asks for.
func bulkFile(spots []*spot.Spot) string {
	var file strings.Builder
	for _, s := range slices.SortedFunc(slices.Values(spots), func(a, b *spot.Spot) int {
		return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(a.FreqHz, b.FreqHz))
	}) {
		line, _ := Line(s)
		file.WriteString(line + "\n")
	}
	return file.String()
}

// singleForm returns the form that posts one spot.
func singleForm(s *spot.Spot, call, grid, version string) url.Values {
	return url.Values{
		"function": {"wspr"}, "version": {version}, "mode": whole(int64(modeCodes[s.Mode])),
		"date": {s.Time.UTC().Format("060102")}, "time": {s.Time.UTC().Format("1504")},
		"sig": whole(wire.Round(s.SNR)), "dt": {fmt.Sprintf("%.1f", s.DT)}, "drift": whole(drift(s)),
		"tcall": {s.Call}, "tgrid": {wire.SentGrid(s)}, "tqrg": megahertz(s.FreqHz), "dbm": whole(int64(*s.DBm)),
		"rcall": {call}, "rgrid": {grid}, "rqrg": megahertz(s.DialHz + centreHz),
	}
}

// statusForm returns the form that says a receiver is listening. Its other
// fields say that it does not transmit.
func statusForm(n *spot.Noise, call, grid, version string) url.Values {
	centre := megahertz(n.DialHz + centreHz)
	return url.Values{
		"function": {"wsprstat"}, "version": {version}, "mode": whole(int64(modeCodes[n.Mode])),
		"rcall": {call}, "rgrid": {grid}, "rqrg": centre, "tpct": {"0"}, "tqrg": centre, "dbm": {"0"},
	}
}

func whole(n int64) []string { return []string{strconv.FormatInt(n, 10)} }

func megahertz(hz float64) []string { return []string{fmt.Sprintf("%.6f", hz/1e6)} }

// softwareName fits the ten characters of WSPRnet's version column.
func softwareName(version string) string {
	name := "bsk-" + strings.TrimPrefix(version, "v")
	return strings.TrimRight(name[:min(len(name), 10)], "-.")
}

package store

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bandskim/bandskim/internal/bandplan"
	"github.com/bandskim/bandskim/internal/unit"
	"github.com/bandskim/bandskim/spot"
)

// maxOptionBytes has room for a watch list of a hundred calls.
const maxOptionBytes = 1000

// FilterOption is a way to narrow a query, in the API and in export alike.
type FilterOption struct {
	// Help names the value in back quotes, as flags do.
	Name, Help string
	columns    []string
	parse      func(text string, now time.Time) (condition, error)
}

// FilterOptions lists what ParseFilter reads.
var FilterOptions = []FilterOption{
	{"since", "from this UTC `time` or date, or this long ago, as in 24h", []string{"time"}, atLeast(parseTime)},
	{"until", "before this UTC `time` or date, or this long ago", []string{"time"}, before},
	{"band", "these `bands`, as in 20m,40m", []string{"band"}, anyBand},
	{"mode", "these `modes`, as in ft8,q65*", []string{"mode"}, anyWord},
	{"receiver", "heard by these `receivers`", []string{"receiver"}, anyWord},
	{"station", "heard by these `stations`", []string{"station"}, anyWord},
	{"call", "sent by these `calls`, as in K1ABC,VK*", []string{"call"}, anyWord},
	{"to", "addressed to these `calls`", []string{"to_call"}, anyWord},
	{"involving", "sent by or addressed to these `calls`", []string{"call", "to_call"}, anyWord},
	{"grid", "sent from these `locators`, as in FN*", []string{"grid"}, anyWord},
	{"country", "sent from these `countries`, as in Japan,*Russia", []string{"country"}, anyWord},
	{"continent", "sent from these `continents`: AF, AN, AS, EU, NA, OC, SA", []string{"continent"}, anyWord},
	{"min_km", "at least so many `km` away", []string{"km"}, atLeast(parseKm)},
	{"max_km", "at most so many `km` away", []string{"km"}, within},
	{"min_snr", "with an SNR of at least so many `dB`", []string{"snr"}, atLeast(parseDB)},
}

// Filter picks rows. The zero value picks all.
type Filter struct{ conditions []condition }

// condition holds if any of its columns has a word that it accepts or, when
// accepts is nil, a number from low to high.
type condition struct {
	option    string
	columns   []string
	accepts   func(word string) bool
	low, high int64
	// only is the one word that it accepts, if there is just one.
	only string
}

// RequestError is a fault of the question, not of the store.
type RequestError string

func (e RequestError) Error() string { return string(e) }

// ParseFilter reads options by their names in FilterOptions. Empty ones are ignored.
func ParseFilter(options map[string]string, now time.Time) (Filter, error) {
	var f Filter
	for _, name := range slices.Sorted(maps.Keys(options)) {
		i := slices.IndexFunc(FilterOptions, func(o FilterOption) bool { return o.Name == name })
		text := strings.TrimSpace(options[name])
		switch {
		case i < 0:
			return Filter{}, RequestError(fmt.Sprintf("there is no filter named %q", name))
		case len(text) > maxOptionBytes:
			return Filter{}, RequestError(fmt.Sprintf("%s is longer than %d bytes", name, maxOptionBytes))
		case text == "":
			continue
		}
		c, err := FilterOptions[i].parse(text, now)
		if err != nil {
			return Filter{}, RequestError(name + ": " + err.Error())
		}
		c.option, c.columns = name, FilterOptions[i].columns
		f.conditions = append(f.conditions, c)
	}
	if first, last := f.span(); first > last {
		return Filter{}, RequestError("since is not before until")
	}
	return f, nil
}

// Match reports whether the filter picks a spot, as a query would.
func (f Filter) Match(s *spot.Spot) bool {
	for _, c := range f.conditions {
		holds := func(name string) bool {
			address := spotSource.field(name).of(s)
			if c.accepts != nil {
				return c.accepts(*address.(*string))
			}
			return c.covers(columnNumber(address))
		}
		if !slices.ContainsFunc(c.columns, holds) {
			return false
		}
	}
	return true
}

func (c *condition) covers(number int64) bool { return number >= c.low && number <= c.high }

// span returns the first and last millisecond that the filter allows.
func (f Filter) span() (first, last int64) {
	first, last = math.MinInt64, math.MaxInt64
	for _, c := range f.conditions {
		if c.columns[0] == "time" {
			first, last = max(first, c.low), min(last, c.high)
		}
	}
	return first, last
}

func atLeast(parse func(string, time.Time) (int64, error)) func(string, time.Time) (condition, error) {
	return func(text string, now time.Time) (condition, error) {
		low, err := parse(text, now)
		return condition{low: low, high: math.MaxInt64}, err
	}
}

func before(text string, now time.Time) (condition, error) {
	ms, err := parseTime(text, now)
	return condition{low: math.MinInt64, high: ms - 1}, err
}

func within(text string, now time.Time) (condition, error) {
	km, err := parseKm(text, now)
	return condition{low: 0, high: km}, err
}

func parseTime(text string, now time.Time) (int64, error) {
	// A "+" that was not escaped in a URL arrives as a space.
	standard := strings.ToUpper(text)
	if date, clock, ok := strings.Cut(strings.Replace(standard, "T", " ", 1), " "); ok {
		standard = date + "T" + strings.Replace(clock, " ", "+", 1)
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if t, err := time.Parse(layout, standard); err == nil {
			return t.UnixMilli(), nil
		}
	}
	var ago unit.Duration
	if _, err := strconv.ParseFloat(text, 64); err != nil && ago.UnmarshalText([]byte(text)) == nil {
		return now.Add(-ago.Std()).UnixMilli(), nil
	}
	return 0, fmt.Errorf("%q is not a time such as 2026-01-31, 2026-01-31T12:00Z, or 24h for a day ago", text)
}

func parseKm(text string, _ time.Time) (int64, error) {
	km, err := strconv.ParseFloat(text, 64)
	if err != nil || !(km >= 0 && km <= 1e6) {
		return 0, fmt.Errorf("%q is not a number of kilometres such as 5000", text)
	}
	return int64(math.Round(km)), nil
}

func parseDB(text string, _ time.Time) (int64, error) {
	db, err := strconv.ParseFloat(text, 64)
	if err != nil || !(math.Abs(db) <= 1000) {
		return 0, fmt.Errorf("%q is not a number of decibels such as -15", text)
	}
	return columnNumber(&db), nil
}

func anyBand(text string, now time.Time) (condition, error) {
	var names []string
	for _, item := range listItems(text) {
		band, err := bandplan.ParseBand(item)
		if err != nil {
			return condition{}, err
		}
		names = append(names, band.Name)
	}
	return anyWord(strings.Join(names, ","), now)
}

// anyWord accepts the words of a list, in any letter case, with * for any
// text. A word that is not known is accepted only by "-".
func anyWord(text string, _ time.Time) (condition, error) {
	acceptsUnknown := slices.Contains(listItems(text), "-")
	var patterns [][]string
	// The whole text counts too, for names that have a comma.
	for _, item := range slices.Compact(append(listItems(text), text)) {
		patterns = append(patterns, strings.Split(item, "*"))
	}
	only := ""
	if !acceptsUnknown && !strings.ContainsAny(text, "*,") {
		only = text
	}
	return condition{only: only, accepts: func(word string) bool {
		if word == "" {
			return acceptsUnknown
		}
		for _, pieces := range patterns {
			if matchPieces(pieces, word) {
				return true
			}
		}
		return false
	}}, nil
}

func listItems(text string) (items []string) {
	for item := range strings.SplitSeq(text, ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

// matchPieces reports whether word is the pieces with any text between them.
func matchPieces(pieces []string, word string) bool {
	last := len(pieces) - 1
	if last == 0 {
		return len(word) == len(pieces[0]) && startsWith(word, pieces[0])
	}
	if !startsWith(word, pieces[0]) {
		return false
	}
	word = word[len(pieces[0]):]
	for _, piece := range pieces[1:last] {
		for ; !startsWith(word, piece); word = word[1:] {
			if len(word) <= len(piece) {
				return false
			}
		}
		word = word[len(piece):]
	}
	return startsWith(word[max(0, len(word)-len(pieces[last])):], pieces[last])
}

func startsWith(word, piece string) bool {
	return len(word) >= len(piece) && strings.EqualFold(word[:len(piece)], piece)
}

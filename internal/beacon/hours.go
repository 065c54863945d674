package beacon

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/bandskim/bandskim/spot"
)

// The Sun's elevation in degrees at sunrise, and the most on either side of the
// horizon that counts as the grey line: civil twilight, and its mirror by day.
const (
	sunriseDegrees  = -0.83
	greyLineDegrees = 6
)

// hours are the times at which a band is used. With none, it always is.
type hours []func(time.Time) bool

func (h hours) contain(t time.Time) bool {
	return len(h) == 0 || slices.ContainsFunc(h, func(contains func(time.Time) bool) bool { return contains(t) })
}

var daylight = map[string]func(degrees float64) bool{
	"day":      func(degrees float64) bool { return degrees > sunriseDegrees },
	"night":    func(degrees float64) bool { return degrees <= sunriseDegrees },
	"greyline": func(degrees float64) bool { return max(degrees, -degrees) <= greyLineDegrees },
}

// parseHours reads "day", "night", "greyline" and UTC ranges such as "22:00-06:00".
func parseHours(texts []string, grid string) (hours, error) {
	var h hours
	for _, text := range texts {
		plain := strings.NewReplacer("–", "-", "gray", "grey", "utc", "").Replace(strings.ToLower(strings.Join(strings.Fields(text), "")))
		if lit, ok := daylight[plain]; ok {
			here, err := spot.ParseGrid(grid)
			if err != nil {
				return nil, fmt.Errorf("%q needs station.grid: %w", text, err)
			}
			h = append(h, func(t time.Time) bool { return lit(here.SunElevation(t)) })
			continue
		}
		fromText, toText, _ := strings.Cut(plain, "-")
		from, fromOK := parseTimeOfDay(fromText)
		to, toOK := parseTimeOfDay(toText)
		if !fromOK || !toOK || from == to || from == day {
			return nil, fmt.Errorf(`%q is not "day", "night", "greyline" or a range in UTC such as "22:00-06:00"`, text)
		}
		h = append(h, func(t time.Time) bool {
			now := t.Sub(t.Truncate(day))
			if from < to {
				return from <= now && now < to
			}
			return from <= now || now < to
		})
	}
	return h, nil
}

func parseTimeOfDay(text string) (sinceMidnight time.Duration, ok bool) {
	if !strings.Contains(text, ":") {
		text += ":00"
	}
	if text == "24:00" {
		return day, true
	}
	t, err := time.Parse("15:04", text)
	return time.Duration(t.Hour())*time.Hour + time.Duration(t.Minute())*time.Minute, err == nil
}

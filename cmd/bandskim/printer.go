package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
	"unicode"

	"github.com/bandskim/bandskim/internal/config"
	"github.com/bandskim/bandskim/spot"
)

// spotPrinter writes spots as a table, or as one JSON object a line.
type spotPrinter struct {
	out     *bufio.Writer
	json    *json.Encoder // nil for the table
	heading string        // the last one printed
	// listener, if set, fills a column of the table with who heard each spot.
	listener func(*spot.Spot) string
}

func newSpotPrinter(w io.Writer, asJSON bool) *spotPrinter {
	p := &spotPrinter{out: bufio.NewWriter(w)}
	if asJSON {
		p.json = json.NewEncoder(p.out)
		p.json.SetEscapeHTML(false)
	}
	return p
}

// print writes a batch of spots and flushes it.
func (p *spotPrinter) print(spots []spot.Spot) error {
	for i := range spots {
		if p.json == nil {
			p.row(&spots[i])
		} else if err := p.json.Encode(&spots[i]); err != nil {
			return err
		}
	}
	return p.out.Flush()
}

// newStationPrinter returns a printer whose table says who heard each spot, if
// the station has more than one pair of ears.
func newStationPrinter(w io.Writer, asJSON bool, c *config.Config) *spotPrinter {
	p := newSpotPrinter(w, asJSON)
	if len(c.Plans) > 1 || len(c.Collectors) > 0 {
		p.listener = func(s *spot.Spot) string {
			if s.Station != c.Station.Call {
				return s.Station
			}
			return s.Receiver
		}
	}
	return p
}

const rowFormat = "%-8s  %s%-9s %4s %5s %12s  %-24s  %s"

// row writes a line of the table, under a new heading for each file or day.
func (p *spotPrinter) row(s *spot.Spot) {
	column, frequency := "Hz", fmt.Sprintf("%.1f", s.AudioHz)
	if s.FreqHz != 0 {
		column, frequency = "MHz", fmt.Sprintf("%.6f", s.FreqHz/1e6)
	}
	heading := printable(s.File)
	if heading == "" {
		heading = s.Time.Format("Monday 2 January 2006")
	}
	listenerTitle, listener := "", ""
	if p.listener != nil {
		listenerTitle, listener = "Heard by    ", fmt.Sprintf("%-11s ", printable(p.listener(s)))
	}
	if heading != p.heading {
		if p.heading != "" {
			p.line("")
		}
		p.heading = heading
		p.line(heading)
		p.line(fmt.Sprintf(rowFormat, "UTC", listenerTitle, "Mode", "dB", "DT", column, "Message", "From"))
	}
	p.line(fmt.Sprintf(rowFormat, s.Time.Format("15:04:05"), listener, printable(s.Mode), fmt.Sprintf("%+.0f", rounded(s.SNR, 1)),
		fmt.Sprintf("%.1f", rounded(s.DT, 0.1)), frequency, printable(s.Message), printable(remarks(s))))
}

// rounded never gives minus zero.
func rounded(x, step float64) float64 { return float64(int(math.Round(x/step))) * step }

// line leaves errors to the Flush that follows.
func (p *spotPrinter) line(text string) {
	_, _ = p.out.WriteString(strings.TrimRight(text, " ") + "\n")
}

func remarks(s *spot.Spot) string {
	var parts []string
	if s.Country != "" {
		parts = append(parts, s.Country)
	}
	if s.Km != nil {
		parts = append(parts, fmt.Sprintf("%.0f km", *s.Km))
	}
	if s.Assisted {
		parts = append(parts, "assisted")
	}
	return strings.Join(parts, ", ")
}

// printable keeps text from other stations from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return '?'
	}, text)
}

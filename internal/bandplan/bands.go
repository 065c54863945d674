// Package bandplan knows the amateur bands and where each mode is found in them.
package bandplan

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// Band is an amateur band. Its edges are the widest in use anywhere, so they
// name a frequency and give no right to transmit on it.
type Band struct {
	Name          string
	LowHz, HighHz float64
}

var bands = []Band{
	{"2190m", 135.7e3, 137.8e3},
	{"630m", 472e3, 479e3},
	{"160m", 1.8e6, 2e6},
	{"80m", 3.5e6, 4e6},
	{"60m", 5.06e6, 5.45e6},
	{"40m", 7e6, 7.3e6},
	{"30m", 10.1e6, 10.15e6},
	{"20m", 14e6, 14.35e6},
	{"17m", 18.068e6, 18.168e6},
	{"15m", 21e6, 21.45e6},
	{"12m", 24.89e6, 24.99e6},
	{"10m", 28e6, 29.7e6},
	{"8m", 40e6, 45e6},
	{"6m", 50e6, 54e6},
	{"4m", 69.9e6, 71e6},
	{"2m", 144e6, 148e6},
	{"1.25m", 222e6, 225e6},
	{"70cm", 420e6, 450e6},
	{"33cm", 902e6, 928e6},
	{"23cm", 1240e6, 1300e6},
	{"13cm", 2300e6, 2450e6},
	{"9cm", 3300e6, 3500e6},
	{"6cm", 5650e6, 5925e6},
	{"3cm", 10e9, 10.5e9},
	{"1.25cm", 24e9, 24.25e9},
}

// Bands returns every band, lowest first.
func Bands() []Band { return slices.Clone(bands) }

// BandOf returns the name of the band that holds a frequency, or "".
func BandOf(hz float64) string {
	for _, b := range bands {
		if b.LowHz <= hz && hz <= b.HighHz {
			return b.Name
		}
	}
	return ""
}

// ParseBand finds a band by a name such as "20m", "20 M" or "20".
func ParseBand(text string) (Band, error) {
	name := strings.ToLower(strings.Join(strings.Fields(text), ""))
	if name == "2200m" {
		name = "2190m"
	}
	names := make([]string, len(bands))
	for i, b := range bands {
		if b.Name == name || b.Name == name+"m" {
			return b, nil
		}
		names[i] = b.Name
	}
	return Band{}, fmt.Errorf("unknown band %q: use one of %s", text, strings.Join(names, ", "))
}

// CoordinatedBand returns the band that hopping WSPR stations share in the
// two-minute slot that holds t.
func CoordinatedBand(t time.Time) string {
	order := [...]string{"160m", "80m", "60m", "40m", "30m", "20m", "17m", "15m", "12m", "10m"}
	return order[t.UTC().Minute()%20/2]
}

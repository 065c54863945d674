package bandplan

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/bandskim/bandskim/internal/unit"
)

// Dial is a standard upper-sideband dial frequency.
type Dial struct {
	// Family is a mode's family, as in "FT8" or "Q65".
	Family string
	Hz     float64
	// Regions holds the digits of the IARU regions that use it, or is empty for all.
	Regions string
	// Purpose is empty for a dial in everyday use; else "DXpedition", "EME" or "intercontinental".
	Purpose string
}

// Band returns the name of the dial's band.
func (d Dial) Band() string { return BandOf(d.Hz) }

// Dials returns the standard dials of a family in all regions, lowest first.
func Dials(family string) []Dial {
	var found []Dial
	for _, d := range dials {
		if d.Family == family {
			found = append(found, d)
		}
	}
	return found
}

// MainDial returns the one dial where a family is looked for first on a band,
// in IARU region 1, 2 or 3. Region 0 prefers the dials used everywhere.
func MainDial(family, band string, region int) (hz float64, ok bool) {
	best := -1
	for _, d := range Dials(family) {
		if d.Band() != band {
			continue
		}
		if rank := d.rank(region); rank > best {
			hz, best = d.Hz, rank
		}
	}
	return hz, best >= 0
}

// rank orders the dials of one family and band: everyday before special, then
// the region's own, the worldwide, and another region's.
func (d Dial) rank(region int) int {
	rank := 0
	if d.Purpose == "" {
		rank += 3
	}
	switch {
	case strings.Contains(d.Regions, strconv.Itoa(region)):
		rank += 2
	case d.Regions == "":
		rank++
	}
	return rank
}

// ParseDial reads a frequency, or a band such as "20m", which stands for its
// MainDial.
func ParseDial(text, family string, region int) (hz float64, err error) {
	if band, err := ParseBand(text); err == nil {
		hz, ok := MainDial(family, band.Name, region)
		if !ok {
			return 0, fmt.Errorf("%s has no standard dial on %s: give the frequency", family, band.Name)
		}
		return hz, nil
	}
	// "21m" is a mistyped band, although "21M" is a frequency.
	if strings.HasSuffix(strings.TrimSpace(text), "m") {
		_, err := ParseBand(text)
		return 0, err
	}
	f, err := unit.ParseHz(text)
	return float64(f), err
}

// lowestHz lies below the 8.27 kHz of VLF experiments, and above any HF or VHF
// frequency that was meant in MHz.
const lowestHz = 1000

// CheckFrequency refuses what is too low to be a radio frequency.
func CheckFrequency(f unit.Hz) error {
	if f < lowestHz {
		return fmt.Errorf(`%v is not a radio frequency: give Hz, or a unit, as in "14.074 MHz"`, f)
	}
	return nil
}

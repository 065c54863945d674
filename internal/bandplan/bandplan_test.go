package bandplan

import (
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/bandskim/bandskim/decoders"
	"github.com/bandskim/bandskim/internal/testenv"
)

func TestDialsMatchThePublishedTable(t *testing.T) {
	for _, row := range testenv.Table(t, "interfaces/dials.tsv") {
		hz, _ := strconv.ParseFloat(row["dial_hz"], 64)
		if got := BandOf(hz); got != row["band"] {
			t.Errorf("%v Hz is in %q, want %s", hz, got, row["band"])
		}
		if row["mode"] != "ALL" && !slices.ContainsFunc(Dials(row["mode"]), func(d Dial) bool { return d.Hz == hz }) {
			t.Errorf("no %s dial at %v Hz", row["mode"], hz)
		}
	}
}

func TestEveryModeHasADial(t *testing.T) {
	for _, m := range decoders.All() {
		if len(Dials(m.Family)) == 0 {
			t.Errorf("%s has no dial", m.Name)
		}
	}
}

func TestParseDial(t *testing.T) {
	for _, c := range []struct {
		text, family string
		region       int
		want         float64
	}{
		{"20m", "WSPR", 0, 14095600},
		{"40 M", "FT8", 1, 7074000},
		{"80m", "FT4", 1, 3575000},
		{"80m", "FT4", 3, 3568000},
		{"2m", "MSK144", 1, 144360000},
		{"6m", "WSPR", 1, 50293000},
		{"7.0386 MHz", "WSPR", 0, 7038600},
		{"20m", "FT8V1", 0, 14074000},
		{"21m", "WSPR", 0, 0},
		{"630m", "FT8", 0, 0},
	} {
		if got, err := ParseDial(c.text, c.family, c.region); got != c.want || (err == nil) != (c.want != 0) {
			t.Errorf("%+v gave %v, %v", c, got, err)
		}
	}
}

func TestCoordinatedBandFollowsUTC(t *testing.T) {
	india := time.FixedZone("IST", 5*3600+1800)
	if got := CoordinatedBand(time.Date(2026, 1, 1, 12, 31, 59, 0, time.UTC).In(india)); got != "20m" {
		t.Errorf("12:31 UTC is on %s, want 20m", got)
	}
}

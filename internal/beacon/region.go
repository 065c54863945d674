package beacon

import (
	"fmt"

	"github.com/bandskim/bandskim/internal/bandplan"
	"github.com/bandskim/bandskim/internal/unit"
)

// edgesKHz are the limits of a band, or zeros where there is no such band.
type edgesKHz struct{ low, high float64 }

// regional lists, for IARU regions 1 to 3, the bands that are not the same
// everywhere. A licence may allow less.
var regional = map[string][3]edgesKHz{
	"160m":  {{1810, 2000}, {1800, 2000}, {1800, 2000}},
	"80m":   {{3500, 3800}, {3500, 4000}, {3500, 3900}},
	"60m":   {{5351.5, 5366.5}, {5351.5, 5366.5}, {5351.5, 5366.5}},
	"40m":   {{7000, 7200}, {7000, 7300}, {7000, 7200}},
	"8m":    {},
	"6m":    {{50_000, 52_000}, {50_000, 54_000}, {50_000, 54_000}},
	"4m":    {{70_000, 70_500}},
	"2m":    {{144_000, 146_000}, {144_000, 148_000}, {144_000, 148_000}},
	"1.25m": {1: {222_000, 225_000}},
	"70cm":  {{430_000, 440_000}, {420_000, 450_000}, {430_000, 440_000}},
	"33cm":  {1: {902_000, 928_000}},
	"9cm":   {{3_400_000, 3_410_000}, {3_300_000, 3_500_000}, {3_300_000, 3_500_000}},
	"6cm":   {{5_650_000, 5_850_000}, {5_650_000, 5_925_000}, {5_650_000, 5_850_000}},
}

// allowed reports whether a span lies within one amateur band of a region, or
// of all three for region zero.
func allowed(lowHz, highHz float64, region int) bool {
	band := bandplan.BandOf(lowHz)
	if band == "" || band != bandplan.BandOf(highHz) {
		return false
	}
	regions, differs := regional[band]
	for i, edges := range regions {
		if differs && (region == 0 || region == i+1) && (lowHz < edges.low*1e3 || highHz > edges.high*1e3) {
			return false
		}
	}
	return true
}

func checkInBand(lowHz, highHz float64, region int) error {
	if region < 0 || region > 3 {
		return fmt.Errorf("there is no IARU region %d", region)
	}
	if allowed(lowHz, highHz, region) {
		return nil
	}
	where := fmt.Sprint("IARU region ", region)
	if region == 0 {
		where = "every IARU region (station.region is not set)"
	}
	return fmt.Errorf("the signal, from %v to %v, is not within the amateur bands of %s", unit.Hz(lowHz), unit.Hz(highHz), where)
}

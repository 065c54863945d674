package spotter

import (
	"encoding/json"
	"math"
	"testing"
	"time"

	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/spot"
)

func TestSpot(t *testing.T) {
	c := Channel{Mode: &mode.Mode{Name: "ft8"}, DialHz: 14_074_000, StationGrid: "JN88", Atlas: new(spot.Atlas)}
	start := time.Date(2026, 1, 31, 13, 0, 0, 0, time.FixedZone("CET", 3600))
	first := c.Spot(start, mode.Decode{Message: mode.Message{Text: "CQ K1ABC FN42", Call: "K1ABC", Grid: "FN42"}, SNR: -7.26, AudioHz: 1234.56789})
	if first.Time.Hour() != 12 || first.Band != "20m" || first.FreqHz != 14_075_234.568 || first.SNR != -7.3 || first.Continent != "NA" {
		t.Errorf("got %+v", first)
	}
	next := c.Spot(start.Add(30*time.Second), mode.Decode{Message: mode.Message{Text: "W9XYZ K1ABC RR73", Call: "K1ABC"}, Drift: math.NaN()})
	if _, err := json.Marshal(next); err != nil || next.ID == first.ID || next.Km == nil || math.Abs(*next.Km-6530) > 100 {
		t.Errorf("got %+v, %v", next, err)
	}
}

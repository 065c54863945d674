package main

import (
	"strings"
	"testing"
	"time"

	"github.com/bandskim/bandskim/internal/config"
	"github.com/bandskim/bandskim/internal/station/plan"
	"github.com/bandskim/bandskim/spot"
)

func TestTableOfACollector(t *testing.T) {
	c := &config.Config{Station: config.Station{Call: "K1ABC"}, Collectors: make([]plan.Config, 1)}
	late := time.Date(2026, 1, 31, 23, 59, 45, 0, time.UTC)
	var out strings.Builder
	err := newStationPrinter(&out, false, c).print([]spot.Spot{
		{Time: late, Station: "K1ABC", Receiver: "loop", Mode: "ft8", SNR: -0.3, DT: -0.04, FreqHz: 14075234.4, Message: "CQ JA1XYZ PM95", Country: "Japan", Km: new(10823.4), Assisted: true},
		{Time: late.Add(15 * time.Second), Station: "W9XYZ", Mode: "wspr", SNR: -27.6, DT: 1.26, FreqHz: 475712, Message: "\x1b[2J\n"},
	})
	want := `Saturday 31 January 2026
UTC       Heard by    Mode        dB    DT          MHz  Message                   From
23:59:45  loop        ft8         +0   0.0    14.075234  CQ JA1XYZ PM95            Japan, 10823 km, assisted

Sunday 1 February 2026
UTC       Heard by    Mode        dB    DT          MHz  Message                   From
00:00:00  W9XYZ       wspr       -28   1.3     0.475712  ?[2J?
`
	if out.String() != want || err != nil {
		t.Errorf("got %v and\n%s", err, &out)
	}
}

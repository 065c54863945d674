package simulate

import (
	"github.com/bandskim/bandskim/decoders"
	"github.com/bandskim/bandskim/decoders/mode"
)

// Antenna is one receiver of the demo.
type Antenna struct {
	Name  string
	Spans []Span
}

// Scene returns the demo: three bands and a DXpedition on one antenna, and a
// second antenna to compare it with.
func Scene() ([]Antenna, error) {
	var ft8, ft4, wspr *mode.Mode
	for name, m := range map[string]**mode.Mode{"ft8": &ft8, "ft4": &ft4, "wspr": &wspr} {
		var err error
		if *m, err = decoders.Lookup(name); err != nil {
			return nil, err
		}
	}
	on := func(m *mode.Mode, dialHz float64, signals int) Channel {
		return Channel{Mode: m, DialHz: dialHz, Signals: signals}
	}
	ft8On20, wsprOn20 := on(ft8, 14_074_000, 16), on(wspr, 14_095_600, 10)
	fox := Channel{Mode: ft8, DialHz: 14_090_000, Signals: 7, Fox: true}
	return []Antenna{
		{"vertical", []Span{
			{7_058_000, []Channel{on(wspr, 7_038_600, 8), on(ft8, 7_074_000, 11)}},
			{14_087_000, []Channel{ft8On20, on(ft4, 14_080_000, 4), fox, wsprOn20}},
			{21_087_000, []Channel{on(ft8, 21_074_000, 8), on(wspr, 21_094_600, 5)}},
		}},
		{"loop", []Span{{14_087_000, []Channel{ft8On20, wsprOn20}}}},
	}, nil
}

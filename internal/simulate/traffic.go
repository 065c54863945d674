package simulate

import (
	"fmt"
	"time"

	"github.com/bandskim/bandskim/decoders/mode"
)

// Channel is the activity of one mode on one dial.
type Channel struct {
	Mode   *mode.Mode
	DialHz float64
	// Signals is about how many are on the air at once.
	Signals int
	// Fox makes it a DXpedition's channel, with Signals hounds calling.
	Fox bool
}

// signal is one transmission.
type signal struct {
	from    station
	text    string
	audioHz float64
}

// foxCall and foxGrid are those of a made-up DXpedition to Kiritimati.
const foxCall, foxGrid = "T32XX", "BJ11"

// thresholdDB returns about the weakest SNR that a mode decodes.
func thresholdDB(m *mode.Mode) float64 {
	switch m.Family {
	case "WSPR":
		return -29
	case "FT4":
		return -16
	}
	return -19
}

// signals returns what is sent in the slot that begins at start.
func (c Channel) signals(start time.Time) []signal {
	slot := start.UnixMilli() / c.Mode.Period.Milliseconds()
	if c.Fox {
		return c.pileup(slot)
	}
	signals := make([]signal, c.Signals)
	for i := range signals {
		if c.Mode.Family == "WSPR" {
			signals[i] = c.beacon(slot, i)
		} else {
			signals[i] = c.contact(slot, i)
		}
	}
	return signals
}

// beacon draws one of five stations that share a place in the band, as each
// sends in a fifth of the slots.
func (c Channel) beacon(slot int64, i int) signal {
	s := newStation(c.DialHz, i, dice(c.DialHz, i, slot).IntN(5))
	dbm := [...]int{20, 23, 23, 27, 30, 33, 37}[dice(s.call).IntN(7)]
	return signal{s, fmt.Sprintf("%s %s %d", s.call, s.grid, dbm), 1405 + 190*(float64(i)+s.place)/float64(c.Signals)}
}

// contact gives the turn of the i-th pair of stations. One calls CQ and stays
// for a few contacts, each of six messages.
func (c Channel) contact(slot int64, i int) signal {
	const messages, stay = 6, 4
	turn := slot + int64(i*7)
	contact := turn / messages
	a, b := newStation(c.DialHz, i, "stays", contact/stay), newStation(c.DialHz, i, "answers", contact)
	report := func(of station) string { return fmt.Sprintf("%+03.0f", thresholdDB(c.Mode)+max(of.strength, 0)+0.5) }
	text := [messages]string{
		"CQ " + a.call + " " + a.grid,
		a.call + " " + b.call + " " + b.grid,
		b.call + " " + a.call + " " + report(b),
		a.call + " " + b.call + " R" + report(a),
		b.call + " " + a.call + " RR73",
		a.call + " " + b.call + " 73",
	}[turn%messages]
	from := [2]station{a, b}[turn%2]
	return signal{from, text, 250 + 2600*from.place}
}

// pileup has the Fox work two hounds at once, low in the band in even slots,
// while those next in line call above 1000 Hz in odd ones.
func (c Channel) pileup(slot int64) (signals []signal) {
	const streams = 2
	streamHz := func(i int) float64 { return 400 + 60*float64(i) }
	hound := func(i int) station { return newStation(c.DialHz, "hound", slot/2*streams+int64(i)) }
	fox := station{call: foxCall, grid: foxGrid, strength: 10}
	if slot%2 == 0 {
		for i := range streams {
			text := fmt.Sprintf("%s RR73; %s <%s> -%02d", hound(i-streams).call, hound(i).call, foxCall, 4+2*int(8*hound(i).place))
			signals = append(signals, signal{fox, text, streamHz(i)})
		}
		return append(signals, signal{fox, "CQ " + foxCall + " " + foxGrid, streamHz(streams)})
	}
	for i := range streams + c.Signals {
		h := hound(i)
		if i < streams {
			signals = append(signals, signal{h, foxCall + " " + h.call + " R-09", streamHz(i)})
		} else {
			signals = append(signals, signal{h, foxCall + " " + h.call + " " + h.grid, 1000 + 2400*h.place})
		}
	}
	return signals
}

package message77

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/mode"
)

// Unpack returns the message in a payload, or false if it is not Valid. Hashes
// are looked up in book, which may be nil and is not changed.
func Unpack(p *Payload, book *callbook.Book) (mode.Message, bool) {
	var c content
	if !c.parse(p) {
		return mode.Message{}, false
	}
	return c.message(func(hash, width int) (string, bool) { return resolve(hash, width, book) }), true
}

// Learn adds the calls that an accepted message sends in full to book, with the
// sender's locator. A match of a hash teaches nothing: it would vouch for itself.
func Learn(p *Payload, book *callbook.Book, heard time.Time) {
	var c content
	if book == nil || !c.parse(p) {
		return
	}
	for _, station := range [...]*call{&c.done, &c.to, &c.from} {
		if station.form != full || !isCall(station.text()) {
			continue
		}
		entry := callbook.Entry{Call: station.text(), Heard: heard}
		if station == &c.from {
			entry.Grid = c.grid.String()
		}
		book.Learn(entry)
	}
}

// The hash of a stranger matches one of the n calls heard last with a chance of
// n in 2^width. These are the chances that we take.
const (
	// printRisk allows the last 409 calls for 12 bits, about what WSJT-X holds
	// after a while on one band.
	printRisk = 0.1
	// spotRisk allows the last 81 calls for 12 bits, 20 for 10, and all for 22.
	spotRisk = 0.02
)

// resolver returns the call to print for a hash, if any, and whether it is sure
// enough to name the station in a spot.
type resolver func(hash, width int) (name string, sure bool)

func resolve(hash, width int, book *callbook.Book) (name string, sure bool) {
	if book == nil {
		return "", false
	}
	matches := book.Match(uint32(hash), width)
	if len(matches) == 0 {
		return "", false
	}
	risk := func(e callbook.Entry) float64 {
		values := float64(int(1) << width)
		if all := float64(book.Len()) / values; all <= spotRisk {
			return all
		}
		return float64(book.CountSince(e.Heard)) / values
	}
	best := risk(matches[0])
	if best > printRisk {
		return "", false
	}
	return matches[0].Call, best <= spotRisk && (len(matches) == 1 || risk(matches[1]) > printRisk)
}

// print returns a field as printed, and the station that it names for certain.
func (c *call) print(lookup resolver) (printed, station string) {
	switch c.form {
	case absent:
		return "", ""
	case hashed:
		switch name, sure := lookup(c.code, c.width); {
		case sure:
			return "<" + name + ">", name
		case name != "":
			return "<" + name + ">", ""
		}
		return "<...>", ""
	}
	if printed = c.text(); c.form == full && isCall(printed) {
		station = printed
	}
	return printed, station
}

func (c *content) message(lookup resolver) mode.Message {
	switch c.kind {
	case freeText:
		return mode.Message{Text: c.text.String()}
	case telemetry:
		hex := c.text.String()
		last := len(hex) - 1
		return mode.Message{Text: strings.TrimLeft(hex[:last], "0") + hex[last:]}
	}
	var m mode.Message
	var to, from string
	done, _ := c.done.print(lookup)
	to, m.To = c.to.print(lookup)
	from, m.Call = c.from.print(lookup)
	m.Hashed = m.Call != "" && c.from.form == hashed
	if m.Grid = c.grid.String(); m.Grid == replies[replyRR73] {
		m.Grid = ""
	}
	if c.hasPower() {
		m.DBm = new(c.dbm)
	}
	words := []string{done, when(c.kind == fox, "RR73;"), when(c.thanks, "TU;"), to, from, c.ending()}
	m.Text = strings.Join(strings.Fields(strings.Join(words, " ")), " ")
	return m
}

// ending returns what follows the calls.
func (c *content) ending() string {
	roger := when(c.roger, "R ")
	switch {
	case c.kind == fox || c.hasReport:
		return fmt.Sprintf("%s%+03d", when(c.roger, "R"), c.report)
	case c.kind == fieldDay || c.kind == fieldDayLarge:
		return fmt.Sprintf("%s%d%c %s", roger, c.transmitters, letters[c.class], sections[c.exchange-1])
	case c.kind == roundup && c.exchange >= firstMultiplier:
		return fmt.Sprintf("%s5%d9 %s", roger, c.report, multipliers[c.exchange-firstMultiplier])
	case c.kind == roundup:
		return fmt.Sprintf("%s5%d9 %04d", roger, c.report, c.exchange)
	case c.kind == euVHF:
		return fmt.Sprintf("%s5%d%04d %s", roger, c.report, c.exchange, c.grid.String())
	case c.hasPower():
		return c.grid.String() + " " + strconv.Itoa(c.dbm)
	}
	return roger + c.grid.String() + replies[c.reply]
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

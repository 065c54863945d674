package message77

import (
	"math"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/internal/prior"
)

// kindShare is the share of each kind on the air, averaged over a year.
var kindShare = [...]float64{
	standard: 0.95, portable: 0.01, nonstandard: 0.025, fox: 0.004, freeText: 0.005, roundup: 0.003,
	fieldDay: 0.002, fieldDayLarge: 0.00005, euVHF: 0.0008, telemetry: 0.0001, beacon: 0.00001,
}

// Surprise returns minus the natural logarithm of the chance that a
// transmission carries exactly this payload, or +Inf if it is not Valid. A usual
// message scores about 40, and random bits about 60. A call that book holds
// takes about 10 off; with a nil book nothing is remembered.
func Surprise(p *Payload, book *callbook.Book) float64 {
	var c content
	if !c.parse(p) {
		return math.Inf(1)
	}
	return prior.Nats(kindShare[c.kind]) + c.surprise(book)
}

// SurpriseFST4W is Surprise where only beacon messages are sent.
func SurpriseFST4W(p *Payload, book *callbook.Book) float64 {
	var c content
	if !c.parse(p) || c.kind != beacon {
		return math.Inf(1)
	}
	return c.surprise(book)
}

func bitsOf(n float64) float64 { return n * math.Ln2 }

// surprise is that of the fields, given the kind.
func (c *content) surprise(book *callbook.Book) float64 {
	switch c.kind {
	case freeText:
		return prior.Text(c.text.String())
	case telemetry:
		return bitsOf(71)
	case standard, portable:
		return c.standardSurprise(book)
	case nonstandard:
		return c.nonstandardSurprise(book)
	case beacon:
		return c.beaconSurprise(book)
	case euVHF:
		return c.to.surprise(book) + c.from.surprise(book) + bitsOf(1+3+11) + c.gridSurprise(book)
	}
	calls := c.to.c28Surprise(book)
	switch c.kind {
	case fox:
		return calls + c.done.c28Surprise(book) + c.from.surprise(book) + prior.Report(c.report) - bitsOf(1)
	case roundup:
		return calls + c.from.c28Surprise(book) + bitsOf(1+1+3) + roundupSurprise(c.exchange)
	}
	const usualClasses = 6
	class := prior.Choice(c.class >= usualClasses, 0.001) + math.Log(usualClasses)
	return calls + c.from.c28Surprise(book) + bitsOf(1+4) + class + math.Log(float64(len(sections)))
}

func roundupSurprise(exchange int) float64 {
	if exchange >= firstMultiplier {
		return prior.Nats(0.6 / float64(len(multipliers)))
	}
	// Serial numbers fall off as 1/n, whose sum to 7999 is 9.6.
	return prior.Nats(0.4 / 9.6 / float64(exchange))
}

// surprise is that of a hash or a full call, given which it is.
func (c *call) surprise(book *callbook.Book) float64 {
	if c.form == full {
		return prior.Call(c.text(), book)
	}
	matches := 0
	if book != nil {
		matches = len(book.Match(uint32(c.code), c.width))
	}
	return prior.Remembered(math.Ldexp(1, -c.width), matches, book)
}

func (c *call) c28Surprise(book *callbook.Book) float64 {
	return prior.Choice(c.form == hashed, 0.02) + c.surprise(book)
}

func (c *call) tokenSurprise() float64 {
	switch {
	case c.code == tokenCQ:
		return prior.Nats(0.87)
	case c.code < tokenCQ:
		return prior.Nats(0.001)
	case c.code < firstLetterCQ:
		return prior.Nats(0.003 / 1000)
	}
	switch modifier := c.name.String(); modifier {
	case "DX":
		return prior.Nats(0.06)
	case "POTA", "SOTA", "WWFF", "IOTA", "TEST", "NA", "SA", "EU", "AS", "AF", "OC", "JA", "VK", "USA", "FD", "RU", "WW", "QRP":
		return prior.Nats(0.055 / 18)
	default:
		return prior.Nats(0.01/4) + float64(len(modifier))*math.Log(26)
	}
}

func (c *content) gridSurprise(book *callbook.Book) float64 {
	sender := ""
	if c.from.form == full {
		sender = c.from.text()
	}
	return prior.Grid(c.grid.String(), sender, book)
}

func (c *content) standardSurprise(book *callbook.Book) float64 {
	const tokenShare = 0.3
	nats := prior.Choice(c.to.form == token, tokenShare) + c.from.c28Surprise(book)
	if c.kind == portable {
		// The kind's share has paid for the /P that the call's own surprise counts.
		nats -= prior.Nats(kindShare[portable])
	}
	hasGrid := c.grid.length > 0
	if hasGrid {
		nats += c.gridSurprise(book)
	}
	if c.to.form == token {
		nats += c.to.tokenSurprise()
	} else {
		nats += c.to.c28Surprise(book)
	}
	switch {
	case c.to.isCQ() && c.reply == noReply:
		return nats + prior.Choice(hasGrid, 0.97)
	case c.to.isCQ() || (c.roger && c.reply != noReply):
		return nats + prior.Nats(1e-6) // RR73 where only a locator makes sense
	case hasGrid:
		return nats + prior.Nats(0.36) + prior.Choice(c.roger, 0.02)
	case c.hasReport:
		return nats + prior.Nats(0.42) + prior.Choice(c.roger, 0.4) + prior.Report(c.report)
	}
	return nats + prior.Nats([...]float64{0.01, 0.02, 0.1, 0.09}[c.reply])
}

func (c *content) nonstandardSurprise(book *callbook.Book) float64 {
	// One call in 30 needs this kind, whose share has paid for that already.
	const unusualShare = 1.0 / 30
	long, other := &c.from, &c.to
	if long.form == hashed {
		long, other = other, long
	}
	nats := long.surprise(book) + bitsOf(1)
	if _, usual := standardCode(long.text()); usual {
		nats += prior.Nats(unusualShare)
	} else {
		nats = max(nats-prior.Nats(unusualShare), bitsOf(6))
	}
	if other.form == token {
		return nats
	}
	return nats + other.surprise(book) + bitsOf(1+2)
}

func (c *content) beaconSurprise(book *callbook.Book) float64 {
	const hashedShare = 0.05
	nats := prior.Choice(c.from.form == hashed, hashedShare) + c.from.surprise(book)
	if c.grid.length > 0 {
		nats += c.gridSurprise(book)
	}
	if c.hasPower() {
		nats += prior.Power(c.dbm)
	}
	return nats
}

package message77

import (
	"bytes"

	"github.com/bandskim/bandskim/decoders/callbook"
)

// The values of g15 that are not locators.
const (
	gridRR73    = 32373 // the locator RR73, read as the acknowledgement
	gridCount   = 32400
	firstReply  = 32401
	firstReport = 32405
	reportZero  = 32435
	reportSpan  = 101 // reports run from -50 to +50, and those under -30 wrap to the top
)

// replies are numbered as in a2, and in g15 from firstReply.
var replies = []string{"", "RRR", "RR73", "73"}

const (
	noReply   = 0
	replyRR73 = 2

	firstMultiplier = 8001
	maxPowerCode    = 18
	prefixCount     = 36 * 36 * 36
	shortSuffixes   = 36 * 36
	suffixCount     = 36 * 36 * 10
)

// content is a payload split into its fields. Each kind uses some of them.
type content struct {
	kind kind
	// to is the addressee and from the sender. A Fox also tells done "RR73".
	to, from, done call
	roger, thanks  bool
	// grid is the sender's locator; text is free text or telemetry.
	grid, text word
	// report is in dB or, in contests, the strength digit.
	report    int
	hasReport bool
	reply     int
	// exchange is a serial number, a multiplier or a section.
	exchange            int
	transmitters, class int
	dbm                 int
}

// Valid reports whether a well-formed message gives this payload. About 39% of
// random payloads pass. It does not allocate.
func Valid(p *Payload) bool {
	var c content
	return c.parse(p)
}

func (c *content) parse(p *Payload) (ok bool) {
	r := &reader{p[:]}
	switch c.kind = p.kind(); c.kind {
	case freeText:
		value := r.wide()
		c.text, ok = textNumeral.spell(value)
		return ok && value != wide{}
	case telemetry:
		c.text, ok = telemetryNumeral.spell(r.wide())
		return ok
	case fox:
		c.done, c.to, c.from = readCall(r), readCall(r), readHash(r, 10)
		c.report = 2*r.int(5) - 30
		return c.done.isStation() && c.to.isStation()
	case fieldDay, fieldDayLarge:
		c.to, c.from, c.roger = readCall(r), readCall(r), r.flag()
		c.transmitters = 1 + r.int(4) + 16*int(c.kind-fieldDay)
		c.class, c.exchange = r.int(3), r.int(7)
		return c.to.isStation() && c.from.isStation() && c.exchange >= 1 && c.exchange <= len(sections)
	case beacon:
		return bytes.IndexByte(p[fst4wBits:71], 1) < 0 && c.parseBeacon(p)
	case standard:
		return c.parseStandard(r, "/R")
	case portable:
		return c.parseStandard(r, "/P") && (c.to.suffix != "" || c.from.suffix != "")
	case roundup:
		c.thanks, c.to, c.from, c.roger = r.flag(), readCall(r), readCall(r), r.flag()
		c.report, c.exchange = 2+r.int(3), r.int(13)
		return c.to.isStation() && c.from.isStation() &&
			c.exchange != 0 && c.exchange != firstMultiplier-1 && c.exchange < firstMultiplier+len(multipliers)
	case nonstandard:
		return c.parseNonstandard(r)
	case euVHF:
		c.to, c.from, c.roger = readHash(r, 12), readHash(r, 22), r.flag()
		c.report, c.exchange = 2+r.int(3), r.int(11)
		c.grid, ok = grid6Numeral.spellInt(r.int(25))
		return ok
	}
	return false
}

func (c *content) parseStandard(r *reader, suffix string) bool {
	for _, station := range [...]*call{&c.to, &c.from} {
		*station = readCall(r)
		if r.flag() {
			if station.form != full {
				return false
			}
			station.suffix = suffix
		}
	}
	if c.to.form == absent || !c.from.isStation() {
		return false
	}
	c.roger = r.flag()
	g15 := r.int(15)
	switch {
	case g15 == gridRR73:
		c.reply = replyRR73
	case g15 < gridCount:
		c.grid, _ = grid4Numeral.spellInt(g15)
	case g15 == gridCount || g15 >= firstReport+reportSpan:
		return false
	case g15 < firstReport:
		c.reply = g15 - firstReply
		if c.roger {
			return false
		}
	default:
		c.hasReport, c.report = true, (g15-reportZero+50)%reportSpan-50
	}
	return !c.to.isCQ() || (c.from.form == full && !c.roger && g15 <= firstReply)
}

func (c *content) parseNonstandard(r *reader) bool {
	c.to = readHash(r, 12)
	name, ok := longNumeral.spell(wide{low: r.take(58)})
	c.from = call{form: full, name: name}
	hashedSender := r.flag()
	c.reply = r.int(2)
	if !ok || !isOneWord(name.bytes()) {
		return false
	}
	if cq := r.flag(); cq {
		// WSJT-X fills the unused hash with the caller's own, ft8_lib with zero.
		own := int(callbook.Hash22(string(bytes.TrimSpace(name.bytes()))) >> 10)
		filler := c.to.code
		c.to = call{form: token, code: tokenCQ}
		return !hashedSender && c.reply == noReply && (filler == 0 || filler == own)
	}
	if hashedSender {
		c.to, c.from = c.from, c.to
	}
	return true
}

func (c *content) parseBeacon(p *Payload) (ok bool) {
	r := &reader{p[:]}
	compound := p[49] == 1
	if !compound && p[48] == 1 {
		c.from = readHash(r, 22)
		c.grid, ok = beaconGridNumeral.spellInt(r.int(25))
		return ok && !r.flag() && (c.grid.chars[4] == ' ') == (c.grid.chars[5] == ' ')
	}
	c.from = readCall(r)
	if compound {
		ok = c.from.form == full && c.from.addAffix(r.int(16))
	} else {
		c.grid, ok = grid4Numeral.spellInt(r.int(15))
	}
	d5 := r.int(5)
	c.dbm = (10*d5 + 1) / 3
	return ok && c.from.isStation() && d5 <= maxPowerCode
}

// addAffix joins the prefix or suffix that x16 stands for to the call.
func (c *call) addAffix(x16 int) bool {
	var affix word
	v := x16 - prefixCount
	switch {
	case v >= suffixCount:
		return false
	case v >= shortSuffixes:
		affix, _ = longSuffixNumeral.spellInt(v)
	default:
		affix, _ = prefixNumeral.spellInt(x16 % prefixCount)
	}
	left, right := bytes.TrimSpace(c.name.bytes()), affix.bytes()
	for v < shortSuffixes && len(right) > 1 && right[0] == '0' {
		right = right[1:]
	}
	if v < 0 {
		left, right = right, left
	}
	var joined word
	joined.length = len(append(append(append(joined.chars[:0], left...), '/'), right...))
	c.name = joined
	return true
}

// hasPower reports whether the message is a beacon's that gives its power.
func (c *content) hasPower() bool {
	return c.kind == beacon && c.grid.length != len(beaconGridNumeral)
}

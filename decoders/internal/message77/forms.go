package message77

import (
	"fmt"
	"slices"
	"strings"
)

// K1ABC RR73; W9XYZ <KH1/KH7Z> -08
func (k *packer) fox() Payload {
	done := k.c28(k.next())
	k.require(k.accept("RR73;"))
	return build(fox, done, k.c28(k.next()), k.bracketedHash(10), number((k.signed(k.next(), -30, 33)+30)/2, 5))
}

// W9XYZ K1ABC R 16F EMA
func (k *packer) fieldDay() Payload {
	to, from, roger := k.c28(k.next()), k.c28(k.next()), k.accept("R")
	entry := k.next()
	count := strings.TrimRight(entry, letters)
	class := k.must(numeral{letters[:8]}.int(entry[len(count):]))
	n := k.unsigned(count, 1, 32) - 1
	return build(fieldDay+kind(n/16&1), to, from, flag(roger), number(n, 4), number(class, 3), number(k.index(sections, k.next())+1, 7))
}

// 123456789ABCDEF012
func (k *packer) telemetry() Payload {
	value, ok := telemetryNumeral.value(fmt.Sprintf("%018s", k.next()))
	k.require(ok && value.high < 1<<7)
	return build(telemetry, field{value.high, 7}, field{value.low, 64})
}

// K1ABC FN42 37, PJ4/K1ABC 37 or K1ABC/7 30
func (k *packer) beacon() Payload {
	name := k.next()
	power := func() field { return number((3*k.unsigned(k.next(), 0, 60)+5)/10, 5) }
	left, right, compound := strings.Cut(name, "/")
	if !compound {
		return build(beacon, number(k.must(standardCode(name)), 28), number(k.must(grid4Numeral.int(k.next())), 15), power())
	}
	k.require(isCall(name))
	var x16 int
	switch code, ok := standardCode(right); {
	case ok && len(left) <= len(right):
		return build(beacon, number(code, 28), number(k.must(prefixNumeral.int(fmt.Sprintf("%03s", left))), 16), power(), flag(true))
	case len(right) < len(longSuffixNumeral):
		x16 = prefixCount + k.must(prefixNumeral.int(fmt.Sprintf("%03s", right)))
	default:
		x16 = prefixCount + k.must(longSuffixNumeral.int(right))
	}
	return build(beacon, number(k.must(standardCode(left)), 28), number(x16, 16), power(), flag(true))
}

// <PJ4/K1ABC> FK52UD
func (k *packer) hashedBeacon() Payload {
	return build(beacon, k.bracketedHash(22), number(k.must(beaconGridNumeral.int(fmt.Sprintf("%-6s", k.next()))), 25), number(0b010, 3))
}

// CQ DX K1ABC FN42, WA9XYZ/R KA1ABC/R R FN42 or G4ABC/P PA9XYZ -10
func (k *packer) standard() Payload {
	var names []string
	station := func() (c28, suffixed field) {
		name := k.next()
		names = append(names, name)
		if strings.HasPrefix(name, "<") {
			return k.c28(name), flag(false)
		}
		k.require(isCall(name))
		return k.c28(baseCall(name)), flag(strings.HasSuffix(name, "/R") || strings.HasSuffix(name, "/P"))
	}
	to, toSuffixed := field{width: 28}, flag(false)
	if code, ok := k.token(); ok {
		to.value = uint64(code)
	} else {
		to, toSuffixed = station()
	}
	from, fromSuffixed := station()
	roger, g15 := k.g15()

	// These go as the nonstandard kind, which keeps a compound call whole.
	compound := func(name string) bool { return strings.Contains(name, "/") && !strings.HasPrefix(name, "<") }
	k.require(len(k.hashed) == 0 || !slices.ContainsFunc(names, compound))
	k.require(len(k.words) != 2 || !compound(k.words[1]))

	kind := standard
	if slices.ContainsFunc(names, func(name string) bool { return strings.HasSuffix(name, "/P") }) {
		kind = portable
	}
	return build(kind, to, toSuffixed, from, fromSuffixed, flag(roger), number(g15, 15))
}

// token takes DE, QRZ or CQ with its modifier.
func (k *packer) token() (c28 int, ok bool) {
	c28 = slices.Index(plainTokens, k.peek())
	if c28 < 0 {
		return 0, false
	}
	k.next()
	if modified, ok := modifierCode(k.peek()); ok && c28 == tokenCQ {
		k.next()
		return modified, true
	}
	return c28, true
}

// g15 takes what follows the calls of a standard message.
func (k *packer) g15() (roger bool, g15 int) {
	if len(k.rest) == 0 {
		return false, firstReply
	}
	if k.accept("R") {
		return true, k.must(grid4Numeral.int(k.next()))
	}
	word := k.next()
	if reply := slices.Index(replies, word); reply == replyRR73 {
		return false, k.rr73
	} else if reply > 0 {
		return false, firstReply + reply
	}
	if grid, ok := grid4Numeral.int(word); ok {
		return false, grid
	}
	report, roger := strings.CutPrefix(word, "R")
	if g15 = reportZero + k.signed(report, -50, 50); g15 < firstReport {
		g15 += reportSpan
	}
	return roger, g15
}

// TU; KA0DEF K1ABC R 569 MA
func (k *packer) roundup() Payload {
	thanks, to, from, roger := k.accept("TU;"), k.c28(k.next()), k.c28(k.next()), k.accept("R")
	strength := k.must(numeral{"5", digits[2:], "9"}.int(k.next()))
	word := k.next()
	exchange := firstMultiplier + slices.Index(multipliers, word)
	if exchange < firstMultiplier {
		exchange = k.unsigned(word, 1, firstMultiplier-2)
	}
	return build(roundup, flag(thanks), to, from, flag(roger), number(strength, 3), number(exchange, 13))
}

// CQ PJ4/K1ABC, <W9XYZ> PJ4/K1ABC RRR or PJ4/K1ABC <W9XYZ>
func (k *packer) nonstandard() Payload {
	var h12 field
	var name string
	cq := k.accept("CQ")
	hashedSender := !cq && !strings.HasPrefix(k.peek(), "<")
	switch {
	case cq:
		name = k.next()
		h12 = hashOf(name, 12)
	case hashedSender:
		name, h12 = k.next(), k.bracketedHash(12)
	default:
		h12, name = k.bracketedHash(12), k.next()
	}
	reply := noReply
	if len(k.rest) > 0 {
		reply = k.index(replies, k.next())
	}
	c58, ok := longNumeral.value(fmt.Sprintf("%11s", name))
	k.require(ok && isCall(name))
	return build(nonstandard, h12, field{c58.low, 58}, flag(hashedSender), number(reply, 2), flag(cq))
}

// <G4ABC/P> <PA9XYZ> R 570007 JO22DB
func (k *packer) euVHF() Payload {
	const maxSerial = 1<<11 - 1
	to, from, roger := k.bracketedHash(12), k.bracketedHash(22), k.accept("R")
	exchange := k.must(numeral{"5", digits[2:], digits, digits, digits, digits}.int(k.next()))
	return build(euVHF, to, from, flag(roger), number(exchange/10000, 3), number(min(exchange%10000, maxSerial), 11),
		number(k.must(grid6Numeral.int(k.next())), 25))
}

// TNX BOB 73 GL
func (k *packer) freeText() Payload {
	text := strings.Map(func(r rune) rune {
		if strings.ContainsRune(textSet, r) {
			return r
		}
		return ' '
	}, strings.Join(k.rest, " "))
	k.rest = nil
	value, _ := textNumeral.value(fmt.Sprintf("%13s", strings.TrimSpace(fmt.Sprintf("%.13s", text))))
	return build(freeText, field{value.high, 7}, field{value.low, 64})
}

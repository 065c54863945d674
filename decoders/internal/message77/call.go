package message77

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/bandskim/bandskim/decoders/callbook"
)

// The ranges of c28.
const (
	tokenCQ        = 2
	firstNumericCQ = 3
	firstLetterCQ  = 1003
	firstHashed    = 2063592
	firstStandard  = firstHashed + 1<<22
)

var plainTokens = []string{"DE", "QRZ", "CQ"}

type callForm uint8

const (
	absent callForm = iota
	token
	hashed
	full
)

// call is a field that names a station, or stands in for one.
type call struct {
	form callForm
	// code is a token's c28, or a hash of width bits.
	code, width int
	// name is a full call, or the letters after CQ.
	name word
	// suffix is "/R", "/P" or empty.
	suffix string
}

func readHash(r *reader, width int) call {
	return call{form: hashed, code: r.int(width), width: width}
}

// readCall reads a c28. Its form is absent if no sender could have meant it.
func readCall(r *reader) call {
	switch c28 := r.int(28); {
	case c28 >= firstStandard:
		if name, _ := standardNumeral.spellInt(c28 - firstStandard); isStandard(name.bytes()) {
			return call{form: full, name: name}
		}
	case c28 >= firstHashed:
		return call{form: hashed, code: c28 - firstHashed, width: 22}
	case c28 >= firstLetterCQ:
		name, ok := modifierNumeral.spellInt(c28 - firstLetterCQ)
		if ok && isOneWord(name.bytes()) && name.chars[3] != ' ' {
			return call{form: token, code: c28, name: name}
		}
	default:
		return call{form: token, code: c28}
	}
	return call{}
}

// isStandard checks the rules that the alphabets of the six places leave open.
func isStandard(places []byte) bool {
	name := bytes.TrimSpace(places)
	return isOneWord(name) && name[0] != 'Q' && (places[0] >= 'A' || places[1] >= 'A') && places[3] != ' '
}

func isOneWord(padded []byte) bool {
	name := bytes.TrimSpace(padded)
	return len(name) > 0 && bytes.IndexByte(name, ' ') < 0
}

func (c *call) isStation() bool { return c.form == hashed || c.form == full }
func (c *call) isCQ() bool      { return c.form == token && c.code >= tokenCQ }

// text returns a token or a full call.
func (c *call) text() string {
	switch {
	case c.form == full:
		return c.name.String() + c.suffix
	case c.code >= firstLetterCQ:
		return "CQ " + c.name.String()
	case c.code >= firstNumericCQ:
		return fmt.Sprintf("CQ %03d", c.code-firstNumericCQ)
	}
	return plainTokens[c.code]
}

func hashOf(name string, width int) field {
	return field{uint64(callbook.Hash22(name) >> (22 - width)), width}
}

// standardCode returns the c28 of a standard call.
func standardCode(name string) (int, bool) {
	if len(name) < 3 {
		return 0, false
	}
	if name[2] > '9' {
		name = " " + name
	}
	places := fmt.Sprintf("%-6s", name)
	n, ok := standardNumeral.int(places)
	return firstStandard + n, ok && isStandard([]byte(places))
}

// modifierCode returns the c28 of CQ followed by a modifier.
func modifierCode(modifier string) (int, bool) {
	if n, ok := repeated(digits, 3).int(modifier); ok {
		return firstNumericCQ + n, true
	}
	n, ok := modifierNumeral.int(fmt.Sprintf("%4s", modifier))
	return firstLetterCQ + n, ok
}

// isCall reports whether text could be a call of any shape.
func isCall(text string) bool {
	return len(text) >= 3 && len(text) <= len(longNumeral) && strings.Trim(text, longCall[1:]) == "" &&
		strings.ContainsAny(text, digits) && strings.ContainsAny(text, letters) &&
		!strings.Contains("/"+text+"/", "//")
}

// bracketed returns the call inside <CALL>.
func bracketed(text string) (string, bool) {
	name, opened := strings.CutPrefix(text, "<")
	name, closed := strings.CutSuffix(name, ">")
	return name, opened && closed && isCall(name)
}

// baseCall returns the longest part of a compound call.
func baseCall(name string) (base string) {
	for part := range strings.SplitSeq(name, "/") {
		if len(part) > len(base) {
			base = part
		}
	}
	return base
}

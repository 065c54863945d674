package message72

import (
	"fmt"
	"strings"

	"github.com/bandskim/bandskim/decoders/mode"
)

// Unpack returns the message as WSJT-X prints it. It fails for a payload that
// no sender produces.
//
// Senders pack any word that fits a call's places as one, as in "G4ABC 73" and
// "CQ FT8". Such a word is printed, but names no station.
func Unpack(p Payload) (m mode.Message, ok bool) {
	m, ok = unpack(p)
	if !namesStation(p.N1) {
		m.To = ""
	}
	if !namesStation(p.N2) {
		m.Call, m.Grid = "", ""
	}
	return m, ok
}

// namesStation tells whether a call's number has a letter on each side of its digit, as every real one has.
func namesStation(n uint32) bool {
	six, ok := UnpackAligned(n)
	return ok && (isLetter(six[0]) || isLetter(six[1])) && isLetter(six[3])
}

// unpack is Unpack that takes every word in a call's place for a call.
func unpack(p Payload) (m mode.Message, ok bool) {
	if p.Free {
		text, ok := unpackText(p)
		text = strings.TrimSpace(revealCQ(text))
		return mode.Message{Text: text}, ok && text != ""
	}
	first, addOn2, ok1 := unpackFirst(p.N1)
	second, ok2 := UnpackCall(p.N2)
	third, grid, ok3 := unpackThird(p.G)
	toCall := p.N1 < callCount && revealCQ(first+" ") == first+" "
	if isListed(p.G) {
		a, isSecond, ok := unpackListed(p.G)
		third, grid, ok3 = "", "", ok && addOn2.text == "" && (isSecond || toCall)
		if isSecond {
			addOn2 = a
		} else {
			first = a.attach(first)
		}
	}
	if !ok1 || !ok2 || !ok3 {
		return m, false
	}
	m.Call, m.Grid = addOn2.attach(second), grid
	if toCall {
		m.To = first
	}
	m.Text = strings.TrimSpace(revealCQ(first + " " + m.Call + " " + third))
	return m, true
}

// revealCQ undoes disguiseCQ.
func revealCQ(text string) string {
	switch {
	case strings.HasPrefix(text, "CQ9DX "):
		return "CQ DX" + text[5:]
	case len(text) > 4 && text[:2] == "E9" && only(text[2:4], letters) && text[4] == ' ':
		return "CQ " + text[2:]
	case len(text) > 6 && text[:5] == "CQ 00" && isDigit(text[5]) && text[6] == ' ':
		return "CQ " + text[5:]
	}
	return text
}

// unpackFirst returns the first word, and any add-on that it carries for the second.
func unpackFirst(n1 uint32) (word string, a addOn, ok bool) {
	switch {
	case n1 <= callCount:
		word, ok = UnpackCall(n1)
		return word, a, ok
	case n1 < wordCQkHz:
		return openers[n1-wordCQ], a, true
	case n1 < firstPrefix:
		return fmt.Sprintf("CQ %03d", n1-wordCQkHz), a, true
	case n1 < wordDE:
		return unpackOpener(n1)
	}
	return "DE", a, n1 == wordDE
}

// unpackThird returns the third word, and the same again if it is a place.
func unpackThird(g uint32) (word, grid string, ok bool) {
	switch {
	case g == gridCount || g > third73:
		return "", "", false
	case g >= thirdRO:
		return signOffs[g-thirdRO], "", true
	case g > thirdRoger:
		return fmt.Sprintf("R-%02d", g-thirdRoger), "", true
	case g > thirdNone:
		return fmt.Sprintf("-%02d", g-thirdNone), "", true
	case g == thirdNone:
		return "", "", true
	}
	grid, _ = UnpackGrid(g)
	square, _ := Number(grid[2:], digits)
	switch {
	case grid[:2] == "KA":
		return fmt.Sprintf("%+03d", int(square)-50), "", true
	case grid[:2] == "LA":
		return fmt.Sprintf("R%+03d", int(square)-50), "", true
	case grid == "RR73":
		return grid, "", true
	}
	return grid, grid, true
}

// unpackText returns all 13 characters.
func unpackText(p Payload) (text string, ok bool) {
	a, ok1 := Spell(p.N1>>1, textAlphabet, 5)
	b, ok2 := Spell(p.N2>>1, textAlphabet, 5)
	c, ok3 := Spell(p.N2&1<<16|p.N1&1<<15|p.G, textAlphabet, 3)
	return a + b + c, ok1 && ok2 && ok3
}

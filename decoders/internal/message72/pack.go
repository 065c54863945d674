package message72

import (
	"errors"
	"slices"
	"strconv"
	"strings"
)

const (
	textAlphabet = digits + letters + " +-./?"
	textLength   = 13
)

// Packed is a message ready to send.
type Packed struct {
	Payload
	// Text is what a receiver prints.
	Text string
	// Exact is false when Text says less than was asked for, or something else.
	Exact bool
}

// Pack codes a message in any letter case. What fits no standard form goes as
// 13 characters of free text. It fails only if nothing of the text can be sent.
func Pack(text string) (Packed, error) {
	words := strings.Fields(strings.ToUpper(text))
	if len(words) == 0 {
		return Packed{}, errors.New("the message is empty")
	}
	asked := strings.Join(words, " ")
	words = disguiseCQ(words)
	p, ok := packStandard(words)
	if !ok {
		p = packText(strings.Join(words, " "))
	}
	m, ok := Unpack(p)
	if !ok {
		return Packed{}, errors.New("the message has no character that can be sent: use letters, digits and + - . / ?")
	}
	return Packed{p, m.Text, m.Text == asked}, nil
}

// disguiseCQ makes one word of a directed CQ.
func disguiseCQ(words []string) []string {
	if len(words) < 2 || words[0] != "CQ" {
		return words
	}
	switch to := words[1]; {
	case to == "DX":
		words[1] = "CQ9DX"
	case len(to) == 2 && only(to, letters):
		words[1] = "E9" + to
	case len(to) == 1 && only(to, digits):
		words[1] = "CQ 00" + to
	case len(to) == 3 && only(to, digits):
		words[1] = "CQ " + to
	default:
		return words
	}
	return words[1:]
}

func packStandard(words []string) (p Payload, ok bool) {
	if len(words) < 2 {
		return p, false
	}
	first, addOn1, k1 := splitCall(words[0])
	second, addOn2, k2 := splitCall(words[1])
	var ok1, ok2, ok3 bool
	p.N1, ok1 = packFirst(first)
	p.N2, ok2 = PackCall(second)
	p.G, ok3 = thirdNone, true
	if len(words) > 2 {
		p.G, ok3 = packThird(words[2])
	}
	switch {
	case addOn1.text != "":
		p.G = packListed(k1)
		ok1 = ok1 && k1 != 0 && addOn2.text == "" && p.N1 < callCount
	case k2 != 0:
		p.G = packListed(k2 + secondCallAddOn)
	case addOn2.text != "":
		p.N1, ok1 = packOpener(first, addOn2)
	}
	_, readable := Unpack(p)
	return p, ok1 && ok2 && ok3 && readable
}

func packFirst(word string) (n1 uint32, ok bool) {
	if i := slices.Index(openers, word); i >= 0 {
		return [...]uint32{wordCQ, wordQRZ, wordDE}[i], true
	}
	if kHz, found := strings.CutPrefix(word, "CQ "); found {
		n, ok := Number(kHz, digits)
		return wordCQkHz + n, ok
	}
	return PackCall(word)
}

func packThird(word string) (g uint32, ok bool) {
	word = word[:min(len(word), 4)]
	if i := slices.Index(signOffs, word); i >= 0 {
		return thirdRO + uint32(i), true
	}
	if g, ok := PackGrid(word); ok {
		return g, true
	}
	number, roger := strings.CutPrefix(word, "R")
	report, err := strconv.Atoi(number)
	if err != nil || isDigit(number[0]) || report < -50 || report > 49 {
		return 0, false
	}
	base, field := uint32(thirdNone), "KA"
	if roger {
		base, field = thirdRoger, "LA"
	}
	if report >= -30 && report < 0 {
		return base + uint32(-report), true
	}
	square, _ := Spell(uint32(report+50), digits, 2)
	return PackGrid(field + square)
}

func packText(text string) Payload {
	text = padRight(strings.Map(func(r rune) rune {
		if strings.ContainsRune(textAlphabet, r) {
			return r
		}
		return ' '
	}, text), textLength)
	v1, _ := Number(text[:5], textAlphabet)
	v2, _ := Number(text[5:10], textAlphabet)
	v3, _ := Number(text[10:textLength], textAlphabet)
	return Payload{N1: v1<<1 | v3>>15&1, N2: v2<<1 | v3>>16, Free: true, G: v3 & (1<<15 - 1)}
}

package message72

import (
	"slices"
	"strings"
)

// A listed add-on k takes the place of the third word, as a locator north of 85°.
const (
	firstListedSuffix = 401 // prefixes start at 1
	secondCallAddOn   = 450 // added to k when the add-on is the second call's
	firstAddOnRow     = 175
)

var listedSuffixes = strings.Fields("P 0 1 2 3 4 5 6 7 8 9 A")

var listedPrefixes = strings.Fields(`
	1A 1S 3A 3B6 3B8 3B9 3C 3C0 3D2 3D2C 3D2R 3DA 3V 3W 3X 3Y 3YB 3YP 4J 4L 4S 4U1I 4U1U 4W 4X 5A
	5B 5H 5N 5R 5T 5U 5V 5W 5X 5Z 6W 6Y 7O 7P 7Q 7X 8P 8Q 8R 9A 9G 9H 9J 9K 9L 9M2 9M6 9N 9Q 9U 9V
	9X 9Y A2 A3 A4 A5 A6 A7 A9 AP BS7 BV BV9 BY C2 C3 C5 C6 C9 CE CE0X CE0Y CE0Z CE9 CM CN CP CT
	CT3 CU CX CY0 CY9 D2 D4 D6 DL DU E3 E4 EA EA6 EA8 EA9 EI EK EL EP ER ES ET EU EX EY EZ F FG FH
	FJ FK FKC FM FO FOA FOC FOM FP FR FRG FRJ FRT FT5W FT5X FT5Z FW FY M MD MI MJ MM MU MW H4 H40
	HA HB HB0 HC HC8 HH HI HK HK0 HK0M HL HM HP HR HS HV HZ I IS IS0 J2 J3 J5 J6 J7 J8 JA JDM JDO
	JT JW JX JY K KG4 KH0 KH1 KH2 KH3 KH4 KH5 KH5K KH6 KH7 KH8 KH9 KL KP1 KP2 KP4 KP5 LA LU LX LY
	LZ OA OD OE OH OH0 OJ0 OK OM ON OX OY OZ P2 P4 PA PJ2 PJ7 PY PY0F PT0S PY0T PZ R1F R1M S0 S2 S5
	S7 S9 SM SP ST SU SV SVA SV5 SV9 T2 T30 T31 T32 T33 T5 T7 T8 T9 TA TF TG TI TI9 TJ TK TL TN TR
	TT TU TY TZ UA UA2 UA9 UK UN UR V2 V3 V4 V5 V6 V7 V8 VE VK VK0H VK0M VK9C VK9L VK9M VK9N VK9W
	VK9X VP2E VP2M VP2V VP5 VP6 VP6D VP8 VP8G VP8H VP8O VP8S VP9 VQ9 VR VU VU4 VU7 XE XF4 XT XU XW
	XX9 XZ YA YB YI YJ YK YL YN YO YS YU YV YV0 Z2 Z3 ZA ZB ZC4 ZD7 ZD8 ZD9 ZF ZK1N ZK1S ZK2 ZK3 ZL
	ZL7 ZL8 ZL9 ZP ZS ZS8 KC4 E5`)

// addOn is a prefix or a suffix, without its slash. The zero value is none.
type addOn struct {
	text   string
	suffix bool
}

func (a addOn) attach(call string) string {
	switch {
	case a.text == "":
		return call
	case a.suffix:
		return call + "/" + a.text
	}
	return a.text + "/" + call
}

// splitCall parts a word into base call and add-on as WSJT-X's sender does.
// k is the add-on's number in the list, or zero.
func splitCall(word string) (base string, a addOn, k uint32) {
	before, after, found := strings.Cut(word, "/")
	if !found || !only(before, digits+letters) || !only(after, digits+letters) {
		return word, addOn{}, 0
	}
	prefix, suffix := addOn{before, false}, addOn{after, true}
	if i := slices.Index(listedPrefixes, before); i >= 0 && len(after) >= 4 {
		return after, prefix, uint32(1 + i)
	}
	if i := slices.Index(listedSuffixes, after); i >= 0 {
		return before, suffix, uint32(firstListedSuffix + i)
	}
	switch b, n := len(before), len(after); {
	case b <= 4 && n >= 4, b <= 4 && n == 3 && (b <= 2 || isDigit(before[b-1])):
		return after, prefix, 0
	case b >= 3 && n <= 3:
		return before, suffix, 0
	}
	return word, addOn{}, 0
}

func packListed(k uint32) (g uint32) { return 180*((k-1)/5) + firstAddOnRow + (k-1)%5 }

func isListed(g uint32) bool { return g < gridCount && g%180 >= firstAddOnRow }

// unpackListed returns the add-on in g, and whether it is the second call's.
func unpackListed(g uint32) (a addOn, second, ok bool) {
	k := int(g/180*5 + g%180 - firstAddOnRow + 1)
	if second = k > secondCallAddOn; second {
		k -= secondCallAddOn
	}
	switch i := k - firstListedSuffix; {
	case k <= len(listedPrefixes):
		return addOn{listedPrefixes[k-1], false}, second, true
	case i >= 0 && i < len(listedSuffixes):
		return addOn{listedSuffixes[i], true}, second, true
	}
	return addOn{}, false, false
}

// packOpener numbers CQ, QRZ or DE together with an add-on of the second call.
func packOpener(word string, a addOn) (n1 uint32, ok bool) {
	i := slices.Index(openers, word)
	first, values, width := uint32(firstPrefix), uint32(prefixValues), 4
	if a.suffix {
		first, values, width = firstSuffix, suffixValues, 3
	}
	n, ok := Number(padRight(a.text, width), Base37)
	return first + uint32(i)*values + n, ok && i >= 0
}

// unpackOpener is the inverse of packOpener, for n1 from firstPrefix to below wordDE.
func unpackOpener(n1 uint32) (word string, a addOn, ok bool) {
	n, values, width := n1-firstPrefix, uint32(prefixValues), 4
	if a.suffix = n1 >= firstSuffix; a.suffix {
		n, values, width = n1-firstSuffix, suffixValues, 3
	}
	text, _ := Spell(n%values, Base37, width)
	a.text = strings.TrimRight(text, " ")
	return openers[n/values], a, a.text != "" && !strings.Contains(a.text, " ")
}

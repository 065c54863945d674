package message72

import (
	"math"
	"strings"
)

// Surprise returns -ln of the probability that a transmission on the air
// carries this payload, in nats, or +Inf if Unpack refuses it. The
// probabilities of all payloads add up to at most one, so noise gives no
// payload a log-likelihood ratio above Surprise + m but once in e^m tries.
//
// A CQ with a locator scores about 28, two calls and a report about 38, and
// random bits that happen to unpack 45 to 65. 72 fair bits would be 49.9.
func Surprise(p Payload) float64 {
	if _, ok := Unpack(p); !ok {
		return math.Inf(1)
	}
	if p.Free {
		text, _ := unpackText(p)
		return share(0.08) + textSurprise(text)
	}
	return share(0.92) + firstSurprise(p.N1) + CallSurprise(p.N2) + thirdSurprise(p.G)
}

// share is the surprise of a case that has probability p.
func share(p float64) float64 { return -math.Log(p) }

func firstSurprise(n1 uint32) float64 {
	word, a, _ := unpackFirst(n1)
	switch {
	case n1 == wordCQ:
		return share(0.3)
	case n1 == wordQRZ, n1 == wordDE, word == "CQ9DX":
		return share(0.03 / 3)
	case a.text != "":
		return share(0.02/(3*2*4)) + float64(len(a.text))*share(1.0/36)
	case strings.HasPrefix(revealCQ(word+" "), "CQ "):
		return share(0.02 / (1000 + 26*26))
	}
	return share(0.63) + CallSurprise(n1)
}

func thirdSurprise(g uint32) float64 {
	word, grid, _ := unpackThird(g)
	switch {
	case isListed(g):
		return share(0.02 / 702)
	case grid != "":
		return share(0.48) + GridSurprise(g)
	case g == thirdNone, g >= thirdRO, word == "RR73":
		return share(0.2 / 5)
	case g > thirdNone:
		return share(0.28 / 60)
	}
	return share(0.02 / 200)
}

// textSurprise expects words: few signs, and spaces to the end once there are two.
func textSurprise(text string) (nats float64) {
	for i := range len(text) {
		if i >= 2 && text[i-2:i] == "  " {
			if text[i] == ' ' {
				nats += share(0.9)
				continue
			}
			nats += share(0.1)
		}
		switch c := text[i]; {
		case c == ' ':
			nats += share(0.22)
		case isLetter(c):
			nats += share(0.55 / 26)
		case isDigit(c):
			nats += share(0.2 / 10)
		default:
			nats += share(0.03 / 5)
		}
	}
	return nats
}

// GridSurprise returns -ln of the probability of a locator among locators.
// Few stations are beyond 60° south or 80° north.
func GridSurprise(g uint32) float64 {
	if row := g % 180; row >= 30 && row < 170 {
		return share(0.99 / (180 * 140))
	}
	return share(0.01 / (180 * 40))
}

// CallSurprise returns -ln of the probability of a call number among calls, or
// +Inf if it is no call: about 17 nats for a usual call, 24 for a rare prefix.
func CallSurprise(n uint32) float64 {
	six, ok := UnpackAligned(n)
	if !ok || !wellFormed(six) {
		return math.Inf(1)
	}
	length := 0
	for length < 3 && six[3+length] != ' ' {
		length++
	}
	return prefixSurprise[n/(10*27*27*27)] + suffixSurprise[length]
}

// suffixSurprise is for the digit and a suffix of each length.
var suffixSurprise = [4]float64{
	share(0.0001 / 10), share(0.04 / (10 * 26)), share(0.26 / (10 * 26 * 26)), share(0.6999 / (10 * 26 * 26 * 26)),
}

// The characters before a call's last digit, by how often they are heard. The
// tiers are a rough, model-labelled reading of where amateurs are.
const (
	busiestPrefixes = "K W N G M F DL JA VE VK PA EA"
	busyPrefixes    = `
		AA AB AC AD AE AF AG AI AJ AK KA KB KC KD KE KF KG KH KI KJ KK KL KM KN KO KP KQ WA WB WD VA XE
		2E 9A BA BD BG BH BV CE CT CX DB DC DD DF DG DH DJ DK DM DO EB EI ES EW GI GM GW HA HB HL HS I IK
		IU IW IZ JE JF JG JH JI JJ JK JL JM JN JO JP JQ JR JS LA LB LU LX LY LZ MM MW OE OH OK OM ON OZ PD
		PE PU PY R RA RK RN RU RV RW RX RZ S5 SA SM SP SQ SV TA TF UA UB UR US UT VU YB YC YL YO YU YV ZL ZS`
)

// prefixSurprise is indexed by the first two characters of an aligned call.
var prefixSurprise = func() (nats [37 * 36]float64) {
	shares := [...]float64{0.3, 0.54, 0.09, 0.055, 0.015}
	var tiers [len(nats)]int
	var counts [len(shares)]float64
	listed := map[string]int{}
	for tier, list := range []string{busiestPrefixes, busyPrefixes} {
		for _, prefix := range strings.Fields(list) {
			listed[prefix] = tier
		}
	}
	for i := range tiers {
		tiers[i] = prefixTier(strings.TrimSpace(string([]byte{Base37[i/36], Base37[i%36]})), listed)
		counts[tiers[i]]++
	}
	for i, tier := range tiers {
		nats[i] = share(shares[tier] / counts[tier])
	}
	return nats
}()

func prefixTier(prefix string, listed map[string]int) int {
	switch tier, ok := listed[prefix]; {
	case ok:
		return tier
	case len(prefix) == 2 && isLetter(prefix[1]) && strings.Contains("KNWRU", prefix[:1]):
		return 2
	case len(prefix) == 2 && !only(prefix, digits) && !strings.Contains("01Q", prefix[:1]):
		return 3
	}
	return 4 // allocated to nobody, but used for balloon telemetry
}

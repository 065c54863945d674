package prior

import (
	"math"
	"strings"
)

// prefixShare is the share of calls by what comes before their district digit.
var prefixShare = func() map[string]float64 {
	share := map[string]float64{}
	for _, tier := range []struct {
		share    float64
		prefixes []string
	}{
		{0.32, strings.Fields("K W N DL JA EA G F R SP")},
		{0.48, strings.Fields(`KA KB KC KD KE KF KG KI KJ KK KN KO WA WB WD AA AB AC AD AE VE VA M 2E GM
			DK DJ DF DG DH DB DC DO DM I IK IZ IU IW PA PD PE ON OE HB OK OM SQ HA YO LZ SV 9A S5 YU OZ SM
			LA OH CT EI UA RA RV RW RX RN RK RU RZ UB UR UT US JH JR JE JF JG JI JJ JK JL JM BG BH BD BI HL
			YB YC YD VK ZL PY PU LU`)},
		{0.15, strings.Fields(`KM KQ KR KS KT KU KV KW KX KY KZ KH KL KP NA NB NC ND NE NF NG NI NJ NK NM
			NN NO NP NQ NR NS NT NU NV NW NX NY NZ WE WF WG WH WI WJ WK WL WM WN WO WP WQ WR WS WT WU WV WW
			WX WY WZ AF AG AI AJ AK VO VY XE CO CM HI TI HK YV HC OA CE CA CX LW PP PT PR ZP GW GI MM MW MI
			2M 2W DA DD EB EC IT IS IV IN PB PC PH OO OL SO SN HG E7 Z3 4O SA SE LB OG ES YL LY EW EU ER UX
			UY UW UN RC RD RG RL RM RT RY UC UD UI 4X 4Z 4L TA 5B 9H TF LX CU CS A4 A6 A7 HZ 9K ZS CN JN JO
			JP JQ JS 7K 7L 7M 7N BA BY BV BX VR DS DU 4F HS E2 9M 9W 9V YF YG VU`)},
		{0.049, allocatedPrefixes()},
	} {
		for _, prefix := range tier.prefixes {
			share[prefix] += tier.share / float64(len(tier.prefixes))
		}
	}
	return share
}()

// unallocatedShare is that of each of the 400 or so other prefixes.
const unallocatedShare = 0.001 / 400

// allocatedPrefixes lists the series of Appendix 42 to the ITU Radio
// Regulations, and the few others that amateurs use.
func allocatedPrefixes() []string {
	prefixes := strings.Fields(`B U 1A 2D 2I 2J 2U A2 A3 A4 A5 A6 A7 A8 A9 C2 C3 C4 C5 C6 C8 C9 D1 D2 D3 D4
		D6 D7 D8 D9 E3 E4 E5 E6 H2 H3 H4 H6 H7 H8 H9 J2 J3 J4 J5 J6 J7 J8 L2 L3 L4 L5 L6 L7 L8 L9 P2 P3 P4
		P5 S0 S2 S7 S9 T2 T3 T4 T5 T6 T7 T8 V2 V3 V4 V5 V6 V7 V8 Z2 Z6 Z8`)
	for _, first := range "3456789ABCDEFGHIJKLMNOPRSTUVWXYZ" {
		for second := 'A'; second <= 'Z'; second++ {
			prefixes = append(prefixes, string([]rune{first, second}))
		}
	}
	return prefixes
}

// callProbability is the chance that a station drawn at random has this call.
func callProbability(call string) float64 {
	const compoundShare = 0.02
	base, added, compound := strings.Cut(call, "/")
	if !compound {
		return (1 - compoundShare) * plainProbability(call)
	}
	if len(added) > len(base) {
		return compoundShare / 2 * countryProbability(base) * callProbability(added)
	}
	return compoundShare / 2 * plainProbability(base) * suffixProbability(added)
}

// plainProbability covers a prefix, digits and letters, as in K1ABC and YW18FIFA.
func plainProbability(call string) float64 {
	// Shares by the number of digits after the prefix, and of letters after them.
	digitShare := [...]float64{1: 0.985, 0.009, 0.003, 0.002}
	letterShare := [...]float64{0.0005, 0.03, 0.32, 0.642, 0.004, 0.0015, 0.0005, 0.0003, 0.0002}

	p := 0.001 * anyText(call)
	stem := strings.TrimRight(call, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	letters := len(call) - len(stem)
	for cut := 1; cut <= 3 && cut < len(stem); cut++ {
		digits := len(stem) - cut
		if strings.Trim(stem[cut:], "0123456789") != "" || digits >= len(digitShare) || letters >= len(letterShare) {
			continue
		}
		p += prefixProbability(stem[:cut]) *
			digitShare[digits] * math.Pow(10, -float64(digits)) *
			letterShare[letters] * math.Pow(26, -float64(letters))
	}
	return p
}

func prefixProbability(prefix string) float64 {
	switch share, ok := prefixShare[prefix]; {
	case ok:
		return share
	case len(prefix) < 3 || prefix == "3DA" || strings.HasPrefix(prefix, "3X"):
		return unallocatedShare
	}
	return 0
}

// countryProbability covers what visitors put before their call, as in F, PJ4 and VP2E.
func countryProbability(text string) float64 {
	p := 0.05*anyText(text) + 0.4*prefixProbability(text)
	if last := len(text) - 1; last > 0 && text[last] <= '9' {
		p += 0.55 * prefixProbability(text[:last]) / 10
	}
	return p
}

func suffixProbability(text string) float64 {
	p := 0.1 * countryProbability(text)
	switch text {
	case "P":
		p += 0.35
	case "M", "MM", "QRP", "R", "A":
		p += 0.35 / 5
	case "0", "1", "2", "3", "4", "5", "6", "7", "8", "9":
		p += 0.2 / 10
	}
	return p
}

// anyText is the chance of text when every length and character is as likely as another.
func anyText(text string) float64 { return math.Pow(37, -float64(len(text))) / 12 }

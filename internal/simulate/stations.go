// Package simulate makes up a busy band: stations round the world that call and
// work each other, as samples. The same time always gives the same signals.
package simulate

import (
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/bandskim/bandskim/spot"
)

// Grid is where the simulated receivers stand.
const Grid = "JN88df"

// districts pairs a call's prefix with locators in its district. Europe and
// North America have the most entries, as they have the most stations.
var districts = [...]string{
	"DL1 JO62 JN58 JO31", "DK5 JO40 JN48", "G4 IO91 IO93 JO01", "GM3 IO85 IO76", "F5 JN18 IN94 JN25", "EA4 IN80", "EA3 JN11",
	"CT1 IM58 IN51", "IK2 JN45", "IZ8 JN70", "PA3 JO22 JO21", "ON4 JO20", "SM5 JO89", "LA9 JO59 JP53", "OH2 KP20", "OZ1 JO55",
	"SP5 KO02", "OK1 JO70", "HA5 JN97", "YO3 KN34", "SV1 KM17", "UR5 KO50 KN66", "UA3 KO85", "EI7 IO63", "TF3 HP94",
	"K1 FN42 FN31", "W2 FN20 FN13", "N4 EM73 EL96 FM05", "W5 EM12 EL29", "K6 CM87 DM04", "W7 CN87 DM43", "N9 EN52", "K0 DM79 EN34",
	"VE3 FN03", "VE7 CN89", "KL7 BP51", "XE1 EK09", "KP4 FK68", "TI2 EJ79",
	"PY2 GG66", "PY7 HI21", "LU1 GF05", "CE3 FF46", "HK3 FJ24", "CX2 GF15",
	"ZS6 KG33", "ZS1 JF96", "EA8 IL18", "CN8 IM63", "5Z4 KI88", "FR4 LG79",
	"JA1 PM95", "JH8 QN02", "HL1 PM37", "BG4 PM01", "VU2 MK82", "4X1 KM72", "A61 LL75", "UA9 MO06", "HS0 OK03",
	"VK2 QF56", "VK6 OF78", "ZL1 RF73", "YB0 OI33", "DU1 PK04", "KH6 BL11",
}

// dice returns random numbers that depend on the keys alone.
func dice(keys ...any) *rand.Rand {
	hash := fnv.New64a()
	fmt.Fprintln(hash, keys...)
	return rand.New(rand.NewPCG(hash.Sum64(), 0))
}

// station is a made-up sender.
type station struct {
	call, grid string
	// strength is in dB above a signal that can just be decoded.
	strength float64
	// clockError is its DT, in seconds.
	clockError float64
	// place is its audio frequency, from 0 to 1 across the band.
	place float64
}

func newStation(keys ...any) station {
	random := dice(keys...)
	district := strings.Fields(districts[random.IntN(len(districts))])
	s := station{call: district[0], grid: district[1+random.IntN(len(district)-1)], clockError: 0.1 + 0.15*random.NormFloat64(), place: random.Float64()}
	for range 3 {
		s.call += string(rune('A' + random.IntN(26)))
	}
	// Both are locators, by the table.
	home, _ := spot.ParseGrid(Grid)
	there, _ := spot.ParseGrid(s.grid)
	km, _ := home.Path(there)
	s.strength = 14 - 9*math.Log10(max(km, 800)/800) + 5*random.NormFloat64()
	return s
}

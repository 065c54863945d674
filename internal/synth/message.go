package synth

import (
	"fmt"
	"math/rand/v2"
)

// Message returns a seeded message of two calls and a locator, which every mode
// but the beacon modes can send.
func Message(seed int) string {
	rng := rand.New(rand.NewPCG(uint64(seed), 1))
	return Call(rng) + " " + Call(rng) + " " + Grid(rng)
}

// Call returns a standard call with a common prefix.
func Call(rng *rand.Rand) string {
	prefixes := []string{"K", "W", "N", "G", "F", "DL", "OE", "JA", "VK", "EA", "PY", "SP", "VE", "ZL", "OH", "LU"}
	letter := func() int { return 'A' + rng.IntN(26) }
	return fmt.Sprintf("%s%d%c%c%c", prefixes[rng.IntN(len(prefixes))], rng.IntN(10), letter(), letter(), letter())
}

// Grid returns a locator of four characters, away from the poles.
func Grid(rng *rand.Rand) string {
	return fmt.Sprintf("%c%c%02d", 'C'+rng.IntN(15), 'C'+rng.IntN(15), rng.IntN(100))
}

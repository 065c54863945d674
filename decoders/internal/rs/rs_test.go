package rs

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bandskim/bandskim/decoders/internal/gf64"
)

func randomWord(rng *rand.Rand) [N]uint8 {
	var message [K]uint8
	for i := range message {
		message[i] = uint8(rng.IntN(gf64.Size))
	}
	return Encode(message)
}

// receive returns the soft values of a word sent as orthogonal tones of known phase.
func receive(word [N]uint8, snr float64, rng *rand.Rand) *[N][gf64.Size]float32 {
	var soft [N][gf64.Size]float32
	for i := range soft {
		var odds [gf64.Size]float64
		sum := 0.0
		for x := range odds {
			z := rng.NormFloat64() / math.Sqrt2
			if uint8(x) == word[i] {
				z += math.Sqrt(snr)
			}
			odds[x] = math.Exp(2 * math.Sqrt(snr) * z)
			sum += odds[x]
		}
		for x := range odds {
			soft[i][x] = float32(math.Log(gf64.Size * odds[x] / sum))
		}
	}
	return &soft
}

func TestCodewordsHaveTheGeneratorsRoots(t *testing.T) {
	word := randomWord(rand.New(rand.NewPCG(1, 1)))
	for root := firstRoot; root < firstRoot+N-K; root++ {
		sum := uint8(0)
		for i, x := range word {
			sum ^= gf64.Mul(x, gf64.Power(i*root))
		}
		if sum != 0 {
			t.Errorf("the word is %d at α^%d", sum, root)
		}
	}
}

func TestLanesMatchTheField(t *testing.T) {
	for x := range uint8(gf64.Size) {
		var a, product lanes
		for i := range N {
			a.set(i, uint8(i+1))
		}
		product.addMul(&a, 5, &everywhere[x])
		for i := range N {
			if got, want := product.at(i), gf64.Mul(uint8(i+1)^5, x); got != want {
				t.Fatalf("(%d + 5) × %d = %d, want %d", i+1, x, got, want)
			}
		}
	}
}

// At this SNR six symbols in ten are wrong, where hard decisions correct four.
func TestSearchReachesFarBeyondHardDecisions(t *testing.T) {
	const frames, snr = 40, 2.1
	rng := rand.New(rand.NewPCG(2, 2))
	found := 0
	for range frames {
		sent := randomWord(rng)
		if Search(receive(sent, snr, rng), 20_000, 50, func(word *[N]uint8, _ float64) bool {
			if *word != Encode([K]uint8(word[N-K:])) {
				t.Errorf("%v is no codeword", word)
			}
			return *word == sent
		}) {
			found++
		}
	}
	if found < frames*7/10 {
		t.Errorf("found %d of %d", found, frames)
	}
}

func TestSearchEndsWithoutInformation(t *testing.T) {
	if Search(&[N][gf64.Size]float32{}, 1000, 1, func(*[N]uint8, float64) bool { return true }) {
		t.Error("found a codeword")
	}
}

func BenchmarkTrial(b *testing.B) {
	rng := rand.New(rand.NewPCG(3, 3))
	Search(receive(randomWord(rng), 1, rng), b.N, 50, func(*[N]uint8, float64) bool { return false })
}

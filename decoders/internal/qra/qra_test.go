package qra

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bandskim/bandskim/decoders/internal/gf64"
	"github.com/bandskim/bandskim/decoders/internal/mfsk"
	"github.com/bandskim/bandskim/decoders/mode"
)

func TestTransformMatchesItsDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var a, b, want, got weights
	for i := range a {
		a[i], b[i] = rng.Float32(), rng.Float32()
	}
	for i := range want {
		for j := range a {
			want[i] += a[j] * b[j] * float32(1-2*(bits.OnesCount(uint(i&j))%2))
		}
	}
	for _, transform := range []func(dst, a, b []float32, floor float32){transformProduct, transformProductGo} {
		transform(got[:], a[:], b[:], 0.5)
		for i := range got {
			if math.Abs(float64(got[i]-want[i]/want[0]-0.5)) > 1e-5 {
				t.Fatalf("value %d is %v, want %v", i, got[i], want[i]/want[0]+0.5)
			}
		}
	}
}

// receive returns the soft values of symbols sent as tones under Rayleigh fading,
// judged as if their SNR were assumed.
func receive(sent []uint8, snr, assumed float64, rng *rand.Rand) (soft mfsk.Soft) {
	for _, symbol := range sent {
		row, sum := make([]float32, gf64.Size), 0.0
		for x := range row {
			power := rng.ExpFloat64()
			if uint8(x) == symbol {
				power *= 1 + snr
			}
			row[x] = float32(min(20, power*assumed/(1+assumed)))
			sum += math.Exp(float64(row[x]))
		}
		for x := range row {
			row[x] -= float32(math.Log(sum / gf64.Size))
		}
		soft = append(soft, row)
	}
	return soft
}

// anyMessage is a source of equally likely messages.
func anyMessage(c *Code) *Source {
	none := make([]uint8, c.message)
	return &Source{[]Guess{{none, none, 1}}, func([]uint8) float64 { return float64(c.message) * math.Log(gf64.Size) }}
}

func randomWord(c *Code, rng *rand.Rand) []uint8 {
	message := make([]uint8, c.message)
	for i := range message {
		message[i] = uint8(rng.IntN(gf64.Size))
	}
	return c.Encode(message)
}

func TestDecode(t *testing.T) {
	const frames = 30
	rng := rand.New(rand.NewPCG(2, 2))
	for _, c := range []*Code{Q65, QRA64} {
		found := 0
		for range frames {
			sent := randomWord(c, rng)
			switch got := c.Decode(receive(sent, 4, 4, rng), anyMessage(c), mode.Normal); {
			case slices.Equal(got, sent):
				found++
			case got != nil:
				t.Errorf("read %v as %v", sent, got)
			}
			if got := c.Decode(receive(sent, 0, 4, rng), anyMessage(c), mode.Fast); got != nil {
				t.Errorf("read %v in noise", got)
			}
		}
		if found < frames*8/10 {
			t.Errorf("%d message symbols: found %d of %d", c.message, found, frames)
		}
	}
}

func TestCarrierIsRefused(t *testing.T) {
	soft := receive(make([]uint8, sentSymbols), 100, 100, rand.New(rand.NewPCG(3, 3)))
	if got := Q65.Decode(soft, anyMessage(Q65), mode.Fast); got != nil {
		t.Errorf("read %v", got)
	}
}

func BenchmarkFailingDecode(b *testing.B) {
	soft, source := receive(make([]uint8, sentSymbols), 0, 3, rand.New(rand.NewPCG(4, 4))), anyMessage(Q65)
	for b.Loop() {
		Q65.Decode(soft, source, mode.Normal)
	}
}

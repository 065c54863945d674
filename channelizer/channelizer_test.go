package channelizer

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/sdr"
)

var (
	wide   = mode.Baseband{Rate: 6400, CenterHz: 2550, LowHz: 100, HighHz: 5000}
	widest = mode.Baseband{Rate: 12000, CenterHz: 1500, LowHz: 100, HighHz: 3000}
	narrow = mode.Baseband{Rate: 375, CenterHz: 1500, LowHz: 1347, HighHz: 1653}
	slow   = mode.Baseband{Rate: 1.4287109375, CenterHz: 1500, LowHz: 1499.42, HighHz: 1500.58}
)

// recorder keeps a channel's output since the last jump.
type recorder struct {
	Channel
	first   int64
	samples []complex128
}

func (r *recorder) next() int64 { return r.first + int64(len(r.samples)) }

func record(t testing.TB, dialHz float64, baseband mode.Baseband) *recorder {
	r := &recorder{Channel: Channel{DialHz: dialHz, Baseband: baseband}}
	r.Output = func(first int64, re, im []float32) {
		if first < r.next() {
			t.Fatalf("sample %d came after %d", first, r.next())
		}
		if first > r.next() {
			r.first, r.samples = first, nil
		}
		for i := range re {
			r.samples = append(r.samples, complex(float64(re[i]), float64(im[i])))
		}
	}
	return r
}

func open(t testing.TB, format sdr.Format, rate int, recorders ...*recorder) *Channelizer {
	t.Helper()
	var channels []Channel
	for _, r := range recorders {
		channels = append(channels, r.Channel)
	}
	c, err := New(format, rate, channels)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func phasor(turns float64) complex128 { return cmplx.Rect(1, 2*math.Pi*math.Mod(turns, 1)) }

// writeSamples is Write for samples that are already numbers. For a real format im is nil.
func writeSamples(c *Channelizer, re, im []float32) {
	c.root.fill(len(re), func(toRe, toIm []float32, from int) {
		copy(toRe, re[from:])
		if clear(toIm); im != nil {
			copy(toIm, im[from:])
		}
	})
}

// latency returns the longest wait for an output sample of a stage.
func latency(s *stage) (slowest time.Duration) {
	for _, child := range s.children {
		slowest = max(slowest, latency(child))
	}
	return slowest + time.Duration(s.hop+s.margin)*time.Second/time.Duration(s.rate)
}

// writeTone writes a tone of amplitude 1 that starts at phase 0.
func writeTone(c *Channelizer, hz, seconds float64) {
	re, im := make([]float32, 4099), make([]float32, 4099)
	z, step := complex(1, 0), phasor(hz/float64(c.root.rate))
	for left := int(seconds * float64(c.root.rate)); left > 0; left -= len(re) {
		re = re[:min(left, len(re))]
		for i := range re {
			re[i], im[i] = float32(real(z)), float32(imag(z))
			z *= step
		}
		if c.format.Real() {
			writeSamples(c, re, nil)
		} else {
			writeSamples(c, re, im)
		}
	}
}

// settled returns the output between two times.
func (r *recorder) settled(from, to float64) (first int64, samples []complex128) {
	first = int64(from * r.Baseband.Rate)
	return first, r.samples[first-r.first : int64(to*r.Baseband.Rate)-r.first]
}

// fit returns the complex gain of a tone that had phase 0 at time zero, and the
// level in dB of all else.
func (r *recorder) fit(audioHz, zero, from, to float64) (gain complex128, restDB float64) {
	first, samples := r.settled(zero+from, zero+to)
	first -= int64(zero * r.Baseband.Rate)
	tone := func(i int) complex128 {
		return phasor((audioHz - r.Baseband.CenterHz) * float64(first+int64(i)) / r.Baseband.Rate)
	}
	for i, y := range samples {
		gain += y / tone(i) / complex(float64(len(samples)), 0)
	}
	rest := 0.0
	for i, y := range samples {
		rest += math.Pow(cmplx.Abs(y-gain*tone(i)), 2) / float64(len(samples))
	}
	return gain, 10 * math.Log10(rest)
}

var cases = []struct {
	rate     int
	dialHz   float64
	baseband mode.Baseband
}{
	{4000, -2300, wide},
	{8000, -1000, widest},
	{12000, 0, wide},
	{44101, -9000.25, wide},
	{48000, 3000, narrow},
	{4001, -1000, slow},
	{192000, 50000, wide},
	{1999993, -912345.6, wide},
	{2400000, 74000, wide},
	{65000000, 28074000, wide},
}

// settleSeconds is longer than a channel's filters ring.
func settleSeconds(b mode.Baseband) float64 {
	return max(0.009, 9/(b.Rate-(b.HighHz-b.LowHz)))
}

func TestPassbandIsFlatAndOnTime(t *testing.T) {
	for _, tc := range cases {
		t.Run(fmt.Sprint(tc.rate, "_to_", tc.baseband.Rate), func(t *testing.T) {
			r := record(t, tc.dialHz, tc.baseband)
			c := open(t, sdr.CF32, tc.rate, r)
			low, high, _ := Covered(sdr.CF32, tc.rate, tc.dialHz, tc.baseband)
			settle, worstGain, worstRest := settleSeconds(tc.baseband), 0.0, -200.0
			if low > tc.baseband.LowHz { // at the ends of the span a tone and its image are one
				low, high = low+600, high-600
			}
			for _, part := range []float64{0, 0.013, 0.37, 0.5, 0.81, 1} {
				r.first, r.samples = 0, nil
				hz, seconds := low+part*(high-low), 2*settle+1.1*latency(c.root).Seconds()
				writeTone(c, tc.dialHz+hz, seconds)
				c.Flush()
				gain, restDB := r.fit(hz, 0, settle, seconds-settle)
				worstGain, worstRest = max(worstGain, math.Abs(20*math.Log10(cmplx.Abs(gain)))), max(worstRest, restDB)
				if phase := cmplx.Phase(gain); math.Abs(phase) > 1e-4 {
					t.Errorf("%g Hz: phase is off by %g radians", hz, phase)
				}
			}
			t.Logf("ripple %.3f dB, spurs %.1f dB, latency %v", worstGain, worstRest, latency(c.root))
			if worstGain > 0.1 || worstRest > -95 {
				t.Error("want ripple under 0.1 dB and spurs below -95 dB")
			}
		})
	}
}

// Tones are put where each rate in the chain would fold them into the passband,
// most of them onto its edges, where the filters have had least room to fall.
func TestAliasesAreRejected(t *testing.T) {
	for _, tc := range cases[2:] {
		t.Run(fmt.Sprint(tc.rate, "_to_", tc.baseband.Rate), func(t *testing.T) {
			b, r := tc.baseband, record(t, tc.dialHz, tc.baseband)
			c := open(t, sdr.CF32, tc.rate, r)
			folds := []float64{b.Rate}
			for s := c.root; len(s.children) > 0; s = s.children[0] {
				folds = append(folds, float64(s.children[0].rate))
			}
			settle, worst := settleSeconds(b), -200.0
			for _, fold := range folds {
				for _, hz := range []float64{b.LowHz + fold, b.HighHz - fold, b.LowHz + 1.01*fold, b.HighHz - 1.02*fold, b.CenterHz + fold} {
					r.first, r.samples = 0, nil
					seconds := 2*settle + 1.1*latency(c.root).Seconds()
					writeTone(c, tc.dialHz+hz, seconds)
					c.Flush()
					_, samples := r.settled(settle, seconds-settle)
					power := 0.0
					for _, y := range samples {
						power += math.Pow(cmplx.Abs(y), 2) / float64(len(samples))
					}
					worst = max(worst, 10*math.Log10(power))
				}
			}
			t.Logf("aliases %.1f dB", worst)
			if worst > -93 {
				t.Error("want aliases below -93 dB")
			}
		})
	}
}

// Seeded requests of every shape meet the figures, with the stop-band tone at
// every offset in the first few bins past the guard.
func TestAnyRatesMeetTheFigures(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	worstRipple, worstAlias := 0.0, -200.0
	for range 150 {
		rate := 20000 + random.IntN(60000)
		b := mode.Baseband{Rate: math.Round(150*math.Pow(60, random.Float64())*1024) / 1024, CenterHz: 1500}
		b.LowHz, b.HighHz = b.CenterHz-0.41*b.Rate, b.CenterHz+0.41*b.Rate
		r := record(t, (random.Float64()-0.5)*float64(rate-20000)-b.CenterHz, b)
		c := open(t, sdr.CF32, rate, r)
		settle := settleSeconds(b)
		gainDB := func(sentHz, heardHz float64) float64 {
			r.first, r.samples = 0, nil
			writeTone(c, r.DialHz+sentHz, 4*settle)
			c.Flush()
			gain, _ := r.fit(heardHz, 0, settle, 3*settle)
			return 20 * math.Log10(cmplx.Abs(gain))
		}
		hz := b.LowHz + 0.01*b.Rate*random.Float64()
		worstRipple = max(worstRipple, math.Abs(gainDB(b.HighHz, b.HighHz)))
		worstAlias = max(worstAlias, gainDB(hz+b.Rate, hz))
	}
	t.Logf("ripple %.3f dB, aliases %.1f dB", worstRipple, worstAlias)
	if worstRipple > 0.1 || worstAlias > -93 {
		t.Error("want ripple under 0.1 dB and aliases below -93 dB")
	}
}

func TestRealAudioKeepsItsAmplitude(t *testing.T) {
	for _, rate := range []int{8000, 11025, 12000, 96000} {
		r := record(t, 0, wide)
		c := open(t, sdr.F32, rate, r)
		writeTone(c, 2345.6, 0.5)
		c.Flush()
		if gain, restDB := r.fit(2345.6, 0, 0.01, 0.49); cmplx.Abs(gain-1) > 1e-3 || restDB > -95 {
			t.Errorf("rate %d: gain %v, all else %.1f dB", rate, gain, restDB)
		}
		if want := int64(math.Ceil(float64(rate/2) * wide.Rate / float64(rate))); r.next() != want {
			t.Errorf("rate %d: %d samples, want %d", rate, r.next(), want)
		}
	}
}

func TestTimeAndPhaseHoldAfterAYear(t *testing.T) {
	const rate, year, dialHz, audioHz = 249989, 365 * 86400, 31000, 1520
	recorders := []*recorder{record(t, dialHz, wide), record(t, dialHz, narrow)}
	c := open(t, sdr.CF32, rate, recorders...)
	writeTone(c, dialHz+audioHz, 0.25)
	c.Skip(year*rate - rate/4)
	for _, r := range recorders {
		if lag := year - float64(r.next())/r.Baseband.Rate; lag > latency(c.root).Seconds() {
			t.Errorf("rate %g: %g s of the gap are not yet reported", r.Baseband.Rate, lag)
		}
	}
	writeTone(c, dialHz+audioHz, 2)
	c.Flush()
	for _, r := range recorders {
		// One input sample of slip would turn the phase by 0.8 radians.
		if gain, restDB := r.fit(audioHz, year, 0.2, 1.8); cmplx.Abs(gain-1) > 2e-3 || restDB > -95 {
			t.Errorf("rate %g: gain %v, all else %.1f dB", r.Baseband.Rate, gain, restDB)
		}
		if want := int64((year + 2) * r.Baseband.Rate); r.next() != want {
			t.Errorf("rate %g: %d samples, want %d", r.Baseband.Rate, r.next(), want)
		}
	}
}

func TestNeighboursShareAStageAndStayApart(t *testing.T) {
	recorders := []*recorder{record(t, 74000, wide), record(t, 80000, wide), record(t, 74000, narrow), record(t, -500000, wide)}
	c := open(t, sdr.CF32, 2400000, recorders...)
	if n := len(c.root.children); n != 2 {
		t.Errorf("%d child stages, want 2", n)
	}
	writeTone(c, 75500, 0.5)
	c.Flush()
	for i, want := range []complex128{1, 0, 1, 0} {
		if gain, restDB := recorders[i].fit(1500, 0, 0.15, 0.35); cmplx.Abs(gain-want) > 1e-3 || restDB > -95 {
			t.Errorf("channel %d: gain %v, all else %.1f dB", i, gain, restDB)
		}
	}
}

func TestWideChannelsArePrompt(t *testing.T) {
	for _, rate := range []int{MinRate, 12000, 48000, 250000, 700000, 1024000, 2400000, 32000000, MaxRate} {
		r := record(t, -1000, wide)
		c := open(t, sdr.CF32, rate, r, record(t, -1000, narrow))
		c.Skip(int64(rate))
		if lag := 1 - float64(r.next())/wide.Rate; lag > 0.15 {
			t.Errorf("rate %d: output lags by %.3f s", rate, lag)
		}
		if latency(c.root) > time.Second {
			t.Errorf("rate %d: the narrow channel may lag by %v", rate, latency(c.root))
		}
	}
}

func TestRawBytesCutAnywhere(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for format := sdr.CU8; format <= sdr.F32; format++ {
		var data []byte
		re, im := make([]float32, 9001), make([]float32, 9001)
		for i := range re {
			data = format.Append(data, 2*random.Float32()-1, 2*random.Float32()-1)
			re[i], im[i] = format.Sample(data, i)
		}
		r := record(t, 0, wide)
		c := open(t, format, 48000, r)
		writeSamples(c, re, im)
		c.Flush()
		want := r.samples
		r.samples = nil
		for len(data) > 0 {
			size := []int{0, 1, 3, random.IntN(700)}[random.IntN(4)]
			n, _ := c.Write(data[:min(len(data), size)])
			data = data[n:]
		}
		c.Flush()
		if len(want) != 1201 || !slices.Equal(r.samples, want) {
			t.Errorf("%v: bytes and numbers give different output", format)
		}
	}
}

func TestSkipEqualsZeros(t *testing.T) {
	for _, gap := range []int{1, 777, 3000, 100000} {
		var outputs [2]*recorder
		for i := range outputs {
			outputs[i] = record(t, 0, narrow)
			c := open(t, sdr.CF32, 12000, outputs[i], record(t, 0, wide))
			writeTone(c, 1510, 1)
			if i == 0 {
				c.Skip(int64(gap))
			} else {
				writeSamples(c, make([]float32, gap), make([]float32, gap))
			}
			writeTone(c, 1490, 1)
			c.Flush()
		}
		if skipped := outputs[0]; !slices.Equal(skipped.samples, outputs[1].samples[skipped.first:]) {
			t.Errorf("a gap of %d differs from as many zeros", gap)
		}
	}
}

func TestWildValuesCountAsZero(t *testing.T) {
	inf := float32(math.Inf(1))
	for _, format := range []sdr.Format{sdr.CF32, sdr.F32} {
		var data []byte
		for i := range 1003 {
			wild := []float32{inf, -inf, float32(math.NaN()), 3e38, -1e13}
			data = format.Append(data, wild[i%5], wild[(i+1)%5])
		}
		r := record(t, 0, wide)
		c := open(t, format, 12000, r)
		_, _ = c.Write(data)
		c.Flush()
		if len(r.samples) == 0 || slices.ContainsFunc(r.samples, func(y complex128) bool { return y != 0 }) {
			t.Errorf("%v: want only zeros", format)
		}
	}
}

func TestCovered(t *testing.T) {
	for _, tc := range []struct {
		format            sdr.Format
		rate              int
		dialHz, low, high float64
	}{
		{sdr.CU8, 48000, 0, 100, 5000},
		{sdr.CU8, 48000, 22000, 100, 2000},
		{sdr.CU8, 48000, -25000, 1000, 5000},
		{sdr.S16, 8000, 0, 100, 4000},
		{sdr.S16, 8000, -500, 500, 4500},
	} {
		if low, high, ok := Covered(tc.format, tc.rate, tc.dialHz, wide); !ok || low != tc.low || high != tc.high {
			t.Errorf("%+v: got %g to %g", tc, low, high)
		}
	}
}

func TestBadRequestsNameTheirCause(t *testing.T) {
	for _, tc := range []struct {
		format  sdr.Format
		rate    int
		channel Channel
		want    string
	}{
		{0, 48000, record(t, 0, wide).Channel, "format"},
		{sdr.CU8, 3999, record(t, 0, wide).Channel, "sample rate 3999"},
		{sdr.CU8, MaxRate + 1, record(t, 0, wide).Channel, "out of range"},
		{sdr.CU8, 48000, record(t, 24000, wide).Channel, "outside the span"},
		{sdr.CU8, 48000, record(t, math.NaN(), wide).Channel, "outside the span"},
		{sdr.CU8, 48000, record(t, 0, mode.Baseband{Rate: 0.3}).Channel, "output rate"},
		{sdr.CU8, 48000, record(t, 0, mode.Baseband{Rate: 100, LowHz: -50, HighHz: 50}).Channel, "does not fit"},
		{sdr.CU8, 48000, Channel{Baseband: wide}, "Output"},
	} {
		if _, err := New(tc.format, tc.rate, []Channel{tc.channel}); err == nil || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("got error %v, want %q", err, tc.want)
		}
	}
}

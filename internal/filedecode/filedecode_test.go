package filedecode

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/audiofile"
	"github.com/bandskim/bandskim/internal/wav"
	"github.com/bandskim/bandskim/sdr"
)

// toneMeter is a decoder that reports a slot's tone and when it begins.
type toneMeter struct{ starts []time.Time }

const period = 2 * time.Second

func (m *toneMeter) mode() *mode.Mode {
	return &mode.Mode{
		Name: "tone", Period: period, Baseband: mode.Baseband{Rate: 1000, CenterHz: 1500, LowHz: 1100, HighHz: 1900},
		NewDecoder: func(*callbook.Book) mode.Decoder { return m },
	}
}

func (m *toneMeter) Decode(slot *mode.Slot) []mode.Decode {
	m.starts = append(m.starts, slot.Start)
	var turn complex128
	for i := 1; i < len(slot.Re); i++ {
		turn += complex128(complex(slot.Re[i], slot.Im[i]) * complex(slot.Re[i-1], -slot.Im[i-1]))
	}
	hz := math.Round(150+100*cmplx.Phase(turn)/(2*math.Pi)) * 10
	begin := slices.IndexFunc(slot.Re, func(x float32) bool { return x > 0.3 })
	return []mode.Decode{{Message: mode.Message{Text: fmt.Sprint(hz)}, AudioHz: hz, DT: math.Round(float64(begin)/100) / 10}}
}

// recording returns a float WAV with a tone in each channel, given as amplitude and frequency.
func recording(rate int, length time.Duration, tones ...[2]float64) []byte {
	b := wav.AppendHeader(nil, rate, 0)
	b[20], b[22], b[34] = 3, byte(len(tones)), 32
	for i := range int(length.Seconds() * float64(rate)) {
		for _, tone := range tones {
			b = sdr.F32.Append(b, float32(tone[0]*math.Sin(2*math.Pi*tone[1]*float64(i)/float64(rate))), 0)
		}
	}
	return b
}

// decode returns a line for each decode: the slot's time, the tone and its DT.
func decode(t *testing.T, c *Channel, content []byte, origin Origin) (lines []string) {
	t.Helper()
	r, err := audiofile.NewReader(bytes.NewReader(content))
	if err == nil {
		err = c.Decode(r, origin, func(start time.Time, decodes []mode.Decode) error {
			for _, d := range decodes {
				lines = append(lines, fmt.Sprintf("%s %s %g", start.Format("15:04:05"), d.Text, d.DT))
			}
			return nil
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	return lines
}

func TestLevelsRatesLengthsAndStereo(t *testing.T) {
	tone, one := [2]float64{0.5, 1610}, []string{"00:00:00 1610 0"}
	for name, c := range map[string]struct {
		content []byte
		want    []string
		decodes int
	}{
		"odd rate":     {recording(11025, period, tone), one, 1},
		"faint":        {recording(12000, period, [2]float64{1e-25, 1610}), one, 1},
		"short":        {recording(12000, period/10, tone), one, 1},
		"overrun":      {recording(12000, period*11/10, tone), one, 1},
		"long":         {recording(8000, period*5/2, tone), []string{one[0], "00:00:02 1610 0", "00:00:04 1610 0"}, 3},
		"silent":       {recording(12000, period, [2]float64{}), nil, 0},
		"right only":   {recording(12000, period, [2]float64{}, tone), one, 1},
		"antiphase":    {recording(12000, period, tone, [2]float64{-0.5, 1610}), one, 1},
		"two channels": {recording(12000, period, tone, [2]float64{0.01, 1230}), []string{"00:00:00 1230 0", one[0]}, 2},
	} {
		meter := &toneMeter{}
		if got := decode(t, New(meter.mode(), mode.Normal), c.content, Origin{}); !slices.Equal(got, c.want) || len(meter.starts) != c.decodes {
			t.Errorf("%s: %q from %d slots decoded, want %q from %d", name, got, len(meter.starts), c.want, c.decodes)
		}
	}
}

func TestTimesAreShownAsNamedAndAlwaysAdvanceForTheDecoder(t *testing.T) {
	meter := &toneMeter{}
	channel, slot := New(meter.mode(), mode.Normal), recording(12000, period, [2]float64{0.5, 1610})
	noon := time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	var got []string
	for _, origin := range []Origin{
		{}, {Time: noon}, {Time: noon}, {},
		{Time: noon.Add(time.Minute - 500*time.Millisecond)},
		{Time: noon.Add(time.Hour + time.Second), InSlot: true},
	} {
		got = append(got, decode(t, channel, slot, origin)...)
	}
	want := []string{"00:00:00 1610 0", "12:00:00 1610 0", "12:00:00 1610 0", "00:00:02 1610 0", "12:01:00 1610 0", "13:00:00 1610 1", "13:00:02 1610 0"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	if s := meter.starts; !s[1].Equal(noon) || !s[2].Equal(noon.Add(period)) || !s[3].Equal(noon.Add(2*period)) || !s[4].Equal(noon.Add(time.Minute)) {
		t.Errorf("the decoder was given %v", s)
	}
}

func TestC2IsStoredConjugated(t *testing.T) {
	content := binary.LittleEndian.AppendUint64([]byte("260101_1200.c2\x02\x00\x00\x00"), math.Float64bits(14.0956))
	for i := range 2 * 375 {
		sin, cos := math.Sincos(2 * math.Pi * 70 * float64(i) / 375)
		content = sdr.CF32.Append(content, float32(cos), float32(-sin))
	}
	if got := decode(t, New((&toneMeter{}).mode(), mode.Normal), content, Origin{}); !slices.Equal(got, []string{"00:00:00 1570 0"}) {
		t.Errorf("got %q", got)
	}
}

func TestMergeKeepsTheBetterReport(t *testing.T) {
	heard := func(hz, snr float64) mode.Decode {
		return mode.Decode{Message: mode.Message{Text: "CQ"}, AudioHz: hz, SNR: snr}
	}
	got := merge([]mode.Decode{heard(1000, -20)}, []mode.Decode{heard(500, -5), heard(1001, -10)})
	if !slices.Equal(got, []mode.Decode{heard(500, -5), heard(1001, -10)}) {
		t.Errorf("got %+v", got)
	}
}

func BenchmarkSlotOfFT8Audio(b *testing.B) {
	m := &mode.Mode{
		Period: 15 * time.Second, Baseband: mode.Baseband{Rate: 6400, CenterHz: 2600, LowHz: 100, HighHz: 5100},
		NewDecoder: func(*callbook.Book) mode.Decoder { return deaf{} },
	}
	channel, content := New(m, mode.Normal), append(wav.AppendHeader(nil, 12000, 0), bytes.Repeat([]byte("abc"), 120_000)...)
	b.ReportAllocs()
	for b.Loop() {
		r, err := audiofile.NewReader(bytes.NewReader(content))
		if err == nil {
			err = channel.Decode(r, Origin{}, func(time.Time, []mode.Decode) error { return nil })
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}

type deaf struct{}

func (deaf) Decode(*mode.Slot) []mode.Decode { return nil }

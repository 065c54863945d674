package filedecode

import (
	"cmp"
	"math"
	"slices"

	"github.com/bandskim/bandskim/channelizer"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/audiofile"
	"github.com/bandskim/bandskim/internal/dsp"
	"github.com/bandskim/bandskim/sdr"
)

// layout is all that the filters need to know of a recording.
type layout struct {
	format         sdr.Format
	rate, centerHz float64
	channels       int
}

func layoutOf(r *audiofile.Reader) layout { return layout{r.Format, r.Rate, r.CenterHz, r.Channels} }

// bank turns each channel of a recording into a mode's baseband. Stereo is never
// summed, since the signal may be in one channel only, or in antiphase.
type bank struct {
	layout        layout
	lowHz, highHz float64 // the part of the mode's passband that is recorded
	tracks        []*track
	chosen        []*track
}

// track is the baseband of one channel, from the start of a slot.
type track struct {
	filter  *channelizer.Channelizer
	samples int // in a slot
	re, im  []float32
	energy  float64 // of the slot, as recorded
}

// c2Speedup makes the rates of .c2 files whole and high enough for the
// channelizer. Only ratios of frequencies matter to it, so all are scaled alike.
const c2Speedup = 128

func newBank(m *mode.Mode, l layout) (*bank, error) {
	k := 1.0
	if !l.format.Real() {
		k = c2Speedup
	}
	want, rate := m.Baseband, int(k*l.rate)
	channel := channelizer.Channel{
		DialHz:   -k * l.centerHz,
		Baseband: mode.Baseband{Rate: k * want.Rate, CenterHz: k * want.CenterHz, LowHz: k * want.LowHz, HighHz: k * want.HighHz},
	}
	low, high, ok := channelizer.Covered(l.format, rate, channel.DialHz, channel.Baseband)
	if !ok {
		return nil, mismatch(m, l)
	}
	b := &bank{layout: l, lowHz: low / k, highHz: high / k}
	for range l.channels {
		// The room beyond a slot takes the rest of the block that fills it.
		room := m.Samples() + m.Samples()/2
		t := &track{samples: m.Samples(), re: make([]float32, 0, room), im: make([]float32, 0, room)}
		channel.Output = func(_ int64, re, im []float32) { t.re, t.im = append(t.re, re...), append(t.im, im...) }
		var err error
		if t.filter, err = channelizer.New(l.format, rate, []channelizer.Channel{channel}); err != nil {
			return nil, err
		}
		b.tracks = append(b.tracks, t)
	}
	return b, nil
}

// begin starts a recording that lacks the first samples of its slot.
func (b *bank) begin(missing int) {
	for _, t := range b.tracks {
		t.filter.Reset()
		t.re, t.im = t.re[:0], t.im[:0]
		t.padTo(missing)
	}
}

func (b *bank) write(blocks [][]byte) {
	for i, t := range b.tracks {
		_, _ = t.filter.Write(blocks[i]) // it never fails
	}
}

func (b *bank) flush() {
	for _, t := range b.tracks {
		t.filter.Flush()
	}
}

// held returns the number of samples in each track.
func (b *bank) held() int { return len(b.tracks[0].re) }

// drop forgets the first slot.
func (b *bank) drop() {
	for _, t := range b.tracks {
		t.re, t.im = slices.Delete(t.re, 0, t.samples), slices.Delete(t.im, 0, t.samples)
	}
}

// sameAbove is the share of its power that a channel must have in common with a
// louder one to count as its copy. What is left is then 20 dB down.
const sameAbove = 0.99

// distinct returns the tracks that are worth decoding in the first slot,
// loudest first: those that are neither silent nor a copy of another.
func (b *bank) distinct() []*track {
	b.chosen = b.chosen[:0]
	for _, t := range b.tracks {
		t.padTo(t.samples)
		if t.normalise(); t.energy > 0 {
			b.chosen = append(b.chosen, t)
		}
	}
	slices.SortStableFunc(b.chosen, func(x, y *track) int { return cmp.Compare(y.energy, x.energy) })
	kept := b.chosen[:0]
	for _, t := range b.chosen {
		if !slices.ContainsFunc(kept, func(louder *track) bool { return coherence(t, louder) > sameAbove }) {
			kept = append(kept, t)
		}
	}
	return kept
}

func (t *track) slot() (re, im []float32) { return t.re[:t.samples], t.im[:t.samples] }

func (t *track) padTo(n int) {
	if missing := n - len(t.re); missing > 0 {
		t.re, t.im = append(t.re, make([]float32, missing)...), append(t.im, make([]float32, missing)...)
	}
}

// normalise measures the slot, and brings its peak near 1 so that no square of
// a float recording at an odd level leaves the range of float32. The factor is
// a power of two, which changes no sample's digits.
func (t *track) normalise() {
	const widestShift = 120
	re, im := t.slot()
	_, exponent := math.Frexp(float64(max(dsp.Max(re), dsp.Max(im))))
	gain := math.Ldexp(1, min(-exponent, widestShift))
	dsp.Scale(re, re, float32(gain))
	dsp.Scale(im, im, float32(gain))
	t.energy = t.scaledEnergy() / (gain * gain)
}

func (t *track) scaledEnergy() float64 {
	re, im := t.slot()
	return float64(dsp.Dot(re, re) + dsp.Dot(im, im))
}

func coherence(a, b *track) float64 {
	aRe, aIm := a.slot()
	bRe, bIm := b.slot()
	re, im := dsp.DotConj(aRe, aIm, bRe, bIm)
	return float64(re*re+im*im) / (a.scaledEnergy() * b.scaledEnergy())
}

// sameHz and sameSeconds bound how far two channels' estimates of one
// transmission may differ. Two pings of one meteor message lie further apart.
const (
	sameHz      = 10
	sameSeconds = 0.2
)

// merge joins the decodes of two channels, keeping the better report of each transmission.
func merge(have, more []mode.Decode) []mode.Decode {
	if len(have) == 0 {
		return more
	}
	for _, d := range more {
		i := slices.IndexFunc(have, func(h mode.Decode) bool {
			return h.Text == d.Text && math.Abs(h.AudioHz-d.AudioHz) < sameHz && math.Abs(h.DT-d.DT) < sameSeconds
		})
		if i < 0 {
			have = append(have, d)
		} else if d.SNR > have[i].SNR {
			have[i] = d
		}
	}
	slices.SortStableFunc(have, func(x, y mode.Decode) int { return cmp.Compare(x.AudioHz, y.AudioHz) })
	return have
}

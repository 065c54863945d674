package main

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/synth"
)

// mostSideBySide is how many signals share a slot without overlap, if they fit.
const mostSideBySide = 10

// traffic makes up the stations of one mode.
type traffic struct {
	mode *mode.Mode
	rng  *rand.Rand
	// lowHz and highHz bound the reported frequencies, and maxDT the clock errors.
	lowHz, highHz, maxDT float64
	// sideBySide is the number of signals that apart returns.
	sideBySide int
	baud       float64
}

func newTraffic(m *mode.Mode, seed int) (*traffic, error) {
	t := &traffic{mode: m, rng: rand.New(rand.NewPCG(uint64(seed), 2))}
	tx, err := m.Encode(t.message())
	if err != nil {
		return nil, err
	}
	t.baud = 1 / tx.SymbolSeconds
	if isMeteor(m) {
		t.alone(m.AudioHz)
		return t, nil
	}
	// These are the bands that both decoders search.
	low, high := max(m.Baseband.LowHz, 300), min(m.Baseband.HighHz, 2900)
	if isBeacon(m) {
		reach := min(95, 0.95*(high-low)/2)
		low, high = m.AudioHz-reach, m.AudioHz+reach
	}
	below, above := tx.Span()
	t.lowHz, t.highHz = low-below, max(high-above, low-below)
	t.sideBySide = min(max(int((t.highHz-t.lowHz)/(2*(above-below))), 1), mostSideBySide)
	t.maxDT = min(tx.StartSeconds, m.Period.Seconds()/25)
	return t, nil
}

func isBeacon(m *mode.Mode) bool { return m.Family == "WSPR" || m.Family == "FST4W" }

// isMeteor tells the modes that repeat a message all through the slot, and fill the passband.
func isMeteor(m *mode.Mode) bool {
	return m.Family == "MSK144" || m.Family == "FSK441" || m.Family == "JT6M"
}

// alone leaves one signal in a slot, always on the same frequency.
func (t *traffic) alone(hz float64) { t.lowHz, t.highHz, t.sideBySide = hz, hz, 1 }

func (t *traffic) between(low, high float64) float64 { return low + (high-low)*t.rng.Float64() }

// message returns what a new station sends.
func (t *traffic) message() string {
	switch call := synth.Call(t.rng); {
	case isBeacon(t.mode):
		return call + " " + synth.Grid(t.rng) + " " + t.lastWord()
	case t.rng.IntN(4) == 0:
		return "CQ " + call + " " + synth.Grid(t.rng)
	default:
		return synth.Call(t.rng) + " " + call + " " + t.lastWord()
	}
}

func (t *traffic) lastWord() string {
	report := fmt.Sprintf("-%02d", 1+t.rng.IntN(24))
	if t.mode.Family == "FSK441" || t.mode.Family == "JT6M" { // which have no minus sign
		report = fmt.Sprint(26 + t.rng.IntN(3))
	}
	words := []string{synth.Grid(t.rng), report, "R" + report, "RR73", "73"}
	if isBeacon(t.mode) {
		words = []string{"10", "20", "23", "27", "30", "33", "37"}
	}
	return words[t.rng.IntN(len(words))]
}

// next returns what a station sends after text: half the time, with another last word.
func (t *traffic) next(text string) string {
	if strings.HasPrefix(text, "CQ ") || t.rng.IntN(2) == 0 {
		return text
	}
	return text[:strings.LastIndex(text, " ")+1] + t.lastWord()
}

// station returns a new one at a place from 0 to 1 across the band.
func (t *traffic) station(place, snr float64, path synth.Path) synth.Signal {
	return synth.Signal{
		Text: t.message(), SNR: snr, Path: path,
		DT: t.between(-t.maxDT, t.maxDT), AudioHz: t.lowHz + place*(t.highHz-t.lowHz),
	}
}

// apart returns new stations of one SNR that do not overlap.
func (t *traffic) apart(snr float64, path synth.Path) []synth.Signal {
	signals := make([]synth.Signal, t.sideBySide)
	for i := range signals {
		signals[i] = t.station((float64(i)+t.between(0.25, 0.75))/float64(len(signals)), snr, path)
	}
	return signals
}

// anywhere returns new stations that may overlap, with SNRs from low to high.
func (t *traffic) anywhere(count int, low, high float64, path synth.Path) []synth.Signal {
	signals := make([]synth.Signal, count)
	for i := range signals {
		signals[i] = t.station(t.rng.Float64(), t.between(low, high), path)
	}
	return signals
}

// fading returns the Watterson channel on which the mode is commonly used.
func (t *traffic) fading() synth.Path {
	if t.baud < 5 {
		return synth.Quiet
	}
	return synth.Moderate
}

// threshold returns the SNR at which about half of the signals decode, within a
// decibel or so. Each step moves against the share decoded, and the steps shrink.
func (t *traffic) threshold(depth mode.Depth, path synth.Path) (float64, error) {
	snr := -20.0
	for i, step := range []float64{32, 16, 12, 8, 6, 4, 3, 2, 2, 1} {
		signals := t.apart(snr, path)
		slot, err := synth.Slot(t.mode, i, signals...)
		if err != nil {
			return 0, err
		}
		slot.Depth = depth
		right, _ := judge(t.mode, signals, t.mode.NewDecoder(callbook.New()).Decode(slot))
		snr += step * (0.5 - float64(len(right))/float64(len(signals)))
	}
	return snr, nil
}

var hashedCall = regexp.MustCompile(`<[^>]*>`)

// canonical returns a message in the form in which two decoders agree on it. A
// hashed call is the same whether it was resolved or not.
func canonical(text string) string {
	return strings.Join(strings.Fields(hashedCall.ReplaceAllString(text, "<>")), " ")
}

// judge sorts the decodes of a slot. A second decode of one signal is wrong
// too, unless it can be another meteor's ping.
func judge(m *mode.Mode, sent []synth.Signal, decodes []mode.Decode) (right, wrong []mode.Decode) {
	left := map[string]int{}
	for _, s := range sent {
		left[canonical(s.Text)]++
	}
	for _, d := range decodes {
		text := canonical(d.Text)
		if count, wasSent := left[text]; count > 0 {
			left[text]--
			right = append(right, d)
		} else if !wasSent || !isMeteor(m) {
			wrong = append(wrong, d)
		}
	}
	return right, wrong
}

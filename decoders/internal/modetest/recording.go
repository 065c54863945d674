package modetest

import (
	"errors"
	"io"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/bandskim/bandskim/channelizer"
	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/audiofile"
	"github.com/bandskim/bandskim/internal/synth"
	"github.com/bandskim/bandskim/internal/testenv"
)

// Recording returns the first slot of an audio file, as slot number since 1970.
func Recording(t testing.TB, m *mode.Mode, path string, number int) *mode.Slot {
	t.Helper()
	file, err := audiofile.Open(path)
	if err != nil {
		t.Fatalf("%s: %v", path, err)
	}
	defer func() { _ = file.Close() }()
	if !file.Format.Real() {
		t.Fatalf("%s is not audio", path)
	}
	slot := synth.Silence(m, number)
	slot.LowHz, slot.HighHz, _ = channelizer.Covered(file.Format, int(file.Rate), 0, m.Baseband)
	filter, err := channelizer.New(file.Format, int(file.Rate), []channelizer.Channel{{
		Baseband: m.Baseband,
		Output: func(first int64, re, im []float32) {
			at := min(int(first), len(slot.Re))
			copy(slot.Re[at:], re)
			copy(slot.Im[at:], im)
		},
	}})
	for err == nil {
		var channels [][]byte
		if channels, err = file.Read(); err == nil {
			_, err = filter.Write(channels[0])
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Fatalf("%s: %v", path, err)
	}
	filter.Flush()
	return slot
}

// Tally compares a decoder with the list that comes with a set of recordings.
type Tally struct {
	// Found, Missed and Unlisted hold a file name and a message each.
	Found, Missed, Unlisted []string
	// Misplaced holds those found more than 3 dB, 0.3 s or 10 Hz from where they are listed.
	Misplaced []string
}

var hashedCall = regexp.MustCompile(`<[^>]*>`)

// Corpus decodes a folder of ../shared/corpus, such as "ft8/mixed", as
// consecutive slots of one channel. A hashed call matches, resolved or not.
func Corpus(t testing.TB, m *mode.Mode, folder string, depth mode.Depth) Tally {
	t.Helper()
	key := func(file, text string) string { return file + " " + hashedCall.ReplaceAllString(text, "<>") }
	listed := map[string]map[string]string{}
	for _, row := range testenv.Table(t, "corpus/"+folder+"/expected.tsv") {
		listed[key(row["file"], row["message"])] = row
	}
	var tally Tally
	decoder := m.NewDecoder(callbook.New())
	for i, path := range wavFiles(t, testenv.Shared(t, "corpus/"+folder)) {
		slot := Recording(t, m, path, i)
		slot.Depth = depth
		for _, d := range decoder.Decode(slot) {
			k := key(filepath.Base(path), d.Text)
			row, ok := listed[k]
			if !ok {
				tally.Unlisted = append(tally.Unlisted, k)
				continue
			}
			delete(listed, k)
			tally.Found = append(tally.Found, k)
			if differs(row["snr"], d.SNR, 3) || differs(row["dt"], d.DT, 0.3) || differs(row["hz"], d.AudioHz, 10) {
				tally.Misplaced = append(tally.Misplaced, k)
			}
		}
	}
	for k := range listed {
		tally.Missed = append(tally.Missed, k)
	}
	slices.Sort(tally.Missed)
	return tally
}

func differs(listed string, value, tolerance float64) bool {
	want, err := strconv.ParseFloat(listed, 64)
	return err == nil && math.Abs(value-want) > tolerance
}

func wavFiles(t testing.TB, folder string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(folder, "*.[wW][aA][vV]"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no recordings in %s: %v", folder, err)
	}
	return paths
}

// ExpectCorpus checks that everything listed for a folder decodes, in its place,
// and that anything else is among the unlisted messages given.
func ExpectCorpus(t testing.TB, m *mode.Mode, folder string, unlisted ...string) {
	t.Helper()
	tally := Corpus(t, m, folder, mode.Normal)
	if len(tally.Missed)+len(tally.Misplaced) > 0 || slices.ContainsFunc(tally.Unlisted, func(m string) bool { return !slices.Contains(unlisted, m) }) {
		t.Errorf("%s: %+v", folder, tally)
	}
}

package main

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// truth is what a folder's recordings are known to hold.
type truth struct {
	listed map[identity]bool
	// calls are those in the listed messages. It stays empty if the list is of
	// what was sent, since anything else is then false.
	calls map[string]bool
}

func (t truth) list(id identity, offAir bool) {
	if t.listed[id] = true; offAir {
		for _, call := range callsIn(id.message) {
			t.calls[call] = true
		}
	}
}

// readTruth reads a folder's expected.tsv. Without one, what the reference found stands in.
func readTruth(folder string, reference *outcome) (truth, error) {
	t, path := truth{listed: map[identity]bool{}, calls: map[string]bool{}}, filepath.Join(folder, "expected.tsv")
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		for id := range reference.decodes {
			t.list(id, true)
		}
		return t, nil
	} else if err != nil {
		return t, err
	}
	lines := strings.FieldsFunc(strings.TrimPrefix(string(data), "\uFEFF"), func(r rune) bool { return r == '\r' || r == '\n' })
	var header []string
	if len(lines) > 0 {
		header = strings.Split(lines[0], "\t")
	}
	file, message, by := slices.Index(header, "file"), slices.Index(header, "message"), slices.Index(header, "by")
	if file < 0 || message < 0 {
		return t, fmt.Errorf(`%s: the first line must name the columns "file" and "message", separated by tabs`, path)
	}
	for _, line := range lines[1:] {
		row := strings.Split(line, "\t")
		if len(row) <= max(file, message) {
			return t, fmt.Errorf("%s: too few columns in %q", path, line)
		}
		t.list(identity{row[file], canonical(row[message])}, by < 0 || by >= len(row) || row[by] != "sent")
	}
	return t, nil
}

var callShape = regexp.MustCompile(`^[A-Z\d/]*[A-Z]\d+[A-Z][A-Z\d/]*$`)

func callsIn(message string) []string {
	return slices.DeleteFunc(strings.Fields(message), func(word string) bool { return !callShape.MatchString(word) })
}

// score sorts one decoder's decodes.
type score struct {
	// backed counts those that are not listed, but whose sender is: a false
	// decode has a random call, so these are taken as real.
	listed, backed int
	doubtful       []identity
}

func (s score) real() int { return s.listed + s.backed }

func (t truth) score(o *outcome) (s score) {
	for id := range o.decodes {
		switch calls := callsIn(id.message); {
		case t.listed[id]:
			s.listed++
		case len(calls) > 0 && t.calls[calls[len(calls)-1]]:
			s.backed++
		default:
			s.doubtful = append(s.doubtful, id)
		}
	}
	return s
}

// missedBy returns the decodes that another decoder lacks.
func (o *outcome) missedBy(other *outcome) (ids []identity) {
	for id := range o.decodes {
		if _, ok := other.decodes[id]; !ok {
			ids = append(ids, id)
		}
	}
	return ids
}

// medianDifference returns how far apart two decoders' readings of the same signals are.
func medianDifference(a, b *outcome) reading {
	var snr, dt, hz []float64
	for id, x := range a.decodes {
		if y, ok := b.decodes[id]; ok {
			snr, dt, hz = append(snr, math.Abs(x.snr-y.snr)), append(dt, math.Abs(x.dt-y.dt)), append(hz, math.Abs(x.hz-y.hz))
		}
	}
	return reading{median(snr), median(dt), median(hz)}
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

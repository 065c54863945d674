// Package export writes spots and noise readings in the formats of other
// programs, one record at a time. docs/api.md describes the formats.
package export

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/bandskim/bandskim/publish/wsprnet"
	"github.com/bandskim/bandskim/spot"
)

// Format is a kind of file.
type Format struct {
	Name, Extension string

	spots layout[spot.Spot]
	noise layout[spot.Noise] // zero if the format has no place for noise
}

// layout is a header and a line for each record. Where the format cannot hold a record, its line is empty.
type layout[T any] struct {
	header string
	line   func(*T) (string, error)
}

var formats = []*Format{
	{"csv", "csv", csvLayout[spot.Spot](), csvLayout[spot.Noise]()},
	{"jsonl", "jsonl", layout[spot.Spot]{line: jsonLine[spot.Spot]}, layout[spot.Noise]{line: jsonLine[spot.Noise]}},
	{"wsprnet", "txt", layout[spot.Spot]{line: wsprnetLine}, layout[spot.Noise]{}},
	{"adif", "adi", layout[spot.Spot]{adifHeader, adifRecord}, layout[spot.Noise]{}},
}

// ParseFormat finds a format by its name, in any letter case.
func ParseFormat(name string) (*Format, error) {
	for _, f := range formats {
		if strings.EqualFold(strings.TrimSpace(name), f.Name) {
			return f, nil
		}
	}
	return nil, fmt.Errorf("unknown format %q: use csv, jsonl, wsprnet or adif", name)
}

// Counts says how many records were written, and how many the format cannot hold.
type Counts struct{ Written, Skipped int }

// Spots writes a whole file of spots.
func (f *Format) Spots(w io.Writer, spots iter.Seq2[*spot.Spot, error]) (Counts, error) {
	return f.spots.write(w, spots)
}

// Noise writes a whole file of noise readings.
func (f *Format) Noise(w io.Writer, readings iter.Seq2[*spot.Noise, error]) (Counts, error) {
	if f.noise.line == nil {
		return Counts{}, fmt.Errorf("%s has no place for noise: use csv or jsonl", f.Name)
	}
	return f.noise.write(w, readings)
}

func (l layout[T]) write(w io.Writer, records iter.Seq2[*T, error]) (counts Counts, err error) {
	out := bufio.NewWriterSize(w, 64<<10)
	_, _ = out.WriteString(l.header) // it fits, and is not flushed if the query is refused
	for record, err := range records {
		var line string
		if err == nil {
			line, err = l.line(record)
		}
		if err != nil {
			if counts.Written > 0 {
				err = errors.Join(err, out.Flush())
			}
			return counts, err
		}
		if line == "" {
			counts.Skipped++
			continue
		}
		if _, err := out.WriteString(line + "\n"); err != nil {
			return counts, err
		}
		counts.Written++
	}
	return counts, out.Flush()
}

func jsonLine[T any](record *T) (string, error) {
	var line strings.Builder
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false) // hashed calls are in angle brackets
	err := encoder.Encode(record)
	return strings.TrimSuffix(line.String(), "\n"), err
}

func wsprnetLine(s *spot.Spot) (string, error) {
	if line, ok := wsprnet.Line(s); ok {
		return line, nil
	}
	return "", nil
}

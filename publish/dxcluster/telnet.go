package dxcluster

import (
	"bufio"
	"errors"
	"io"
	"time"
)

// Telnet's commands, from RFC 854.
const (
	endSubnegotiation = 240
	subnegotiation    = 250
	will, dont        = 251, 254 // and the two between them take one more byte
	command           = 255
)

// longestLine is several times the longest command of any cluster.
const longestLine = 512

var errLongLine = errors.New("line too long")

// lineReader reads lines that end in CR, LF or both, less telnet's commands.
type lineReader struct {
	in      *bufio.Reader
	afterCR bool
}

func newLineReader(r io.Reader) *lineReader {
	return &lineReader{in: bufio.NewReaderSize(r, longestLine)}
}

// next returns the printable ASCII of the next line.
func (r *lineReader) next() (string, error) {
	const backspace, del = 8, 127
	var line []byte
	var skip commandSkipper
	for length, skipped := 0, 0; length < longestLine; {
		b, err := r.in.ReadByte()
		if err != nil {
			return "", err
		}
		if skip.takes(b) {
			// A client may send only keep-alives for months, so commands have a
			// limit to their rate, and none to their number.
			if skipped++; skipped%longestLine == 0 {
				time.Sleep(commandSpacing)
			}
			continue
		}
		length++
		endsPair := r.afterCR && b == '\n'
		r.afterCR = b == '\r'
		switch {
		case endsPair:
		case b == '\r', b == '\n':
			return string(line), nil
		case b == backspace, b == del:
			line = line[:max(0, len(line)-1)]
		case b >= ' ' && b < del:
			line = append(line, b)
		}
	}
	return "", errLongLine
}

// commandSkipper follows telnet's commands through a stream.
type commandSkipper struct{ inCommand, inOption, inSubnegotiation bool }

// takes says whether the next byte is part of a command.
func (s *commandSkipper) takes(b byte) bool {
	switch {
	case s.inOption:
		s.inOption = false
	case s.inCommand:
		s.inCommand, s.inOption = false, b >= will && b <= dont
		s.inSubnegotiation = b == subnegotiation || (s.inSubnegotiation && b != endSubnegotiation)
	case b == command:
		s.inCommand = true
	default:
		return s.inSubnegotiation
	}
	return true
}

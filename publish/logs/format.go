package logs

import (
	"fmt"
	"strings"
	"time"

	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/internal/wire"
	"github.com/bandskim/bandskim/spot"
)

// isWSPR says whether a record belongs in ALL_WSPR.TXT, not in ALL.TXT.
func isWSPR(record publish.Record) bool {
	return record.Spot != nil && wire.Family(record.Spot.Mode) == "WSPR"
}

// line returns a spot or a transmission as WSJT-X logs it.
func line(record publish.Record) string {
	s := record.Spot
	switch {
	case s == nil:
		t := record.Transmission
		return allLine(t.Time, t.DialHz, "Tx", t.Mode, 0, 0, t.AudioHz, t.Message)
	case isWSPR(record):
		return wsprLine(s)
	case s.Assisted:
		// a7 is WSJT-X's tag for a decode that drew on earlier slots.
		return allLine(s.Time, s.DialHz, "Rx", s.Mode, s.SNR, s.DT, s.AudioHz, fmt.Sprintf("%-36s  a7", s.Message))
	}
	return allLine(s.Time, s.DialHz, "Rx", s.Mode, s.SNR, s.DT, s.AudioHz, s.Message)
}

func allLine(slot time.Time, dialHz float64, direction, mode string, snr, dt, audioHz float64, message string) string {
	text := fmt.Sprintf("%s%10.3f %s %-6s%4d%5.1f%5d %s", slot.UTC().Format("060102_150405"),
		dialHz/1e6, direction, wire.Family(mode), wire.Round(snr), dt, wire.Round(audioHz), message)
	return strings.TrimRight(wire.Printable(text), " ") + "\n"
}

func wsprLine(s *spot.Spot) string {
	// Parsers know this layout by its number of columns, so wsprd's figures of
	// its own working are there, as those of a decode at the first attempt.
	const working = " 0.00  1  1    0  0   0     1     0"
	return fmt.Sprintf("%s %3d %5.2f %11.7f  %-22s %2d %s\n", s.Time.UTC().Format("060102 1504"),
		wire.Round(s.SNR), s.DT, s.FreqHz/1e6, wire.Printable(s.Message), wire.Round(s.Drift), working)
}

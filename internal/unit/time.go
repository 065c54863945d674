package unit

import (
	"fmt"
	"strings"
	"time"
)

// Time is a moment. A *Time is also a command-line flag.
type Time struct{ time.Time }

// Set reads RFC 3339, also with a space for the T, without seconds, or without
// punctuation. With no zone it is UTC.
func (t *Time) Set(text string) error {
	plain := strings.TrimSpace(strings.TrimSuffix(strings.ToUpper(strings.TrimSpace(text)), "UTC"))
	plain = strings.NewReplacer(" ", "T", "_", "T").Replace(plain)
	for _, layout := range []string{"2006-01-02T15:04:05", "2006-01-02T15:04", "20060102T150405", "060102T150405"} {
		for _, zone := range []string{"Z07:00", "Z0700", ""} {
			if parsed, err := time.Parse(layout+zone, plain); err == nil && parsed.Year() >= 1970 && parsed.Year() < 2200 {
				t.Time = parsed.UTC()
				return nil
			}
		}
	}
	return fmt.Errorf("%.64q is not a time from 1970 on: write it like 2026-01-31T12:00:00Z", text)
}

// UnmarshalText reads what Set reads.
func (t *Time) UnmarshalText(text []byte) error { return t.Set(string(text)) }

// Type names the flag's value in help.
func (*Time) Type() string { return "time" }

// String is empty for the zero time.
func (t Time) String() string {
	if t.IsZero() {
		return ""
	}
	return t.Format(time.RFC3339Nano)
}

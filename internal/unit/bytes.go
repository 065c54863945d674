package unit

import (
	"fmt"
	"strconv"
)

// Bytes is a size.
type Bytes int64

var byteUnits = map[string]scale{
	"": {1, 0}, "b": {1, 0},
	"k": {1, 3}, "kb": {1, 3}, "kib": {1 << 10, 0},
	"m": {1, 6}, "mb": {1, 6}, "mib": {1 << 20, 0},
	"g": {1, 9}, "gb": {1, 9}, "gib": {1 << 30, 0},
	"t": {1, 12}, "tb": {1, 12}, "tib": {1 << 40, 0},
}

// UnmarshalText reads a number of bytes, or text such as "500 MB" or "2GiB".
func (b *Bytes) UnmarshalText(text []byte) error {
	const hint = `a size: write bytes, or a unit, as in "500 MB"`
	value, err := parse(string(text), byteUnits, hint)
	if err != nil {
		return err
	}
	if value < 0 || value > 1e18 {
		return fmt.Errorf("%q is not %s", text, hint)
	}
	*b = Bytes(value)
	return nil
}

// String returns the size to three figures, as in "1.25 GB".
func (b Bytes) String() string {
	value, units := float64(b), []string{"B", "kB", "MB", "GB", "TB", "PB", "EB"}
	for value >= 999.5 {
		value, units = value/1000, units[1:]
	}
	return strconv.FormatFloat(value, 'g', 3, 64) + " " + units[0]
}

// Package unit reads frequencies, sizes and times as people write them, in
// config files and on the command line.
package unit

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// maxText bounds a quantity's text, and so the error that quotes it.
const maxText = 64

// A scale is a unit's size, as factor × 10^exponent. Keeping the power of ten
// apart lets "7.0386 MHz" be exactly 7038600.
type scale struct {
	factor   float64
	exponent int
}

// parse reads a number and one of the given units, which are in lower case.
// The hint, such as `a frequency: write it like "14.074 MHz"`, ends an error.
func parse(text string, units map[string]scale, hint string) (float64, error) {
	if len(text) > maxText {
		return 0, fmt.Errorf("%.20q... is not %s", text, hint)
	}
	compact := strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r), r == '_', r == '\'', r == '’':
			return -1
		case r == '−':
			return '-'
		}
		return unicode.ToLower(r)
	}, text)
	end := strings.LastIndexAny(compact, "0123456789.") + 1
	unit, known := units[compact[end:]]
	if !known {
		return 0, fmt.Errorf("%q is not %s", text, hint)
	}
	number, ambiguous := plainDigits(compact[:end])
	if ambiguous {
		return 0, fmt.Errorf("the comma in %q could mark decimals or thousands: write %q or %q",
			text, strings.Replace(text, ",", ".", 1), strings.Replace(text, ",", "", 1))
	}
	mantissa, exponent := number, 0
	if before, after, found := strings.Cut(number, "e"); found {
		var err error
		if exponent, err = strconv.Atoi(after); err == nil {
			mantissa = before
		}
	}
	value, err := strconv.ParseFloat(mantissa+"e"+strconv.Itoa(exponent+unit.exponent), 64)
	if value *= unit.factor; err != nil || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%q is not %s", text, hint)
	}
	return value, nil
}

// plainDigits removes thousands separators and turns a decimal comma into a
// point. A lone comma before three digits could be either.
func plainDigits(number string) (plain string, ambiguous bool) {
	commas, points := strings.Count(number, ","), strings.Count(number, ".")
	last := strings.LastIndexAny(number, ",.")
	switch {
	case commas > 0 && points > 0:
		separator := ","
		if number[last] == ',' {
			separator = "."
		}
		return ungroup(number[:last], separator) + "." + number[last+1:], false
	case commas > 1:
		return ungroup(number, ","), false
	case points > 1:
		return ungroup(number, "."), false
	case commas == 1:
		return strings.Replace(number, ",", ".", 1), ungroup(number, ",") != number
	}
	return number, false
}

// ungroup removes the separator if it stands between groups of thousands.
func ungroup(number, separator string) string {
	groups := strings.Split(number, separator)
	if first := strings.TrimLeft(groups[0], "+-"); first == "" || len(first) > 3 || first[0] == '0' {
		return number
	}
	for _, group := range groups[1:] {
		if len(group) != 3 {
			return number
		}
	}
	return strings.Join(groups, "")
}

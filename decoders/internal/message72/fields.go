package message72

import "strings"

const (
	callCount = 37 * 36 * 10 * 27 * 27 * 27
	gridCount = 180 * 180

	digits  = "0123456789"
	letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	// Base37 is the alphabet of prefixes and suffixes, in order of value.
	Base37 = digits + letters + " "
)

// callAlphabets holds the characters of each position of an aligned call.
var callAlphabets = [6]string{Base37, digits + letters, digits, letters + " ", letters + " ", letters + " "}

func isDigit(c byte) bool  { return c >= '0' && c <= '9' }
func isLetter(c byte) bool { return c >= 'A' && c <= 'Z' }

// only tells whether text is not empty and has only characters of alphabet.
func only(text, alphabet string) bool { return text != "" && strings.Trim(text, alphabet) == "" }

func padRight(text string, width int) string {
	return text + strings.Repeat(" ", max(0, width-len(text)))
}

// Number reads text as a number whose digits are the alphabet, leftmost most significant.
func Number(text, alphabet string) (n uint32, ok bool) {
	for i := range len(text) {
		digit := strings.IndexByte(alphabet, text[i])
		if digit < 0 {
			return 0, false
		}
		n = n*uint32(len(alphabet)) + uint32(digit)
	}
	return n, true
}

// Spell is the inverse of Number. It fails if n needs more than width characters.
func Spell(n uint32, alphabet string, width int) (text string, ok bool) {
	out, base := make([]byte, width), uint32(len(alphabet))
	for i := width - 1; i >= 0; i-- {
		out[i], n = alphabet[n%base], n/base
	}
	return string(out), n == 0
}

// PackAligned numbers six characters whose third is a digit.
func PackAligned(six string) (n uint32, ok bool) {
	if len(six) != len(callAlphabets) {
		return 0, false
	}
	for i, alphabet := range callAlphabets {
		digit := strings.IndexByte(alphabet, six[i])
		if digit < 0 {
			return 0, false
		}
		n = n*uint32(len(alphabet)) + uint32(digit)
	}
	return n, true
}

// UnpackAligned is the inverse of PackAligned.
func UnpackAligned(n uint32) (six [6]byte, ok bool) {
	for i := len(six) - 1; i >= 0; i-- {
		base := uint32(len(callAlphabets[i]))
		six[i], n = callAlphabets[i][n%base], n/base
	}
	return six, n == 0
}

// PackCall numbers a standard call. 3DA0 and 3X calls travel in disguise.
func PackCall(call string) (n uint32, ok bool) {
	switch {
	case strings.Contains(call, " "):
		return 0, false
	case strings.HasPrefix(call, "3DA0"):
		call = "3D0" + call[4:]
	case strings.HasPrefix(call, "3X") && len(call) > 2 && isLetter(call[2]):
		call = "Q" + call[2:]
	}
	if len(call) < 3 || !isDigit(call[2]) {
		call = " " + call
	}
	return PackAligned(padRight(call, 6))
}

// UnpackPlainCall returns a call as it was numbered, with any disguise left on.
func UnpackPlainCall(n uint32) (call string, ok bool) {
	six, ok := UnpackAligned(n)
	if !ok || !wellFormed(six) {
		return "", false
	}
	return strings.TrimSpace(string(six[:])), true
}

// wellFormed refuses a space inside the suffix.
func wellFormed(six [6]byte) bool {
	return (six[3] != ' ' || six[4] == ' ') && (six[4] != ' ' || six[5] == ' ')
}

// UnpackCall is the inverse of PackCall.
func UnpackCall(n uint32) (call string, ok bool) {
	call, ok = UnpackPlainCall(n)
	switch {
	case strings.HasPrefix(call, "3D0"):
		call = "3DA0" + call[3:]
	case strings.HasPrefix(call, "Q") && isLetter(call[1]):
		call = "3X" + call[1:]
	}
	return call, ok
}

// PackGrid numbers a four-character locator.
func PackGrid(grid string) (g uint32, ok bool) {
	if len(grid) != 4 || !only(grid[:2], letters[:18]) || !only(grid[2:], digits) {
		return 0, false
	}
	x := 10*uint32(grid[0]-'A') + uint32(grid[2]-'0')
	y := 10*uint32(grid[1]-'A') + uint32(grid[3]-'0')
	return 180*(179-x) + y, true
}

// UnpackGrid is the inverse of PackGrid.
func UnpackGrid(g uint32) (grid string, ok bool) {
	if g >= gridCount {
		return "", false
	}
	x, y := 179-g/180, g%180
	return string([]byte{letters[x/10], letters[y/10], digits[x%10], digits[y%10]}), true
}

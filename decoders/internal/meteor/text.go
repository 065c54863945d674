package meteor

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// Alphabet holds the characters of FSK441 and JT6M, in the order of JT6M's codes.
const Alphabet = "0123456789., /#?$ABCDEFGHIJKLMNOPQRSTUVWXYZ"

// MaxPeriod is the most characters that are sent before the text repeats.
const MaxPeriod = 28

// Both modes start a few tenths of a second into a 30 s slot, and fill it.
const (
	StartSeconds = 0.3
	SendSeconds  = 29.2
)

// Normalize returns text in upper case and cut to MaxPeriod, and whether that is all of it.
func Normalize(text string) (sent string, exact bool, err error) {
	sent = strings.Map(unicode.ToUpper, strings.Join(strings.Fields(text), " "))
	if sent == "" {
		return "", false, errors.New("the message is empty")
	}
	for _, c := range sent {
		if !strings.ContainsRune(Alphabet, c) {
			return "", false, fmt.Errorf("cannot send %q: use letters, digits, spaces and . , / # ? $", c)
		}
	}
	return strings.TrimSpace(sent[:min(len(sent), MaxPeriod)]), len(sent) <= MaxPeriod, nil
}

// Repeat returns the first n of an endless repetition of s.
func Repeat[T any](s []T, n int) []T { return slices.Repeat(s, n/len(s)+1)[:n] }

// frequencies holds the rough share of each character in contacts.
var frequencies = func() (p Likelihoods) {
	for i, c := range Alphabet {
		switch {
		case c == ' ':
			p[i] = 0.16
		case unicode.IsDigit(c):
			p[i] = 0.021
		case unicode.IsLetter(c):
			p[i] = 0.0235
		default:
			p[i] = 0.019 / 6
		}
	}
	return p
}()

var (
	callWord = regexp.MustCompile(`^([A-Z0-9]+/)?[A-Z0-9]?[A-Z][0-9]+[A-Z]+(/[A-Z0-9]+)?$|^[A-Z][0-9]{2}[A-Z]{1,3}$`)
	gridWord = regexp.MustCompile(`^[A-R]{2}[0-9]{2}([A-X]{2})?$`)
	// Log odds that a message opens, or closes, with a word.
	openers = map[string]float64{"CQ": 6, "QRZ": 6, "TNX": 2, "TKS": 2, "TU": 1, "DE": -2, "K": -3}
	closers = map[string]float64{"CQ": -6, "QRZ": -4, "DE": -8, "TNX": -1, "K": 2}
)

// wordOrder returns the log odds, by custom, of a message being in this order:
// a call to anyone or two calls come first, and locators and reports follow.
func wordOrder(text string) (odds float64) {
	words := strings.Fields(text)
	first, last := words[0], words[len(words)-1]
	isCall := func(word string) bool { return callWord.MatchString(word) && !gridWord.MatchString(word) }
	switch {
	case gridWord.MatchString(first):
		odds = -4
	case len(words) > 1 && isCall(first) && isCall(words[1]):
		odds = 4
	case len(words) > 2 && isCall(first) && isCall(last), first == last:
		odds = -2
	}
	return odds + openers[first] + closers[last]
}

// Clock places the characters of a period in the slot.
type Clock struct {
	// First is a time at which character 0 starts, and Each the length of one, in seconds.
	First, Each float64
	// Stride is the number of characters to a group that a message cannot start within.
	Stride int
}

// startOdds returns the log odds that a transmission began with character i.
func (c Clock) startOdds(i, period int) float64 {
	// An operator's computer keys at about StartSeconds. A program that writes a
	// file starts on the dot, there or at zero, which settles what nothing else can.
	const spreadSeconds, stray, onTheDot = 0.2, 0.1, 4
	cycle := float64(period) * c.Each
	from := func(start float64) float64 { return math.Remainder(c.First+float64(i)*c.Each-start, cycle) }
	odds := stray + math.Exp(-math.Pow(from(StartSeconds)/spreadSeconds, 2)/2)
	if min(math.Abs(from(StartSeconds)), math.Abs(from(0))) < c.Each/4 {
		odds *= onTheDot
	}
	return math.Log(odds)
}

// unroll returns the message of which cycle is one period, from its likeliest start.
func unroll(cycle string, clock Clock) (message string) {
	// A message of the greatest length has no space to mark its end.
	const unmarkedOdds, doubleSpaceOdds = -1, 10
	n, best := len(cycle), math.Inf(-1)
	for i := 0; i < n; i += clock.Stride {
		text := cycle[i:] + cycle[:i]
		if text[0] == ' ' || text[n-1] != ' ' && n < MaxPeriod {
			continue
		}
		odds := wordOrder(text) + clock.startOdds(i, n)
		if text[n-1] != ' ' {
			odds += unmarkedOdds
		} else if text[n-2] == ' ' {
			odds += doubleSpaceOdds
		}
		if odds > best {
			best, message = odds, strings.Join(strings.Fields(text), " ")
		}
	}
	return message
}

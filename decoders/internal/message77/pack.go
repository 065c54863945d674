package message77

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Pack returns the payload for text, in any letter case, and the text as a
// receiver that knows every hash prints it. <CALL> asks for a hash. Exact is
// false if something was cut, dropped or rounded.
func Pack(text string) (p Payload, printed string, exact bool, err error) {
	return pack(text, gridRR73)
}

// PackQ65 is Pack with the code that Q65 uses for RR73.
func PackQ65(text string) (p Payload, printed string, exact bool, err error) {
	return pack(text, firstReply+replyRR73)
}

// PackFST4W is Pack for the three beacon forms, of which the first 50 bits are sent.
func PackFST4W(text string) (p Payload, printed string, exact bool, err error) {
	k := packer{words: split(text)}
	if p, printed, exact, ok := k.first(k.beacon, k.hashedBeacon); ok {
		return p, printed, exact, nil
	}
	return p, "", false, fmt.Errorf(`%q is not a beacon message: write "K1ABC FN42 37", "PJ4/K1ABC 37" or "<PJ4/K1ABC> FK52UD"`, text)
}

func pack(text string, rr73 int) (p Payload, printed string, exact bool, err error) {
	k := packer{words: split(text), rr73: rr73}
	if len(k.words) == 0 {
		return p, "", false, errors.New("the message is empty")
	}
	p, printed, exact, ok := k.first(k.fox, k.fieldDay, k.telemetry, k.beacon, k.standard, k.roundup, k.nonstandard, k.euVHF, k.freeText)
	if !ok {
		return p, "", false, fmt.Errorf("nothing of %q can be sent: free text is 13 letters, digits, spaces or +-./?", text)
	}
	return p, printed, exact, nil
}

func split(text string) []string { return strings.Fields(strings.ToUpper(text)) }

// packer tries forms on the words of a message. A form takes words from rest
// and builds a payload regardless; it fits if it used them all and no step failed.
type packer struct {
	words []string
	rr73  int

	rest   []string
	failed bool
	hashed []string // the calls sent as hashes, in the order printed
}

// first returns the result of the first form that fits.
func (k *packer) first(forms ...func() Payload) (p Payload, printed string, exact, ok bool) {
	for _, form := range forms {
		k.rest, k.failed, k.hashed = k.words, false, nil
		p = form()
		var c content
		if k.failed || len(k.rest) > 0 || !c.parse(&p) {
			continue
		}
		printed = c.message(func(int, int) (name string, sure bool) {
			name, k.hashed = k.hashed[0], k.hashed[1:]
			return name, true
		}).Text
		same := sameWord
		if c.kind == freeText {
			same = func(a, b string) bool { return a == b }
		}
		return p, printed, slices.EqualFunc(k.words, strings.Fields(printed), same), true
	}
	return Payload{}, "", false, false
}

// sameWord ignores brackets, and the leading zeros of numbers and reports.
func sameWord(a, b string) bool {
	plain := func(w string) string {
		return strings.NewReplacer("+0", "+", "-0", "-").Replace(strings.TrimLeft(strings.Trim(w, "<>"), "0"))
	}
	return a == b || plain(a) == plain(b)
}

func (k *packer) require(ok bool) { k.failed = k.failed || !ok }

// must fails the form unless ok.
func (k *packer) must(value int, ok bool) int {
	k.require(ok)
	return value
}

func (k *packer) peek() string {
	if len(k.rest) == 0 {
		return ""
	}
	return k.rest[0]
}

func (k *packer) next() string {
	word := k.peek()
	k.require(k.accept(word))
	return word
}

// accept takes the next word if it is the one given.
func (k *packer) accept(word string) bool {
	if len(k.rest) == 0 || k.rest[0] != word {
		return false
	}
	k.rest = k.rest[1:]
	return true
}

// unsigned reads digits as a number from low to high.
func (k *packer) unsigned(text string, low, high int) int {
	n, err := strconv.ParseUint(text, 10, 16)
	return k.must(int(n), err == nil && int(n) >= low && int(n) <= high)
}

// signed reads a report, which always has its sign.
func (k *packer) signed(text string, low, high int) int {
	n, err := strconv.Atoi(text)
	return k.must(n, err == nil && strings.ContainsAny(text, "+-") && n >= low && n <= high)
}

func (k *packer) index(list []string, word string) int {
	i := slices.Index(list, word)
	return k.must(i, i >= 0)
}

func (k *packer) hash(name string, width int) field {
	k.hashed = append(k.hashed, name)
	return hashOf(name, width)
}

// bracketedHash takes a word of the form <CALL>.
func (k *packer) bracketedHash(width int) field {
	name, ok := bracketed(k.next())
	k.require(ok)
	return k.hash(name, width)
}

// c28 packs a standard call, or the hash of a bracketed or compound one.
func (k *packer) c28(word string) field {
	if code, ok := standardCode(word); ok {
		return number(code, 28)
	}
	name, ok := bracketed(word)
	if !ok {
		name = word
		_, ok = standardCode(baseCall(word))
	}
	k.require(ok && isCall(name))
	return field{firstHashed + k.hash(name, 22).value, 28}
}

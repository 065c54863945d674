package wspr

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/internal/conv"
	"github.com/bandskim/bandskim/decoders/internal/message72"
)

// payload holds the 50 bits of a message: N (28), F (15) and Q (7), N highest.
//
//	type  example                 N                F               Q - 64
//	1     K1ABC FN42 37           call             locator         dBm
//	2     PJ4/K1ABC 37            base call        add-on, low 15  dBm + 1 + its bit 15
//	3     <PJ4/K1ABC> FK52UD 37   rotated locator  hash of call    -(dBm + 1)
type payload uint64

const (
	payloadBits = 50
	maxDBm      = 60
	firstSuffix = 60000 // add-on values: prefixes, then 0 to Z, then 10 to 99
	twoDigits   = firstSuffix + 26
)

func newPayload(n, f uint32, q int) payload {
	return payload(n)<<22 | payload(f)<<7 | payload(q+64)
}

func (p payload) fields() (n, f uint32, q int) {
	return uint32(p >> 22), uint32(p>>7) & (1<<15 - 1), int(p&127) - 64
}

func (p payload) word() conv.Word {
	var bits [payloadBits]uint8
	for i := range bits {
		bits[i] = uint8(p >> (payloadBits - 1 - i) & 1)
	}
	return code.Encode(bits[:])
}

func payloadOf(word conv.Word) (p payload) {
	var bits [payloadBits]uint8
	code.Payload(bits[:], word)
	for _, bit := range bits {
		p = p<<1 | payload(bit)
	}
	return p
}

// message is the content of a payload.
type message struct {
	// call is empty in a type 3 whose hash is not resolved. grid is empty in type 2.
	call, grid string
	dbm        int
	hashed     bool // type 3
	hash       uint32
}

func (m message) String() string {
	switch {
	case m.hashed && m.call == "":
		return fmt.Sprintf("<...> %s %d", m.grid, m.dbm)
	case m.hashed:
		return fmt.Sprintf("<%s> %s %d", m.call, m.grid, m.dbm)
	case m.grid == "":
		return fmt.Sprintf("%s %d", m.call, m.dbm)
	}
	return fmt.Sprintf("%s %s %d", m.call, m.grid, m.dbm)
}

// roundDBm returns the nearest power that can be sent: its last digit is 0, 3 or 7.
func roundDBm(dbm int) int {
	dbm = min(max(dbm, 0), maxDBm)
	return dbm + [10]int{0, -1, 1, 0, -1, 2, 1, 0, -1, 1}[dbm%10]
}

var errForm = errors.New(`a WSPR message reads like "K1ABC FN42 37", "PJ4/K1ABC 37" or "<K1ABC> FN42AX 37"`)

// parse reads typed text. What the type of message has no room for is dropped,
// and then exact is false.
func parse(text string) (m message, exact bool, err error) {
	words := strings.Fields(strings.ToUpper(text))
	if len(words) < 2 || len(words) > 3 {
		return m, false, errForm
	}
	dbm, err := strconv.Atoi(words[len(words)-1])
	if err != nil {
		return m, false, fmt.Errorf("%q is not a power in dBm: %w", words[len(words)-1], errForm)
	}
	if dbm < 0 || dbm > maxDBm {
		return m, false, fmt.Errorf("%d dBm cannot be sent: WSPR takes 0 to %d", dbm, maxDBm)
	}
	m = message{call: words[0], dbm: roundDBm(dbm)}
	grid := strings.Join(words[1:len(words)-1], "")
	if grid != "" && !isLocator(grid) {
		return m, false, fmt.Errorf("%q is not a locator such as FN42 or FN42AX", grid)
	}
	switch m.hashed = strings.HasPrefix(m.call, "<") && strings.HasSuffix(m.call, ">"); {
	case m.hashed:
		m.call, m.grid = m.call[1:len(m.call)-1], grid
	case !strings.Contains(m.call, "/"):
		m.grid = grid[:min(len(grid), 4)]
	}
	return m, m.dbm == dbm && m.grid == grid, nil
}

func isLocator(grid string) bool {
	_, ok := message72.PackGrid(grid[:min(len(grid), 4)])
	return ok && (len(grid) == 4 || len(grid) == 6 && min(grid[4], grid[5]) >= 'A' && max(grid[4], grid[5]) <= 'X')
}

func (m message) pack() (payload, error) {
	if m.hashed {
		return m.packHashed()
	}
	base, addOn, compound := splitCall(m.call)
	n, ok := message72.PackCall(base)
	if !ok {
		return 0, fmt.Errorf("WSPR cannot send the call %q: it takes a standard call, "+
			"with a prefix of up to three characters or a suffix of one character or two digits", m.call)
	}
	if compound {
		return newPayload(n, addOn%(1<<15), m.dbm+1+int(addOn>>15)), nil
	}
	f, ok := message72.PackGrid(m.grid)
	if !ok {
		return 0, fmt.Errorf("the locator is missing: %w", errForm)
	}
	return newPayload(n, f, m.dbm), nil
}

func (m message) packHashed() (payload, error) {
	const longestCall = 12
	if _, ok := message72.Number(m.call, message72.Base37+"/"); !ok || m.call == "" || len(m.call) > longestCall {
		return 0, fmt.Errorf("%q is not a call of up to %d letters, digits and slashes", m.call, longestCall)
	}
	padded := fmt.Sprintf("%-6s", m.grid)
	n, ok := message72.PackAligned(padded[1:] + padded[:1])
	if !ok {
		return 0, fmt.Errorf("the locator is missing: %w", errForm)
	}
	return newPayload(n, callbook.HashWSPR(m.call), -(m.dbm + 1)), nil
}

// splitCall returns a compound call's base and the value of its add-on, or else the call unchanged.
func splitCall(call string) (base string, addOn uint32, compound bool) {
	before, after, _ := strings.Cut(call, "/")
	if v, ok := message72.Number(after, message72.Base37); ok && len(after) == 1 {
		return before, firstSuffix + v, true
	}
	if v, ok := message72.Number(after, message72.Base37[:10]); ok && len(after) == 2 && v >= 10 {
		return before, twoDigits + v, true
	}
	if v, ok := message72.Number(fmt.Sprintf("%3s", before), message72.Base37); ok && before != "" && len(before) <= 3 && after != "" {
		return after, v, true
	}
	return call, 0, false
}

// joinCall is the inverse of splitCall.
func joinCall(base string, addOn uint32) (call string, ok bool) {
	switch {
	case addOn >= twoDigits+10:
		return base + "/" + strconv.Itoa(int(addOn-twoDigits)), addOn < twoDigits+100
	case addOn >= firstSuffix:
		return base + "/" + message72.Base37[addOn-firstSuffix:][:1], true
	}
	prefix, ok := message72.Spell(addOn, message72.Base37, 3)
	prefix = strings.TrimLeft(prefix, " ")
	return prefix + "/" + base, ok && prefix != "" && !strings.Contains(prefix, " ")
}

// unpack fails for a payload that no sender produces.
func (p payload) unpack() (m message, ok bool) {
	n, f, q := p.fields()
	if q < 0 {
		six, ok := message72.UnpackAligned(n)
		m = message{grid: strings.TrimRight(string(six[5:])+string(six[:5]), " "), dbm: -q - 1, hashed: true, hash: f}
		return m, ok && isLocator(m.grid) && m.dbm == roundDBm(m.dbm)
	}
	if m.call, ok = message72.UnpackPlainCall(n); !ok {
		return m, false
	}
	// Q calls stay as sent: here they are balloon telemetry, not Guinea.
	if m.call[0] != 'Q' {
		m.call, _ = message72.UnpackCall(n)
	}
	for m.dbm = q; m.dbm != roundDBm(m.dbm); {
		m.dbm--
	}
	switch excess := uint32(q - m.dbm); excess {
	case 0:
		m.grid, ok = message72.UnpackGrid(f)
	case 1, 2:
		m.call, ok = joinCall(m.call, (excess-1)<<15|f)
	default:
		ok = false
	}
	return m, ok
}

package ft8v1

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/internal/gfsk"
	"github.com/bandskim/bandskim/decoders/internal/message72"
	"github.com/bandskim/bandskim/decoders/internal/prior"
	"github.com/bandskim/bandskim/decoders/mode"
)

// The payload is a 72-bit message or a Fox message, and then its type.
var (
	first, second = gfsk.Field{At: 0, Bits: 28}, gfsk.Field{At: 28, Bits: 28}
	foxHash       = gfsk.Field{At: 56, Bits: 10}
	foxReport     = gfsk.Field{At: 66, Bits: 6}
	kind          = gfsk.Field{At: 72, Bits: 3}
)

const (
	ordinary, fox = 0, 1
	freeTextBit   = 56
	// foxShare is the share of Fox messages on the air.
	foxShare = 0.005
	// A Fox's report is sent as dB above this.
	leastReport = -30
)

var message75 = &gfsk.Source{
	Pack: pack, Unpack: unpack, Learn: learn, Surprise: surprise,
	Usual: func(p *gfsk.Payload) bool { return kind.Of(p) == ordinary && p[freeTextBit] == 0 },
	To:    first, From: second, CQ: 262177561,
	Bias: map[int]float32{freeTextBit: 3, 72: 8, 73: 8, 74: 4},
}

func pack(text string) (p gfsk.Payload, printed string, exact bool, err error) {
	words := strings.Fields(strings.ToUpper(text))
	if len(words) == 5 && words[1] == "RR73;" {
		return packFox(words)
	}
	// The VHF contest's "R" is sent by giving the locator's antipode, which is what others then read.
	contest := false
	if len(words) == 4 && words[2] == "R" {
		if g, ok := message72.PackGrid(words[3]); ok {
			x, y := 179-g/180, g%180
			words[2], _ = message72.UnpackGrid(180*(179-(x+90)%180) + 179 - y)
			words, contest = words[:3], true
		}
	}
	packed, err := message72.Pack(strings.Join(words, " "))
	bits := packed.Bits()
	copy(p[:], bits[:])
	return p, packed.Text, packed.Exact && !contest, err
}

func packFox(words []string) (p gfsk.Payload, printed string, exact bool, err error) {
	done, doneOK := message72.PackCall(words[0])
	next, nextOK := message72.PackCall(words[2])
	call := strings.TrimSuffix(strings.TrimPrefix(words[3], "<"), ">")
	report, err := strconv.Atoi(words[4])
	if !doneOK || !nextOK || words[3] != "<"+call+">" || call == "" || len(call) > 12 || err != nil || report < leastReport || report > -leastReport {
		return p, "", false, fmt.Errorf("%q is not a Fox message: it takes two standard calls, the Fox's in brackets and a report from -30 to +30, as in K1ABC RR73; W9XYZ <KH1/KH7Z> -11", strings.Join(words, " "))
	}
	first.Set(&p, done)
	second.Set(&p, next)
	foxHash.Set(&p, hash(call))
	foxReport.Set(&p, uint32(report-leastReport))
	kind.Set(&p, fox)
	return p, foxText(words[0], words[2], call, report), true, nil
}

func foxText(done, next, call string, report int) string {
	return fmt.Sprintf("%s RR73; %s <%s> %+03d", done, next, call, report)
}

// hash is the remainder of a call, padded with spaces to 12 bytes, over x¹⁰ + x⁷ + x³ + x² + x + 1.
func hash(call string) (remainder uint32) {
	const poly = 0x48F
	for _, c := range []byte(fmt.Sprintf("%-12s", call)) {
		for bit := 7; bit >= 0; bit-- {
			remainder = remainder<<1 | uint32(c>>bit&1)
			remainder ^= poly & -(remainder >> foxHash.Bits)
		}
	}
	return remainder
}

// hounds returns the two calls and the report of a Fox message.
func hounds(p *gfsk.Payload) (done, next string, report int, ok bool) {
	done, doneOK := message72.UnpackCall(first.Of(p))
	next, nextOK := message72.UnpackCall(second.Of(p))
	report = int(foxReport.Of(p)) + leastReport
	return done, next, report, kind.Of(p) == fox && doneOK && nextOK && report <= -leastReport
}

func unpack(p *gfsk.Payload, book *callbook.Book) (mode.Message, bool) {
	if kind.Of(p) == ordinary {
		return message72.Unpack(message72.FromBits(p[:]))
	}
	done, next, report, ok := hounds(p)
	if !ok {
		return mode.Message{}, false
	}
	m := mode.Message{Text: foxText(done, next, "...", report), To: next}
	if call := findFox(foxHash.Of(p), book); call != "" {
		m.Text, m.Call, m.Hashed = foxText(done, next, call, report), call, true
	}
	return m, true
}

// findFox returns the one call with a hash, from a book that is small enough
// for ten bits to pick one out, as that of a single channel is.
func findFox(h uint32, book *callbook.Book) (call string) {
	const mostCalls = 50
	if book == nil || book.Len() > mostCalls {
		return ""
	}
	for _, e := range book.Since(time.Time{}) {
		if hash(e.Call) == h {
			if call != "" {
				return ""
			}
			call = e.Call
		}
	}
	return call
}

func learn(p *gfsk.Payload, book *callbook.Book, heard time.Time) {
	m, _ := unpack(p, nil)
	book.Learn(callbook.Entry{Call: m.Call, Grid: m.Grid, Heard: heard})
	book.Learn(callbook.Entry{Call: m.To, Heard: heard})
}

func surprise(p *gfsk.Payload, book *callbook.Book) float64 {
	if done, next, report, ok := hounds(p); ok {
		return prior.Nats(foxShare) + prior.Call(done, book) + prior.Call(next, book) + float64(foxHash.Bits)*math.Ln2 + prior.Report(report)
	}
	m, ok := unpack(p, nil)
	if !ok {
		return math.Inf(1)
	}
	nats := message72.Surprise(message72.FromBits(p[:]))
	for _, call := range []string{m.To, m.Call} {
		if call != "" {
			nats += prior.Call(call, book) - prior.Call(call, nil)
		}
	}
	return nats
}

// Package prior says how surprising the fields of a message are: minus the
// natural logarithm of their probability on the air, in nats. Each function is
// a distribution over its field that sums to about 1, so a decoder may subtract
// it from a log-likelihood ratio and read the result as log odds.
//
// The shares are round estimates of worldwide activity. None is zero, so a
// strong signal decodes whatever it says.
package prior

import (
	"math"
	"strings"

	"github.com/bandskim/bandskim/decoders/callbook"
)

// Nats returns the surprise of an event of probability p.
func Nats(p float64) float64 { return -math.Log(p) }

// Choice returns the surprise of a flag that is set with probability p.
func Choice(set bool, p float64) float64 {
	if set {
		return Nats(p)
	}
	return Nats(1 - p)
}

// Remembered mixes the probability of a field for a stranger with that of its
// being one of the calls in book, of which matches fit it. The book may be nil.
func Remembered(stranger float64, matches int, book *callbook.Book) float64 {
	const (
		// On a watched band about four calls in five have been heard before.
		knownShare = 0.8
		// A book of this many calls has seen half of a quiet band.
		halfFull = 30
	)
	if book == nil {
		return Nats(stranger)
	}
	n := float64(book.Len())
	each := knownShare / (n + halfFull)
	return Nats((1-n*each)*stranger + each*float64(matches))
}

// Call returns the surprise of a call sent in full, of any shape.
func Call(call string, book *callbook.Book) float64 {
	matches := 0
	if _, ok := lookup(call, book); ok {
		matches = 1
	}
	return Remembered(callProbability(call), matches, book)
}

func lookup(call string, book *callbook.Book) (callbook.Entry, bool) {
	if book == nil {
		return callbook.Entry{}, false
	}
	return book.Lookup(call)
}

// Grid returns the surprise of a locator of four or six characters, sent by call.
func Grid(grid, call string, book *callbook.Book) float64 {
	const stayed = 0.95 // share of stations that are where they last were
	p := fieldShare[grid[0]-'A'][grid[1]-'A'] / 100
	if known, _ := lookup(call, book); known.Grid != "" {
		p *= 1 - stayed
		if strings.HasPrefix(known.Grid, grid[:4]) {
			p += stayed
		}
	}
	if len(grid) > 4 {
		p /= 24 * 24
	}
	return Nats(p)
}

// fieldShare is the share of stations in each of the 18 by 18 locator fields.
var fieldShare = func() (share [18][18]float64) {
	for _, tier := range []struct {
		share  float64
		fields string
	}{
		{0.50, "JO JN IO KO KN EM EN FN PM"},
		{0.36, "IN IM JM JP KP KM LO FM EL DM DN CM CN QM QN QF OI OM GG"},
		{0.12, `IL LN MO NO LP MN LM LL OO PN PL PK OL OK OJ ON PI PJ QG QE RE RF OF PF GF FF FK FJ FL
			EK DL DO CO EO BL BP HP GN HI GH HH FH FI FG KG KF MK ML NK NL NJ MJ HM LK`},
	} {
		fields := strings.Fields(tier.fields)
		for _, f := range fields {
			share[f[0]-'A'][f[1]-'A'] = tier.share / float64(len(fields))
		}
	}
	for i := range share {
		for j := range share[i] {
			share[i][j] += 0.02 / (18 * 18)
		}
	}
	return share
}()

// Report returns the surprise of a signal report from -50 to +50 dB.
func Report(db int) float64 {
	const mean, deviation, odd = -10, 8, 0.02
	z := (float64(db) - mean) / deviation
	return Nats((1-odd)*math.Exp(-z*z/2)/(deviation*math.Sqrt(2*math.Pi)) + odd/101)
}

// Power returns the surprise of one of the 19 beacon powers from 0 to 60 dBm.
func Power(dbm int) float64 {
	if dbm >= 20 && dbm <= 37 {
		return Nats(0.8 / 6)
	}
	return Nats(0.2 / 13)
}

// Text returns the surprise of free text, without its padding.
func Text(text string) float64 {
	// Short text is mostly zero bits, which a steady carrier imitates far more
	// often than noise would. So no text counts as likelier than a usual message.
	const least = 40
	nats := Nats(1.0 / 13) // its length
	for _, c := range text {
		switch {
		case c == ' ':
			nats += Nats(0.16)
		case strings.ContainsRune("73TNXUEAOR", c):
			nats += Nats(0.42 / 10)
		case strings.ContainsRune("+-./?", c):
			nats += Nats(0.02 / 5)
		default:
			nats += Nats(0.40 / 26)
		}
	}
	return max(nats, least)
}

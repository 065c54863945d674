package prior

import (
	"fmt"
	"math"
	"testing"

	"github.com/bandskim/bandskim/decoders/callbook"
)

func expectMass(t *testing.T, what string, mass, least float64) {
	t.Helper()
	if mass < least || mass > 1.01 {
		t.Errorf("%s sum to %.3f", what, mass)
	}
}

func TestFieldsSumToOne(t *testing.T) {
	book := callbook.New()
	book.Learn(callbook.Entry{Call: "K1ABC", Grid: "FN42"})
	for _, b := range []*callbook.Book{nil, book} {
		mass := 0.0
		for i := range 18 * 18 * 100 {
			mass += math.Exp(-Grid(fmt.Sprintf("%c%c%02d", 'A'+i/1800, 'A'+i/100%18, i%100), "K1ABC", b))
		}
		expectMass(t, "locators", mass, 0.99)
	}
	var reports, powers float64
	for db := -50; db <= 50; db++ {
		reports += math.Exp(-Report(db))
	}
	for code := range 19 {
		powers += math.Exp(-Power((10*code + 1) / 3))
	}
	expectMass(t, "reports", reports, 0.99)
	expectMass(t, "powers", powers, 0.99)
}

func TestStandardCallsHoldMostOfTheMass(t *testing.T) {
	const characters = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	mass := 0.0
	add := func(prefix string) {
		for letters := 1; letters <= 3; letters++ {
			mass += math.Exp(-Call(prefix+"1"+"ABC"[:letters], nil)) * 10 * math.Pow(26, float64(letters))
		}
	}
	for _, first := range characters {
		add(string(first))
		for _, second := range characters {
			add(string(first) + string(second))
		}
	}
	expectMass(t, "standard calls", mass, 0.93)
}

func TestCallsInOrderOfSurprise(t *testing.T) {
	book := callbook.New()
	book.Learn(callbook.Entry{Call: "VP8PJ"})
	last := 0.0
	for _, call := range []string{"VP8PJ", "DL1AB", "DL1ABC", "ZS6ABC", "XU7ABC", "QA1ABC", "PJ4/K1ABC", "8/Z0/QQ91X"} {
		nats := Call(call, book)
		if !(nats > last) || math.IsInf(nats, 0) {
			t.Errorf("%s scores %.1f, after %.1f", call, nats, last)
		}
		last = nats
	}
}

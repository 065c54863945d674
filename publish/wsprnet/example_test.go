package wsprnet_test

import (
	"fmt"
	"time"

	"github.com/bandskim/bandskim/publish/wsprnet"
	"github.com/bandskim/bandskim/spot"
)

func ExampleLine() {
	line, ok := wsprnet.Line(&spot.Spot{
		Time: time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC), Mode: "wspr",
		SNR: -21, DT: 0.5, Drift: -1, FreqHz: 14097050, Call: "K1ABC", Grid: "EM10", DBm: new(37),
	})
	fmt.Println(line, ok)
	// Output: 260101 1200  0.00 -21  0.50   14.0970500 K1ABC          EM10   37 -1    2 true
}

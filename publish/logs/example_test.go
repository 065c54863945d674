package logs_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/logs"
	"github.com/bandskim/bandskim/spot"
)

func Example() {
	dir, err := os.MkdirTemp("", "logs")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	reporter, err := (&logs.Config{Dir: dir}).Open(publish.Station{Call: "W1XYZ"})
	if err != nil {
		log.Fatal(err)
	}
	defer reporter.Close()
	if _, err := reporter.Send(context.Background(), []publish.Record{{Spot: &spot.Spot{
		Time: time.Date(2026, 1, 1, 12, 0, 15, 0, time.UTC), Mode: "ft8", Message: "CQ K1ABC EM10",
		SNR: -12, DT: 0.2, AudioHz: 1234, DialHz: 14074000,
	}}}); err != nil {
		log.Fatal(err)
	}

	text, _ := os.ReadFile(filepath.Join(dir, "ALL.TXT"))
	fmt.Print(string(text))
	// Output: 260101_120015    14.074 Rx FT8    -12  0.2 1234 CQ K1ABC EM10
}

package wsjtx_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"time"

	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/wsjtx"
	"github.com/bandskim/bandskim/spot"
)

func Example() {
	// A local socket stands in for GridTracker.
	listener, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	defer listener.Close()

	config := wsjtx.Config{Addresses: []string{listener.LocalAddr().String()}}
	reporter, err := config.Open(publish.Station{Call: "W1XYZ", Grid: "FN42hn"})
	if err != nil {
		log.Fatal(err)
	}
	defer reporter.Close()
	fmt.Println(reporter.Send(context.Background(), []publish.Record{
		{Spot: &spot.Spot{Time: time.Now(), Mode: "ft8", Message: "CQ K1ABC EM10", Band: "20m", DialHz: 14074000, AudioHz: 1234}},
	}))
	// Output: 1 <nil>
}

package pskreporter_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"time"

	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/pskreporter"
	"github.com/bandskim/bandskim/spot"
)

func Example() {
	// A local socket stands in for the service.
	server, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	defer server.Close()

	config := pskreporter.Config{Address: server.LocalAddr().String(), Antenna: "loop"}
	reporter, err := config.Open(publish.Station{Call: "W1XYZ", Grid: "FN42hn", Version: "1.0"})
	if err != nil {
		log.Fatal(err)
	}
	defer reporter.Close()
	fmt.Println(reporter.Send(context.Background(), []publish.Record{
		{Spot: &spot.Spot{Time: time.Now(), Mode: "ft8", Call: "K1ABC", Grid: "EM10", FreqHz: 14075234, SNR: -12}},
	}))
	// Output: 1 <nil>
}

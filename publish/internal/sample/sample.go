// Package sample holds the station and the spots that the reporters' tests use.
package sample

import (
	"encoding/hex"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/spot"
)

// Station hears the spots.
var Station = publish.Station{Call: "W1XYZ", Grid: "FN42hn", Version: "1.0"}

// Noon is the start of their slot.
var Noon = time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)

// FT8 returns a CQ on 20 m, after some changes.
func FT8(changes ...func(*spot.Spot)) publish.Record {
	return record(spot.Spot{
		Mode: "ft8", Message: "CQ K1ABC EM10", SNR: -12.2, DT: 0.25, AudioHz: 1234, DialHz: 14074000, FreqHz: 14075234,
	}, changes)
}

// WSPR returns a beacon on 20 m, after some changes.
func WSPR(changes ...func(*spot.Spot)) publish.Record {
	return record(spot.Spot{
		Mode: "wspr", Message: "K1ABC EM10 37", SNR: -20.7, DT: 0.5, Drift: -1.2, DBm: new(37),
		AudioHz: 1450, DialHz: 14095600, FreqHz: 14097050,
	}, changes)
}

func record(s spot.Spot, changes []func(*spot.Spot)) publish.Record {
	s.Time, s.Band, s.Call, s.Grid = Noon, "20m", "K1ABC", "EM10"
	for _, change := range changes {
		change(&s)
	}
	return publish.Record{Spot: &s}
}

// Open returns a reporter that is closed with the test.
func Open(t testing.TB, destination publish.Destination) publish.Reporter {
	t.Helper()
	r, err := destination.Open(Station)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.Close() })
	return r
}

// SendAll offers records until all are done with.
func SendAll(t testing.TB, r publish.Reporter, records ...publish.Record) {
	t.Helper()
	for len(records) > 0 {
		done, err := r.Send(t.Context(), records)
		if err != nil || done == 0 {
			t.Fatalf("Send did %d of %d records: %v", done, len(records), err)
		}
		records = records[done:]
	}
}

// Hex returns the bytes of hexadecimal text with blanks in it.
func Hex(t testing.TB, text string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// UDP is a socket on loopback that stands in for a listener.
type UDP struct {
	net.PacketConn
	t testing.TB
}

// ListenUDP listens on an address, or on a free port if that is empty.
func ListenUDP(t testing.TB, address string) UDP {
	t.Helper()
	if address == "" {
		address = "127.0.0.1:0"
	}
	conn, err := net.ListenPacket("udp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return UDP{conn, t}
}

// Address returns its host and port.
func (u UDP) Address() string { return u.LocalAddr().String() }

// Next waits for a datagram, and returns it with its sender.
func (u UDP) Next() ([]byte, string) {
	u.t.Helper()
	b := make([]byte, 1<<16)
	_ = u.SetReadDeadline(time.Now().Add(time.Minute))
	n, from, err := u.ReadFrom(b)
	if err != nil {
		u.t.Fatal(err)
	}
	return b[:n], from.String()
}

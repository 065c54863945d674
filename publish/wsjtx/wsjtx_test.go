package wsjtx

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/bandskim/bandskim/internal/broker/brokertest"
	"github.com/bandskim/bandskim/internal/testenv"
	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/internal/sample"
	"github.com/bandskim/bandskim/spot"
)

func TestKnownMessages(t *testing.T) {
	for _, c := range []struct {
		got  datagram
		want string
	}{
		{heartbeat("20m", "1.0"), "adbccbda 00000002 00000000 00000003 32306d 00000003 00000003 312e30 00000000"},
		{status("20m", channel{"20m", "ft8", 14074000}, publish.Station{Call: "N0CALL", Grid: "FN42"}, false),
			`adbccbda 00000002 00000001 00000003 32306d 0000000000d6c090 00000003 465438 00000000 00000000
			00000003 465438 00 00 00 000005dc 000005dc 00000006 4e3043414c4c 00000004 464e3432 00000000
			00 00000000 00 00 ffffffff ffffffff 00000000 00000000`},
		{decode("20m", sample.FT8(func(s *spot.Spot) { s.Time = s.Time.Add(15 * time.Second) }).Spot),
			`adbccbda 00000002 00000002 00000003 32306d 01 02936898 fffffff4 3fd0000000000000 000004d2
			00000001 7e 0000000d 4351204b3141424320454d3130 00 00`},
		{decode("20m", sample.WSPR().Spot), `adbccbda 00000002 0000000a 00000003 32306d 01 02932e00 ffffffeb 3fe0000000000000
			0000000000d71a9a ffffffff 00000005 4b31414243 00000004 454d3130 00000025 00`},
	} {
		if want := sample.Hex(t, c.want); !bytes.Equal(c.got, want) {
			t.Errorf("got\n%x\nwant\n%x", c.got, want)
		}
	}
}

func on40m(s *spot.Spot) { s.Band, s.DialHz, s.Replayed = "40m", 7074000, true }

func TestBandsAreNeverInterleaved(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		listeners := []sample.UDP{sample.ListenUDP(t, ""), sample.ListenUDP(t, "")}
		r := sample.Open(t, &Config{ID: "b", Addresses: []string{listeners[0].Address(), listeners[1].Address()}})
		quiet := publish.Record{Noise: &spot.Noise{Band: "20m", Mode: "ft8", DialHz: 14074000}}
		sample.SendAll(t, r, sample.FT8(), sample.FT8(), sample.FT8(on40m), quiet)
		time.Sleep(heartbeatSpacing)
		if _, err := r.Send(t.Context(), nil); err != nil {
			t.Fatal(err)
		}
		_ = r.Close()
		// Each is a message type, and the band in its id.
		want := strings.Fields("0/20 1/20 2/20 2/20 1/20 0/40 1/40 2/40 1/40 1/20 1/20 0/20 0/40 6/20 6/40")
		for _, listener := range listeners {
			var got []string
			for range want {
				d, _ := listener.Next()
				got = append(got, fmt.Sprintf("%d/%.2s", binary.BigEndian.Uint32(d[8:]), bytes.TrimPrefix(d[16:], []byte("b - "))))
			}
			if !slices.Equal(got, want) {
				t.Errorf("got %v\nwant %v", got, want)
			}
		}
	})
}

func TestMulticastStaysOnLoopback(t *testing.T) {
	interfaces, err := net.Interfaces()
	if err != nil {
		t.Fatal(err)
	}
	loopback := interfaces[slices.IndexFunc(interfaces, func(i net.Interface) bool { return i.Flags&net.FlagLoopback != 0 })]
	group := &net.UDPAddr{IP: net.IPv4(239, 255, 81, 74)}
	listener, err := net.ListenMulticastUDP("udp4", &loopback, group)
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	group.Port = listener.LocalAddr().(*net.UDPAddr).Port
	config := &Config{Addresses: []string{group.String()}}
	sample.SendAll(t, sample.Open(t, config), sample.FT8())
	_ = listener.SetReadDeadline(time.Now().Add(20 * time.Second))
	b := make([]byte, 1000)
	if n, err := listener.Read(b); err != nil || !bytes.Equal(b[:n], heartbeat("bandskim - 20m ft8", "1.0")) {
		t.Errorf("got %q, %v", b[:n], err)
	}
	config.Interface = "absent0"
	if _, err := config.Check(t.Context(), sample.Station); !strings.Contains(fmt.Sprint(err), loopback.Name) {
		t.Errorf("the error does not list the interfaces: %v", err)
	}
}

func TestUDPDaemonAcceptsUs(t *testing.T) {
	address, output := startDaemon(t)
	// The daemon says nothing when it is ready, so a second station knocks.
	knock := sample.Open(t, &Config{ID: "knock", Addresses: []string{address}})
	brokertest.Await(t, "udp_daemon to listen", func() bool {
		sample.SendAll(t, knock, sample.FT8())
		return strings.Contains(output(), "knock")
	})
	r := sample.Open(t, &Config{Addresses: []string{address}})
	sample.SendAll(t, r, sample.FT8(on40m, func(s *spot.Spot) { s.Message = "CQ G4ABC IO91" }), sample.WSPR())
	_ = r.Close()
	brokertest.Await(t, "udp_daemon to see us leave", func() bool { return strings.Count(output(), "Removed WSJT-X instance: bandskim") == 2 })
	for _, want := range []string{
		"Discovered WSJT-X instance: bandskim - 40m ft8", "Dial frequency changed to 7074000", "Mode changed to FT8",
		"Decoded CQ G4ABC IO91", "Dial frequency changed to 14095600", "WSPR decode K1ABC grid EM10 power: 37",
	} {
		if !strings.Contains(output(), want) {
			t.Errorf("no %q in\n%s", want, output())
		}
	}
}

// startDaemon runs WSJT-X's own example server.
func startDaemon(t *testing.T) (address string, output func() string) {
	free := sample.ListenUDP(t, "")
	_, port, _ := net.SplitHostPort(free.Address())
	_ = free.Close()
	daemon := exec.Command(testenv.Program(t, "udp_daemon", "wsjtx"), "-p", port)
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	daemon.Stdout, daemon.Stderr = log, log
	if err := daemon.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = daemon.Process.Kill()
		_ = daemon.Wait()
	})
	return free.Address(), func() string {
		text, _ := os.ReadFile(log.Name())
		return string(text)
	}
}

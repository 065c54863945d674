package pskreporter

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/bandskim/bandskim/internal/testenv"
	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/internal/sample"
	"github.com/bandskim/bandskim/spot"
)

func TestKnownMessage(t *testing.T) {
	m := newMessage(receiver{"N0CALL", "FN42hn", "demo 1.0", "loop", ""})
	m.add(sample.FT8().Spot)
	want := sample.Hex(t, `000a00c4 695662ec 00000000 12345678
		0002003c 50e30007 8001ffff 0000768f 80050005 0000768f 80060001 0000768f
		800affff 0000768f 8003ffff 0000768f 800b0001 0000768f 00960004
		00030034 50e20005 00018002 ffff0000 768f8004 ffff0000 768f8008 ffff0000
		768f8009 ffff0000 768f800d ffff0000 768f0000
		50e20024 064e3043 414c4c06 464e3432 686e0864 656d6f20 312e3004 6c6f6f70 00000000
		50e30020 054b3141 42430000 d6c562f4 03465438 04454d31 30016956 61c00000`)
	if got := m.encode(sample.Noon.Add(5*time.Minute), 0, 0x12345678); !bytes.Equal(got, want) {
		t.Errorf("got\n%x\nwant\n%x", got, want)
	}
}

func TestMessagesAreWellFormed(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringN(0, -1, longestDescription)
		m := newMessage(receiver{"W1XYZ", "FN42", "bandskim", text.Draw(t, "antenna"), text.Draw(t, "rig")})
		s := spot.Spot{Call: rapid.StringN(0, -1, 400).Draw(t, "call"), Mode: "ft8", SNR: rapid.Float64Range(-500, 500).Draw(t, "snr")}
		for range rapid.IntRange(1, 100).Draw(t, "spots") {
			m.add(&s)
		}
		b := m.encode(sample.Noon, 0, 0)
		if len(b) > largestMessage || int(be.Uint16(b[2:])) != len(b) {
			t.Fatalf("%d bytes, and the header says %d", len(b), be.Uint16(b[2:]))
		}
		var sets []uint16
		for b = b[headerBytes:]; len(b) > 0 && be.Uint16(b[2:])%4 == 0; b = b[be.Uint16(b[2:]):] {
			sets = append(sets, be.Uint16(b))
		}
		if !slices.Equal(sets, []uint16{templateSet, optionsTemplateSet, receiverSet, spotSet}) {
			t.Fatalf("sets %x", sets)
		}
	})
}

// dissect returns a row of fields for each message, as tshark reads them.
func dissect(t *testing.T, messages [][]byte, fields ...string) (rows [][]string) {
	const rawIPv4 = 228
	capture := sample.Hex(t, fmt.Sprintf("a1b2c3d4 00020004 00000000 00000000 0000ffff %08x", rawIPv4))
	for _, m := range messages {
		capture = append(capture, sample.Hex(t, fmt.Sprintf(`00000000 00000000 %08[1]x %08[1]x
			4500%04[1]x 00000000 40110000 7f000001 7f000001 c0001283 %04[2]x0000 %[3]x`, len(m)+28, len(m)+8, m))...)
	}
	path := filepath.Join(t.TempDir(), "ipfix.pcap")
	if err := os.WriteFile(path, capture, 0o600); err != nil {
		t.Fatal(err)
	}
	args := []string{"-n", "-r", path, "-d", "udp.port==4739,cflow", "-T", "fields"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	tshark := exec.Command(testenv.Program(t, "tshark", "tshark"), args...)
	tshark.Env = append(os.Environ(), "TZ=UTC")
	var complaints bytes.Buffer
	tshark.Stderr = &complaints
	out, err := tshark.Output()
	if err != nil {
		t.Fatal(err, complaints.String())
	}
	for line := range strings.Lines(string(out)) {
		rows = append(rows, strings.Split(strings.TrimSuffix(line, "\n"), "\t"))
	}
	return rows
}

func TestTsharkReadsEverySpot(t *testing.T) {
	server := sample.ListenUDP(t, "")
	r := sample.Open(t, &Config{Address: server.Address(), Antenna: "dipôle"})
	var records []publish.Record
	var want []string
	for i := range 100 {
		call, hz := fmt.Sprintf("K%dABC", i), 10368200000+i
		records = append(records, sample.FT8(func(s *spot.Spot) { s.Call, s.FreqHz, s.Mode = call, float64(hz), "q65-60d" }))
		want = append(want, hex.EncodeToString([]byte(call)), fmt.Sprintf("%010x", hz), "f4", "513635", "454d3130", "01")
	}
	sample.SendAll(t, r, records...)
	messages := make([][]byte, 3)
	for i := range messages {
		messages[i], _ = server.Next()
	}
	// tshark takes a template whose fields are all strings for an empty one.
	receiverSetOnly := regexp.MustCompile(`^(Data \(36 bytes\), no template found)?$`)
	var got []string
	for _, row := range dissect(t, messages, "cflow.sequence", "cflow.enterprise_private_entry", "cflow.abstimestart", "_ws.expert.message") {
		if row[0] != fmt.Sprint(len(got)/6) || !strings.HasPrefix(row[2], "Jan  1, 2026 12:00:00") || !receiverSetOnly.MatchString(row[3]) {
			t.Errorf("after %d spots tshark read sequence %s, time %.30s, fault %q", len(got)/6, row[0], row[2], row[3])
		}
		got = append(got, strings.Split(row[1], ",")...)
	}
	if !slices.Equal(got, want) {
		t.Errorf("tshark read\n%v\nwant\n%v", got, want)
	}
}

func TestARefusedMessageIsKeptAndThePortStays(t *testing.T) {
	server := sample.ListenUDP(t, "")
	r := sample.Open(t, &Config{Address: server.Address()})
	sample.SendAll(t, r, sample.FT8())
	_, first := server.Next()
	_ = server.Close()
	if done, err := r.Send(t.Context(), []publish.Record{sample.FT8()}); done != 0 || err == nil {
		t.Errorf("with nobody listening: done %d, error %v", done, err)
	}
	server = sample.ListenUDP(t, server.Address())
	sample.SendAll(t, r, sample.FT8(func(s *spot.Spot) { s.Call, s.Replayed = "G4ABC", true }), sample.FT8(func(s *spot.Spot) { s.GridRecalled = true }))
	m, again := server.Next()
	if again != first || be.Uint32(m[8:]) != 1 || bytes.Contains(m, []byte("G4ABC")) || bytes.Contains(m, []byte("EM10")) {
		t.Errorf("from %s after %s: %q", again, first, m)
	}
}

func TestTCPSurvivesAHangUpAndCheckSendsNothing(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	config := &Config{Address: listener.Addr().String(), TCP: true}
	readAndHangUp := func() string {
		conn, err := listener.Accept()
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		b := make([]byte, largestMessage)
		n, _ := io.ReadAtLeast(conn, b, headerBytes)
		return string(b[:n])
	}
	if _, err := config.Check(t.Context(), sample.Station); err != nil || readAndHangUp() != "" {
		t.Errorf("Check sent something, or failed: %v", err)
	}
	r := sample.Open(t, config)
	for _, call := range []string{"K1ABC", "G4ABC"} {
		sample.SendAll(t, r, sample.FT8(func(s *spot.Spot) { s.Call = call }))
		if got := readAndHangUp(); !strings.Contains(got, call) {
			t.Errorf("%s is not in %q", call, got)
		}
	}
}

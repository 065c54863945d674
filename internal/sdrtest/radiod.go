package sdrtest

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"net"
	"sync"
	"testing"

	"golang.org/x/net/ipv4"

	"github.com/bandskim/bandskim/internal/testenv"
)

// RadiodChannel is one channel of a Radiod, at 12 kHz.
type RadiodChannel struct {
	Hz float64
	// IQ sends two channels of little-endian floats, not big-endian 16-bit audio.
	IQ bool
	// NoStatus leaves out the status packets.
	NoStatus bool
	// Drop is the number of packets to lose next, each of RadiodPacketSamples.
	Drop int
	// Timestamp is that of the next packet.
	Timestamp uint32
}

// RadiodPacketSamples is the length of a Radiod's packets.
const RadiodPacketSamples = 120

// Radiod is ka9q-radio's daemon, sending to a multicast group on loopback only.
// A channel's SSRC is its first frequency in kHz.
type Radiod struct {
	// Source is its source name, to which "&ssrc=" may be added.
	Source string

	air   Air
	conn  *net.UDPConn
	group net.UDPAddr

	mu       sync.Mutex
	channels []RadiodChannel
	ssrcs    []uint32
	sampler  *sampler
}

// NewRadiod starts to send channels.
func NewRadiod(t testing.TB, air Air, channels ...RadiodChannel) *Radiod {
	t.Helper()
	loopback, err := net.InterfaceByName("lo")
	if err != nil {
		testenv.Missing(t, "multicast needs the interface lo: %v", err)
	}
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	if out := ipv4.NewPacketConn(conn); out.SetMulticastInterface(loopback) != nil || out.SetMulticastTTL(0) != nil {
		testenv.Missing(t, "this system has no multicast on loopback")
	}
	port := freePortPair(t)
	r := &Radiod{air: air, conn: conn, channels: channels, sampler: newSampler(12000)}
	r.group = net.UDPAddr{IP: net.IPv4(239, 255, byte(port>>8), byte(port)), Port: port}
	r.Source = fmt.Sprintf("ka9q://%v?interface=lo", &r.group)
	for _, c := range channels {
		r.ssrcs = append(r.ssrcs, uint32(math.Round(c.Hz/1000)))
	}
	ctx, running := background(t)
	running.Go(func() { everyTick(ctx, r.send) })
	return r
}

// freePortPair returns a UDP port that is free, as is the one two above it.
func freePortPair(t testing.TB) int {
	for {
		first, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			t.Fatal(err)
		}
		port := first.LocalAddr().(*net.UDPAddr).Port
		second, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port + 2})
		_ = first.Close()
		if err == nil {
			_ = second.Close()
			return port
		}
	}
}

// Change edits a channel while it runs.
func (r *Radiod) Change(index int, edit func(*RadiodChannel)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	edit(&r.channels[index])
}

func (r *Radiod) send() bool {
	const packetsPerStatus = 10
	r.mu.Lock()
	defer r.mu.Unlock()
	for ; r.sampler.due() >= RadiodPacketSamples; r.sampler.taken += RadiodPacketSamples {
		for i := range r.channels {
			c := &r.channels[i]
			if !c.NoStatus && r.sampler.taken%(packetsPerStatus*RadiodPacketSamples) == 0 {
				_, _ = r.conn.WriteToUDP(c.status(r.ssrcs[i]), &net.UDPAddr{IP: r.group.IP, Port: r.group.Port + 2})
			}
			if c.Drop > 0 {
				c.Drop--
			} else {
				_, _ = r.conn.WriteToUDP(r.packet(c, r.ssrcs[i]), &r.group)
			}
			c.Timestamp += RadiodPacketSamples
		}
	}
	return true
}

func (r *Radiod) packet(c *RadiodChannel, ssrc uint32) []byte {
	p := []byte{0x80, 122, 0, 0}
	if c.IQ {
		p[1] = 77 // as if chosen at run time
	}
	p = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(p, c.Timestamp), ssrc)
	re, im := r.sampler.hear(r.air, c.Hz, RadiodPacketSamples)
	for i := range re {
		if c.IQ {
			p = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(p, math.Float32bits(re[i])), math.Float32bits(im[i]))
		} else {
			p = binary.BigEndian.AppendUint16(p, uint16(int16(re[i]*32767)))
		}
	}
	return p
}

func (c *RadiodChannel) status(ssrc uint32) []byte {
	channels, encoding := uint64(1), uint64(2)
	if c.IQ {
		channels, encoding = 2, 4
	}
	// It begins with a long value of a tag that nobody reads.
	p := append([]byte{0, 4, 0x82, 1, 0}, make([]byte, 256)...)
	for tag, n := range map[byte]uint64{18: uint64(ssrc), 20: 12000, 33: math.Float64bits(c.Hz), 49: channels, 107: encoding} {
		value := bytes.TrimLeft(binary.BigEndian.AppendUint64(nil, n), "\x00")
		p = append(append(p, tag, byte(len(value))), value...)
	}
	return append(p, 0)
}

package hpsdr

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"net"
)

// The layout of packets, which are big-endian.
const (
	packetBytes      = 1032
	headerBytes      = 8 // a mark and a sequence number
	frameBytes       = 512
	frameHeaderBytes = 8 // three bytes of sync, and the control bytes C0 to C4
	framesPerPacket  = 2
	receiverBytes    = 6 // two numbers of 24 bits
	microphoneBytes  = 2
	// sequenceModulus is where the Hermes-Lite 2 wraps. It divides the others' 2³².
	sequenceModulus = 1 << 20
)

const (
	markToRadio   = "\xEF\xFE\x01\x02"
	markFromRadio = "\xEF\xFE\x01\x06"
	frameSync     = "\x7F\x7F\x7F"
)

var (
	discoverPacket = append([]byte{0xEF, 0xFE, 2}, make([]byte, 60)...)
	startPacket    = append([]byte{0xEF, 0xFE, 4, 1}, make([]byte, 60)...)
	stopPacket     = append([]byte{0xEF, 0xFE, 4, 0}, make([]byte, 60)...)
)

// board is what a radio says of itself.
type board struct {
	name      string
	mac       net.HardwareAddr
	inUse     bool
	receivers int
	lite2     bool // it has a gain of its own kind, and stops when its host goes quiet
	redPitaya bool
}

// classicReceivers is how many the original protocol has registers for.
const classicReceivers = 7

// parseReply reads the answer to a discovery.
func parseReply(p []byte) (b board, ok bool) {
	const idle, inUse, hermesLite, receiversAt = 2, 3, 6, 19
	if len(p) <= receiversAt || string(p[:2]) != "\xEF\xFE" || p[2] != idle && p[2] != inUse {
		return board{}, false
	}
	b = board{mac: bytes.Clone(p[3:9]), inUse: p[2] == inUse, receivers: classicReceivers}
	b.name, ok = map[byte]string{0: "Metis", 1: "Hermes", 4: "Angelia", 5: "Orion", hermesLite: "Hermes-Lite", 10: "Orion 2"}[p[10]]
	switch {
	case string(p[11:receiversAt]) == "R_PITAYA":
		b.name, b.redPitaya = "Red Pitaya", true
	case p[10] == hermesLite && p[receiversAt] > 0:
		b.name, b.lite2 = "Hermes-Lite 2", true
	case !ok:
		b.name = fmt.Sprintf("openHPSDR board %d", p[10])
	}
	if (b.redPitaya || b.lite2) && p[receiversAt] > 0 {
		b.receivers = int(p[receiversAt])
	}
	return b, true
}

// register is an address and the bytes C1 to C4.
type register struct {
	address byte
	value   uint32
}

// rates are in the order of their codes.
var rates = []int{48_000, 96_000, 192_000, 384_000}

func generalRegister(rateCode, receivers int) register {
	const duplex = 4 // without it a lone receiver follows the transmitter's frequency
	return register{0, uint32(rateCode<<24 | (receivers-1)<<3 | duplex)}
}

func centerRegister(receiver int, hz float64) register {
	const first, eighth = 0x02, 0x12
	address := first + receiver
	if receiver >= classicReceivers {
		address = eighth + receiver - classicReceivers
	}
	return register{byte(address), uint32(math.Round(hz))}
}

const gainAddress = 0x0A

// appendPacket adds a packet that writes two registers and carries silence.
// Bit 0 of C0 would key the transmitter; the shift keeps it clear.
func appendPacket(p []byte, sequence uint32, registers [framesPerPacket]register) []byte {
	p = binary.BigEndian.AppendUint32(append(p, markToRadio...), sequence)
	for _, r := range registers {
		p = binary.BigEndian.AppendUint32(append(append(p, frameSync...), r.address<<1), r.value)
		p = append(p, make([]byte, frameBytes-frameHeaderBytes)...)
	}
	return p
}

// samplePacket is a packet of samples whose length and marks have been checked.
type samplePacket []byte

func parseSamples(p []byte) (samplePacket, bool) {
	if len(p) != packetBytes || string(p[:len(markFromRadio)]) != markFromRadio {
		return nil, false
	}
	s := samplePacket(p)
	return s, string(s.frame(0)[:len(frameSync)]) == frameSync && string(s.frame(1)[:len(frameSync)]) == frameSync
}

func (p samplePacket) frame(i int) []byte { return p[headerBytes+i*frameBytes:][:frameBytes] }

func (p samplePacket) sequence() uint32 { return binary.BigEndian.Uint32(p[len(markFromRadio):]) }

// overloaded reads bit 0 of C1 in the frames whose C0 is below 8.
func (p samplePacket) overloaded() bool {
	for i := range framesPerPacket {
		if control := p.frame(i)[len(frameSync):]; control[0] < 8 && control[1]&1 != 0 {
			return true
		}
	}
	return false
}

func rowBytes(receivers int) int { return receivers*receiverBytes + microphoneBytes }

func rowsPerFrame(receivers int) int { return (frameBytes - frameHeaderBytes) / rowBytes(receivers) }

// appendSamples adds one receiver's samples as cf32. The spectrum is upright
// when the second number of each pair is taken as I.
func (p samplePacket) appendSamples(out []byte, receiver, receivers int) []byte {
	for i := range framesPerPacket {
		data := p.frame(i)[frameHeaderBytes+receiver*receiverBytes:]
		for row := range rowsPerFrame(receivers) {
			pair := data[row*rowBytes(receivers):][:receiverBytes]
			out = binary.LittleEndian.AppendUint64(out, float24(pair[3:])|float24(pair)<<32)
		}
	}
	return out
}

// float24 returns the float32 bits of a 24-bit fraction.
func float24(b []byte) uint64 {
	return uint64(math.Float32bits(float32(int32(b[0])<<24|int32(b[1])<<16|int32(b[2])<<8) / (1 << 31)))
}

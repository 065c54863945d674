package pskreporter

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/bandskim/bandskim/publish/internal/wire"
	"github.com/bandskim/bandskim/spot"
)

// The format is IPFIX (RFC 7011), with PSKReporter's own information elements.
const (
	ipfixVersion = 10
	headerBytes  = 16
	// largestMessage stays within one Ethernet frame, also through a tunnel.
	largestMessage = 1400

	templateSet        = 2
	optionsTemplateSet = 3
	receiverSet        = 0x50e2
	spotSet            = 0x50e3

	enterpriseNumber = 30351
	enterpriseBit    = 0x8000
	variableLength   = 0xffff
	longestString    = 254

	// automatic is the information source of a spot that software decoded.
	automatic = 1
)

// field is an information element and its length in bytes.
type field struct{ id, length uint16 }

var (
	spotTemplate = []field{
		{enterpriseBit + 1, variableLength},  // sender's call
		{enterpriseBit + 5, 5},               // frequency in Hz
		{enterpriseBit + 6, 1},               // SNR in dB
		{enterpriseBit + 10, variableLength}, // mode
		{enterpriseBit + 3, variableLength},  // sender's locator
		{enterpriseBit + 11, 1},              // information source
		{150, 4},                             // flowStartSeconds
	}
	receiverTemplate = []field{
		{enterpriseBit + 2, variableLength},  // call
		{enterpriseBit + 4, variableLength},  // locator
		{enterpriseBit + 8, variableLength},  // software
		{enterpriseBit + 9, variableLength},  // antenna
		{enterpriseBit + 13, variableLength}, // rig
	}

	// templates lead every message, so that none depends on an earlier one.
	templates = slices.Concat(
		set(templateSet, template(spotTemplate, spotSet, uint16(len(spotTemplate)))),
		set(optionsTemplateSet, template(receiverTemplate, receiverSet, uint16(len(receiverTemplate)), 1)),
	)
)

var be = binary.BigEndian

func template(fields []field, header ...uint16) (b []byte) {
	for _, word := range header {
		b = be.AppendUint16(b, word)
	}
	for _, f := range fields {
		b = be.AppendUint16(be.AppendUint16(b, f.id), f.length)
		if f.id&enterpriseBit != 0 {
			b = be.AppendUint32(b, enterpriseNumber)
		}
	}
	return b
}

// setBytes returns the length of a set: its header, its body, and padding to four bytes.
func setBytes(body int) int { return (4 + body + 3) &^ 3 }

func set(id uint16, body []byte) []byte {
	b := make([]byte, setBytes(len(body)))
	be.PutUint16(b, id)
	be.PutUint16(b[2:], uint16(len(b)))
	copy(b[4:], body)
	return b
}

func appendString(b []byte, text string) []byte {
	text = strings.ToValidUTF8(text[:min(len(text), longestString)], "")
	return append(append(b, byte(len(text))), text...)
}

// receiver is who heard the spots of a message.
type receiver struct{ call, grid, software, antenna, rig string }

// message gathers spots until it is full.
type message struct {
	receiver []byte // a whole set
	records  []byte
	count    uint32
}

func newMessage(r receiver) *message {
	var body []byte
	for _, text := range []string{r.call, r.grid, r.software, r.antenna, r.rig} {
		body = appendString(body, text)
	}
	return &message{receiver: set(receiverSet, body)}
}

// add returns false if the spot does not fit. The first always does.
func (m *message) add(s *spot.Spot) bool {
	hz := uint64(wire.Round(s.FreqHz))
	snr := int8(max(-math.MaxInt8, min(math.MaxInt8, wire.Round(s.SNR)))) // -128 means unknown
	b := appendString(m.records, s.Call)
	b = be.AppendUint32(append(b, byte(hz>>32)), uint32(hz))
	b = appendString(append(b, byte(snr)), wire.Family(s.Mode))
	b = appendString(b, wire.SentGrid(s))
	b = be.AppendUint32(append(b, automatic), uint32(s.Time.Unix()))
	if m.count > 0 && m.size(len(b)) > largestMessage {
		return false
	}
	m.records = b
	m.count++
	return true
}

func (m *message) size(records int) int {
	return headerBytes + len(templates) + len(m.receiver) + setBytes(records)
}

// encode takes the number of spots sent before this message, and the run's id.
func (m *message) encode(now time.Time, sequence, id uint32) []byte {
	b := be.AppendUint16(be.AppendUint16(nil, ipfixVersion), uint16(m.size(len(m.records))))
	b = be.AppendUint32(be.AppendUint32(be.AppendUint32(b, uint32(now.Unix())), sequence), id)
	return slices.Concat(b, templates, m.receiver, set(spotSet, m.records))
}

package broker

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"time"
)

// The packets that a subscriber needs, from the OASIS standards for MQTT 3.1.1
// and 5.0. For it they differ only in the properties that version 5 adds.
const (
	mqtt311, mqtt5 = 4, 5

	typeConnect    = 0x10
	typeConnAck    = 0x20
	typePublish    = 0x30
	typePubAck     = 0x40
	typeSubscribe  = 0x80
	typeSubAck     = 0x90
	typePing       = 0xc0
	typePong       = 0xd0
	typeDisconnect = 0xe0

	// longestHead is room for the longest topic and its packet id. What a packet
	// has beyond that and the subscriber's own limit is skipped, not kept.
	longestHead = 2 + math.MaxUint16 + 2
)

var (
	errNotMQTT = errors.New("its answer is not MQTT")
	be         = binary.BigEndian
)

// frame puts the fixed header before a packet's body.
func frame(first byte, body []byte) []byte {
	return append(binary.AppendUvarint([]byte{first}, uint64(len(body))), body...)
}

func appendText(b []byte, text string) []byte {
	return append(be.AppendUint16(b, uint16(len(text))), text...)
}

func connectPacket(version byte, s Subscription, username, password string) []byte {
	const (
		cleanStart, hasPassword, hasUsername = 0x02, 0x40, 0x80
		sessionExpiry, receiveMaximum        = 0x11, 0x21
	)
	var flags byte
	properties := be.AppendUint16([]byte{receiveMaximum}, window)
	if s.Persistent {
		properties = be.AppendUint32(append(properties, sessionExpiry), math.MaxUint32) // never
	} else {
		flags |= cleanStart
	}
	payload := appendText(nil, s.ClientID)
	if username != "" {
		flags, payload = flags|hasUsername, appendText(payload, username)
	}
	if password != "" {
		flags, payload = flags|hasPassword, appendText(payload, password)
	}
	body := be.AppendUint16(append(appendText(nil, "MQTT"), version, flags), uint16(keepAlive/time.Second))
	if version == mqtt5 {
		body = append(append(body, byte(len(properties))), properties...)
	}
	return frame(typeConnect, append(body, payload...))
}

func subscribePacket(version byte, filters []string) []byte {
	const requiredFlags, packetID, noProperties = 0x02, 1, 0
	body := be.AppendUint16(nil, packetID)
	if version == mqtt5 {
		body = append(body, noProperties)
	}
	for _, filter := range filters {
		body = append(appendText(body, filter), AtLeastOnce)
	}
	return frame(typeSubscribe|requiredFlags, body)
}

// packet is one from the broker. Its methods consume the body from the front,
// and set short if it ends too soon.
type packet struct {
	kind, flags byte
	body        []byte
	short       bool
}

// readPacket keeps at most limit bytes of the body.
func readPacket(in *bufio.Reader, limit int) (*packet, error) {
	const longestPacket = 1<<28 - 1
	first, err := in.ReadByte()
	if err != nil {
		return nil, err
	}
	size, err := binary.ReadUvarint(in)
	if err != nil {
		return nil, err
	}
	if size > longestPacket {
		return nil, errNotMQTT
	}
	p := &packet{kind: first & 0xf0, flags: first & 0x0f, body: make([]byte, min(int(size), limit))}
	if _, err = io.ReadFull(in, p.body); err == nil {
		_, err = in.Discard(int(size) - len(p.body))
	}
	return p, err
}

func (p *packet) take(n uint64) (taken []byte) {
	if n > uint64(len(p.body)) {
		p.body, p.short = nil, true
		return nil
	}
	taken, p.body = p.body[:n], p.body[n:]
	return taken
}

func (p *packet) text() string {
	if size := p.take(2); size != nil {
		return string(p.take(uint64(be.Uint16(size))))
	}
	return ""
}

func (p *packet) skipProperties(version byte) {
	if version == mqtt5 {
		size, n := binary.Uvarint(p.body)
		p.take(uint64(max(n, 1)))
		p.take(size)
	}
}

// message reads a PUBLISH, and returns the packet that acknowledges it, if it
// needs one. A message that is cut short is acknowledged too, or it would come
// again for ever.
func (p *packet) message(version byte) (m Message, ack []byte) {
	m.Topic = p.text()
	if qos := p.flags >> 1 & 3; qos > 0 {
		ack = frame(typePubAck, p.take(2))
	}
	p.skipProperties(version)
	m.Payload = p.body
	return m, ack
}

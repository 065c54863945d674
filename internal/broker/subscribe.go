package broker

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"syscall"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"
)

const (
	// window is how many messages the broker may send ahead of the acknowledgements:
	// the most that MQTT 5 can ask for, and half a minute of 2,000 a second.
	//
	// It is why subscribing does not use paho, which speaks only 3.1.1. There
	// mosquitto sends 20 ahead, queues 1,000 and drops the rest. It also reads one
	// packet from each client in turn, so when 200 stations finish a slot together,
	// 200 messages come in for each acknowledgement, however quick the subscriber.
	window = math.MaxUint16
	// mostAtOnce bounds the messages of one Take, and so their memory.
	mostAtOnce = 500
	// pingSpacing satisfies a broker that cuts keepAlive to as little as 10 s.
	pingSpacing = 10 * time.Second
)

// Message is what a subscription delivers.
type Message struct {
	Topic   string
	Payload []byte
}

// Subscription says what to receive at QoS 1, and who takes it.
type Subscription struct {
	ClientID string
	// Persistent has the broker keep messages while the subscriber is away.
	Persistent bool
	Filters    []string
	// Longest is the longest payload of use. A longer one may be cut, but stays longer.
	Longest int
	// Granted is called when the broker has confirmed the filters. What a
	// persistent session has saved up can come before that.
	Granted func()
	// Take is given messages in order. They are acknowledged if it returns nil,
	// and otherwise the subscription ends.
	Take func([]Message) error
}

// Subscribe receives over one TCP or TLS connection, and returns why that ended.
func (e Endpoint) Subscribe(ctx context.Context, s Subscription) error {
	options, err := e.Options(s.ClientID)
	if err != nil {
		return err
	}
	c, err := logIn(ctx, options, s, mqtt5)
	// An older broker says so, or just hangs up.
	if errors.Is(err, packets.ErrorRefusedBadProtocolVersion) || errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET) {
		c, err = logIn(ctx, options, s, mqtt311)
	}
	if err != nil {
		return explain(options.Servers[0].Host, err)
	}
	defer c.close()
	ctx, end := context.WithCancel(ctx)
	defer end()
	go c.keepAlive(ctx)
	return c.receive()
}

// subscriber is the connection of a Subscription.
type subscriber struct {
	Subscription
	version byte
	conn    net.Conn
	in      *bufio.Reader
}

func logIn(ctx context.Context, options *paho.ClientOptions, s Subscription, version byte) (*subscriber, error) {
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	server, dial := options.Servers[0], new(net.Dialer).DialContext
	if schemes[server.Scheme].secure {
		dial = (&tls.Dialer{Config: options.TLSConfig}).DialContext
	}
	conn, err := dial(ctx, "tcp", server.Host)
	if err != nil {
		return nil, err
	}
	const bufferBytes = 64 << 10
	c := &subscriber{Subscription: s, version: version, conn: conn, in: bufio.NewReaderSize(conn, bufferBytes)}
	stop := context.AfterFunc(ctx, func() { _ = conn.Close() })
	if err = c.write(connectPacket(version, s, options.Username, options.Password)); err == nil {
		err = c.awaitWelcome()
	}
	if !stop() {
		err = fmt.Errorf("it did not answer within %v", answerTimeout)
	}
	if err != nil {
		_ = conn.Close()
		return nil, err
	}
	return c, nil
}

// refusals are the codes of a CONNACK that have a remedy, in both versions.
var refusals = map[byte]error{
	0x01: packets.ErrorRefusedBadProtocolVersion, 0x84: packets.ErrorRefusedBadProtocolVersion,
	0x02: packets.ErrorRefusedIDRejected, 0x85: packets.ErrorRefusedIDRejected,
	0x04: packets.ErrorRefusedBadUsernameOrPassword, 0x86: packets.ErrorRefusedBadUsernameOrPassword,
	0x05: packets.ErrorRefusedNotAuthorised, 0x87: packets.ErrorRefusedNotAuthorised,
}

func (c *subscriber) awaitWelcome() error {
	first, err := c.in.Peek(1)
	if err != nil {
		return err
	}
	if first[0] != typeConnAck {
		return errNotMQTT
	}
	p, err := c.read()
	switch {
	case err != nil:
		return err
	case len(p.body) < 2:
		return errNotMQTT
	case p.body[1] == 0:
		return nil
	case refusals[p.body[1]] != nil:
		return refusals[p.body[1]]
	}
	return fmt.Errorf("it refused the connection with code %#x", p.body[1])
}

// receive subscribes, and then hands over what has arrived whenever no more is waiting.
func (c *subscriber) receive() error {
	if err := c.write(subscribePacket(c.version, c.Filters)); err != nil {
		return lost(err)
	}
	var messages []Message
	var acks []byte
	granted := false
	for {
		p, err := c.read()
		if err != nil {
			return lost(err)
		}
		switch p.kind {
		case typePublish:
			m, ack := p.message(c.version)
			messages, acks = append(messages, m), append(acks, ack...)
		case typeSubAck:
			if err := c.checkGrants(p); err != nil {
				return err
			}
			granted = true
			c.Granted()
		case typePong:
			if !granted {
				return errors.New("the broker did not confirm the subscription")
			}
		case typeDisconnect:
			return lost(fmt.Errorf("it hung up with code %#x", p.take(1)))
		}
		if len(messages) == 0 || (c.in.Buffered() > 0 && len(messages) < mostAtOnce) {
			continue
		}
		if err := c.Take(messages); err != nil {
			return err
		}
		if err := c.write(acks); err != nil {
			return lost(err)
		}
		messages, acks = nil, acks[:0]
	}
}

func (c *subscriber) checkGrants(p *packet) error {
	const firstRefusal = 0x80
	p.take(2) // the packet id
	p.skipProperties(c.version)
	if p.short || len(p.body) != len(c.Filters) {
		return lost(errNotMQTT)
	}
	for i, code := range p.body {
		if code >= firstRefusal {
			return fmt.Errorf("the broker refused a subscription to %s: check its access rules", c.Filters[i])
		}
	}
	return nil
}

// keepAlive pings, so that silence means a dead link. It closes the connection when ctx ends.
func (c *subscriber) keepAlive(ctx context.Context) {
	defer c.close()
	for {
		select {
		case <-time.After(pingSpacing):
			_ = c.write(frame(typePing, nil)) // a failure shows in read
		case <-ctx.Done():
			return
		}
	}
}

func (c *subscriber) read() (*packet, error) {
	if err := c.conn.SetReadDeadline(time.Now().Add(keepAlive)); err != nil {
		return nil, err
	}
	return readPacket(c.in, longestHead+c.Longest+1)
}

func (c *subscriber) write(b []byte) error {
	err := c.conn.SetWriteDeadline(time.Now().Add(answerTimeout))
	if err == nil {
		_, err = c.conn.Write(b)
	}
	return err
}

// close says goodbye if it still can. It may be called twice.
func (c *subscriber) close() {
	_ = c.write(frame(typeDisconnect, nil))
	_ = c.conn.Close()
}

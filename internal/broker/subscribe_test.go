package broker_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/bandskim/bandskim/internal/broker"
	"github.com/bandskim/bandskim/internal/broker/brokertest"
)

// subscribe returns once the subscription is granted. Its messages wait until
// they are read from the channel.
func subscribe(t *testing.T, url string) <-chan broker.Message {
	messages, granted, ended := make(chan broker.Message), make(chan struct{}), make(chan error, 1)
	go func() {
		ended <- broker.Endpoint{URL: url}.Subscribe(t.Context(), broker.Subscription{
			ClientID: "club", Persistent: true, Filters: []string{"spots/#"}, Longest: 100,
			Granted: func() { close(granted) },
			Take: func(taken []broker.Message) error {
				for _, m := range taken {
					select {
					case messages <- m:
					case <-t.Context().Done():
						return context.Canceled
					}
				}
				return nil
			},
		})
	}()
	select {
	case <-granted:
	case err := <-ended:
		t.Fatal(err)
	}
	return messages
}

func next(t *testing.T, messages <-chan broker.Message) broker.Message {
	t.Helper()
	select {
	case m := <-messages:
		return m
	case <-time.After(time.Minute):
		t.Fatal("no message came")
		return broker.Message{}
	}
}

func publish(t *testing.T, client *broker.Client, payloads ...string) {
	for i, payload := range payloads {
		if token := client.Publish("spots/a", broker.AtLeastOnce, false, payload); i == len(payloads)-1 {
			if err := client.Await(t.Context(), token); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestAStalledSubscriberLosesNothingToMosquittosDefaultLimits(t *testing.T) {
	mosquitto := brokertest.Start(t)
	messages := subscribe(t, mosquitto.URL())
	payloads := make([]string, 3000) // the defaults hold 1,020
	for i := range payloads {
		payloads[i] = fmt.Sprint(i)
	}
	publish(t, mosquitto.Connect(nil), payloads...)
	for _, want := range payloads {
		if m := next(t, messages); m.Topic != "spots/a" || string(m.Payload) != want {
			t.Fatalf("got %q on %q, want %q", m.Payload, m.Topic, want)
		}
	}
}

func TestAHugeMessageIsCutAndTheNextIsWhole(t *testing.T) {
	mosquitto := brokertest.Start(t)
	messages := subscribe(t, mosquitto.URL())
	publish(t, mosquitto.Connect(nil), strings.Repeat("x", 3<<20), "next")
	if huge, after := next(t, messages), next(t, messages); len(huge.Payload) <= 100 || len(huge.Payload) > 100_000 || string(after.Payload) != "next" {
		t.Errorf("got %d bytes, then %q", len(huge.Payload), after.Payload)
	}
}

func TestABrokerWithoutVersion5(t *testing.T) {
	mosquitto := brokertest.Start(t)
	old, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer old.Close()
	go func() {
		for conn, err := old.Accept(); err == nil; conn, err = old.Accept() {
			if err := relayVersion311(conn, mosquitto.Address); err != nil && !errors.Is(err, net.ErrClosed) {
				_ = old.Close()
			}
		}
	}()
	messages := subscribe(t, "mqtt://"+old.Addr().String())
	// More than mosquitto sends ahead, so that they must be acknowledged.
	publish(t, mosquitto.Connect(nil), strings.Split(strings.Repeat("x", 50), "")...)
	for range 50 {
		if m := next(t, messages); string(m.Payload) != "x" {
			t.Fatalf("got %q", m.Payload)
		}
	}
}

// relayVersion311 refuses any other version, as an old broker does.
func relayVersion311(conn net.Conn, address string) error {
	defer conn.Close()
	const versionAt = 8
	hello := make([]byte, 1000)
	n, err := io.ReadAtLeast(conn, hello, versionAt+1)
	if err != nil {
		return err
	}
	if hello[versionAt] != 4 {
		_, err = conn.Write([]byte{packets.Connack << 4, 2, 0, packets.ErrRefusedBadProtocolVersion})
		return err
	}
	behind, err := net.Dial("tcp", address)
	if err != nil {
		return err
	}
	defer behind.Close()
	go func() { _, _ = io.Copy(conn, behind) }()
	_, err = io.Copy(behind, io.MultiReader(strings.NewReader(string(hello[:n])), conn))
	return err
}

func TestARefusedLoginIsExplained(t *testing.T) {
	mosquitto := brokertest.Start(t, "allow_anonymous false")
	err := broker.Endpoint{URL: mosquitto.URL()}.Subscribe(t.Context(), broker.Subscription{ClientID: "club"})
	if !strings.Contains(err.Error(), "check username and password") {
		t.Error(err)
	}
}

// Package broker connects to an MQTT broker, for the reporter and the collector.
//
// A Client or a subscription is one connection and never reconnects. Its users
// make a new one, since only they know from the store what was delivered.
package broker

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// DefaultPrefix is the first level of every topic.
const DefaultPrefix = "bandskim"

// AtLeastOnce is QoS 1.
const AtLeastOnce = 1

const (
	// answerTimeout bounds connecting, and the wait for each acknowledgement.
	answerTimeout = 10 * time.Second
	// keepAlive lets the broker publish a dead station's will within 45 s.
	keepAlive = 30 * time.Second
)

// Endpoint says where a broker is and how to log in.
type Endpoint struct {
	URL                              string
	Username, Password, PasswordFile string
	CAFile, CertFile, KeyFile        string
}

// schemes gives each kind of URL its usual port, and says whether it is encrypted.
var schemes = map[string]struct {
	port   string
	secure bool
}{
	"tcp": {"1883", false}, "mqtt": {"1883", false}, "ws": {"80", false},
	"tls": {"8883", true}, "ssl": {"8883", true}, "mqtts": {"8883", true}, "wss": {"443", true},
}

// ParseURL reads a broker's address, and adds the usual port if it has none.
// Its errors do not quote the text, which may hold a password.
func ParseURL(text string) (*url.URL, error) {
	const hint = `write it like "tcp://127.0.0.1:1883" or "tls://host:8883" (also mqtt, mqtts, ws, wss)`
	u, err := url.Parse(strings.TrimSpace(text))
	if err != nil || u.Hostname() == "" {
		return nil, errors.New("is not a broker's address: " + hint)
	}
	scheme, known := schemes[u.Scheme]
	if !known {
		return nil, fmt.Errorf("has the unknown scheme %q: %s", u.Scheme, hint)
	}
	port := cmp.Or(u.Port(), scheme.port)
	if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 {
		return nil, errors.New("has no valid port: " + hint)
	}
	u.Host = net.JoinHostPort(u.Hostname(), port)
	return u, nil
}

// String returns the address without credentials.
func (e Endpoint) String() string {
	u, err := ParseURL(e.URL)
	if err != nil {
		return "the broker"
	}
	return u.Scheme + "://" + u.Host
}

// Options reads the files that the endpoint names, and returns settings for
// Connect. An error begins with the name of the key at fault.
func (e Endpoint) Options(clientID string) (*paho.ClientOptions, error) {
	u, err := ParseURL(e.URL)
	if err != nil {
		return nil, fmt.Errorf("url %w", err)
	}
	username, password, err := e.credentials(u.User)
	if err != nil {
		return nil, err
	}
	if !schemes[u.Scheme].secure && e.CAFile+e.CertFile+e.KeyFile != "" {
		return nil, fmt.Errorf("url starts with %s://, which is not encrypted, yet certificates are given: write tls:// or mqtts://", u.Scheme)
	}
	tlsConfig, err := e.tlsConfig()
	if err != nil {
		return nil, err
	}
	options := paho.NewClientOptions().SetClientID(clientID).SetProtocolVersion(mqtt311).
		SetUsername(username).SetPassword(password).SetTLSConfig(tlsConfig).SetAutoReconnect(false).
		SetKeepAlive(keepAlive).SetConnectTimeout(answerTimeout).SetWriteTimeout(answerTimeout)
	u.User = nil
	options.Servers = []*url.URL{u}
	return options, nil
}

func (e Endpoint) credentials(inURL *url.Userinfo) (username, password string, err error) {
	password, _ = inURL.Password()
	username, password = cmp.Or(e.Username, inURL.Username()), cmp.Or(e.Password, password)
	if e.PasswordFile != "" {
		if password != "" {
			return "", "", errors.New("password_file is given beside a password: keep one of them")
		}
		text, err := readText(e.PasswordFile)
		if err != nil {
			return "", "", fmt.Errorf("password_file cannot be read: %w", err)
		}
		password = strings.TrimRight(string(text), "\r\n")
	}
	if password != "" && username == "" {
		return "", "", errors.New("username is missing, and MQTT sends no password without one: add it")
	}
	return username, password, nil
}

func (e Endpoint) tlsConfig() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if e.CAFile != "" {
		pem, err := readText(e.CAFile)
		if err != nil {
			return nil, fmt.Errorf("ca_file cannot be read: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("ca_file %s holds no certificate: it should be a PEM file, with BEGIN CERTIFICATE in it", e.CAFile)
		}
	}
	if e.CertFile != "" || e.KeyFile != "" {
		cert, certErr := readText(e.CertFile)
		key, keyErr := readText(e.KeyFile)
		pair, err := tls.X509KeyPair(cert, key)
		if err := cmp.Or(certErr, keyErr, err); err != nil {
			return nil, fmt.Errorf("cert_file and key_file must name a PEM certificate and its key: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

// readText reads a file as UTF-8, also if Windows saved it with a byte order mark or as UTF-16.
func readText(path string) ([]byte, error) {
	text, err := os.ReadFile(path)
	if err == nil {
		text, _, err = transform.Bytes(utf.BOMOverride(transform.Nop), text)
	}
	return text, err
}

// RandomID returns a client id within the 23 bytes that every broker must accept.
func RandomID() string { return "bandskim" + rand.Text()[:12] }

// Client is one connection to a broker, for publishing.
type Client struct {
	paho.Client
	lost  chan struct{}
	cause error
}

// Connect logs in to the broker.
func Connect(ctx context.Context, options *paho.ClientOptions) (*Client, error) {
	c := &Client{lost: make(chan struct{})}
	c.Client = paho.NewClient(options.SetConnectionLostHandler(func(_ paho.Client, err error) {
		c.cause = err
		close(c.lost)
	}))
	token := c.Connect()
	select {
	case <-token.Done():
	case <-ctx.Done():
		go func() {
			token.Wait()
			c.Close()
		}()
		return nil, ctx.Err()
	}
	if err := token.Error(); err != nil {
		return nil, explain(options.Servers[0].Host, err)
	}
	return c, nil
}

func explain(host string, err error) error {
	var network *net.OpError
	var certificate *tls.CertificateVerificationError
	switch {
	case errors.Is(err, packets.ErrorRefusedNotAuthorised), errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword):
		return fmt.Errorf("the broker at %s refused the login: check username and password", host)
	case errors.As(err, &certificate):
		return fmt.Errorf("the broker at %s is not trusted: check its name, and ca_file (%w)", host, certificate.Err)
	case errors.As(err, &network):
		err = network.Err
	}
	return fmt.Errorf("cannot connect to the broker at %s: %w", host, err)
}

func lost(cause error) error { return fmt.Errorf("lost the connection to the broker: %w", cause) }

// Err returns why the connection failed, or nil while it stands.
func (c *Client) Err() error {
	select {
	case <-c.lost:
		return lost(c.cause)
	default:
		return nil
	}
}

// Await waits for the broker's answer to a request.
func (c *Client) Await(ctx context.Context, token paho.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-c.lost:
		return c.Err()
	case <-time.After(answerTimeout):
		return fmt.Errorf("the broker did not answer within %v", answerTimeout)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Close says goodbye, so that the broker does not publish the will.
func (c *Client) Close() {
	const waitMs = 500
	c.Disconnect(waitMs)
}

// Level makes text one level of a topic. A call's slash becomes a dot, as in
// PSKReporter's feed.
func Level(text string) string {
	return cmp.Or(strings.Map(func(r rune) rune {
		switch {
		case r == '/':
			return '.'
		case !inTopic(r):
			return '_'
		}
		return r
	}, text), "unknown")
}

// ValidPrefix says whether text can lead a topic. It may have several levels.
func ValidPrefix(text string) bool {
	const longest = 200
	return len(text) <= longest && !strings.HasPrefix(text, "$") && !strings.HasSuffix(text, "/") &&
		!strings.ContainsFunc(text, func(r rune) bool { return !inTopic(r) })
}

func inTopic(r rune) bool { return unicode.IsPrint(r) && r != '+' && r != '#' && r != utf8.RuneError }

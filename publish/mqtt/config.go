package mqtt

import (
	"cmp"
	"context"
	"fmt"

	"github.com/bandskim/bandskim/internal/broker"
	"github.com/bandskim/bandskim/publish"
)

// Config is the [mqtt] section.
type Config struct {
	// URL is the broker, as in "tcp://127.0.0.1:1883" or "tls://host:8883".
	URL      string `toml:"url"`
	Username string `toml:"username"`
	Password string `toml:"password"`
	// PasswordFile keeps the password out of the config.
	PasswordFile string `toml:"password_file"`
	// CAFile replaces the system's certificate authorities.
	CAFile string `toml:"ca_file"`
	// CertFile and KeyFile hold a client certificate.
	CertFile string `toml:"cert_file"`
	KeyFile  string `toml:"key_file"`
	// ClientID is random by default.
	ClientID string `toml:"client_id"`
	// Prefix leads every topic. The default is "bandskim".
	Prefix string `toml:"prefix"`
	// PSKReporterTopics also publishes spots as PSKReporter's feed lays them out.
	PSKReporterTopics bool `toml:"pskreporter_topics"`
	publish.Filter
}

func (c *Config) endpoint() broker.Endpoint {
	return broker.Endpoint{
		URL: c.URL, Username: c.Username, Password: c.Password, PasswordFile: c.PasswordFile,
		CAFile: c.CAFile, CertFile: c.CertFile, KeyFile: c.KeyFile,
	}
}

// Validate returns an error that names the key at fault and the fix.
func (c *Config) Validate(publish.Station) error {
	if _, err := c.endpoint().Options(""); err != nil {
		return fmt.Errorf("mqtt.%w", err)
	}
	if !broker.ValidPrefix(c.Prefix) {
		return fmt.Errorf(`mqtt.prefix is %q: write topic levels without +, #, a leading $ or a final /, as in "radio/bandskim"`, c.Prefix)
	}
	return nil
}

// Check logs in and out. It publishes nothing, leaves no will, and does not take
// the client id of a station that is running.
func (c *Config) Check(ctx context.Context, _ publish.Station) (string, error) {
	options, err := c.endpoint().Options(broker.RandomID())
	if err != nil {
		return "", fmt.Errorf("mqtt.%w", err)
	}
	client, err := broker.Connect(ctx, options)
	if err != nil {
		return "", err
	}
	client.Close()
	return "logged in to " + c.endpoint().String(), nil
}

// Open returns the reporter, which connects in Send.
func (c *Config) Open(station publish.Station) (publish.Reporter, error) {
	if err := c.Validate(station); err != nil {
		return nil, err
	}
	return &reporter{
		config: *c, station: station, clientID: cmp.Or(c.ClientID, broker.RandomID()),
		root: cmp.Or(c.Prefix, broker.DefaultPrefix) + "/" + broker.Level(station.Call),
	}, nil
}

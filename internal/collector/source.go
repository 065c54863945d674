package collector

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/bandskim/bandskim/internal/broker"
)

// source is a receiver's source such as
// mqtts://user@host:8883/prefix?password_file=/etc/secret.
type source struct {
	broker.Endpoint
	prefix, clientID string
}

// IsSource says whether a receiver's source names a broker, not a radio.
func IsSource(text string) bool {
	scheme, _, _ := strings.Cut(strings.ToLower(strings.TrimSpace(text)), ":")
	return scheme == "mqtt" || scheme == "mqtts"
}

// Validate returns an error that says what to change in a source. It never
// quotes a password.
func Validate(text string) error {
	s, err := parseSource(text)
	if err != nil {
		return err
	}
	_, err = s.Options("")
	return err
}

func parseSource(text string) (source, error) {
	u, err := broker.ParseURL(text)
	if err != nil || !IsSource(text) {
		return source{}, errors.New(`not a broker's address: write it like "mqtt://127.0.0.1:1883" or "mqtts://user:password@host"`)
	}
	s := source{prefix: cmp.Or(strings.Trim(u.Path, "/"), broker.DefaultPrefix)}
	if !broker.ValidPrefix(s.prefix) || strings.Contains(text, "#") {
		return source{}, errors.New("the path after the broker is the stations' topic prefix: write it without +, # or a leading $")
	}
	query, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return source{}, errors.New("the options after ? cannot be read: write name=value, with & between them")
	}
	options := map[string]*string{
		"client_id": &s.clientID, "password_file": &s.PasswordFile,
		"ca_file": &s.CAFile, "cert_file": &s.CertFile, "key_file": &s.KeyFile,
	}
	for name := range query {
		option, known := options[name]
		if !known {
			return source{}, fmt.Errorf("unknown option %.40q: use client_id, password_file, ca_file, cert_file or key_file", name)
		}
		*option = query.Get(name)
	}
	s.URL = (&url.URL{Scheme: u.Scheme, User: u.User, Host: u.Host}).String()
	return s, nil
}

// filters returns the topics that carry records.
func (s source) filters() (filters []string) {
	for kind := range kinds {
		filters = append(filters, s.prefix+"/+/"+kind+"/#")
	}
	return filters
}

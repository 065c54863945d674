package web

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
)

const defaultListen = "127.0.0.1:8174"

// Config is the [web] section.
type Config struct {
	// Listen is host:port. With no host, as in ":8174", it is loopback.
	Listen string `toml:"listen"`
	// Password, if set, is asked of every visitor, under any user name.
	Password string `toml:"password"`
	// Hosts are further names by which visitors reach the page, such as a
	// reverse proxy's. Addresses, localhost and this machine's name always work.
	Hosts []string `toml:"hosts"`
}

// Validate reports the first setting that cannot work.
func (c *Config) Validate() error {
	if _, err := c.address(); err != nil {
		return err
	}
	for _, host := range c.Hosts {
		if host == "" || strings.ContainsAny(host, ":/* ") {
			return fmt.Errorf("web.hosts: %q is not a bare host name such as \"radio.example.org\"", host)
		}
	}
	if strings.TrimSpace(c.Password) != c.Password {
		return errors.New("web.password begins or ends with a space: remove it")
	}
	return nil
}

// address returns Listen as net.Listen wants it.
func (c *Config) address() (string, error) {
	listen := strings.TrimSpace(c.Listen)
	if listen == "" {
		return defaultListen, nil
	}
	if !strings.Contains(listen, ":") {
		listen = ":" + listen
	}
	host, port, err := net.SplitHostPort(listen)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return "", fmt.Errorf("web.listen: %q is not a host and port such as %q", c.Listen, defaultListen)
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port), nil
}

// hostName returns the name in a Host header, in the form in which names are compared.
func hostName(header string) string {
	if host, _, err := net.SplitHostPort(header); err == nil {
		header = host
	}
	return strings.ToLower(strings.Trim(header, "[]."))
}

func isAddress(host string) bool {
	_, err := netip.ParseAddr(host)
	return err == nil
}

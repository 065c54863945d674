package wsjtx

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"strings"

	"golang.org/x/net/ipv4"

	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/internal/wire"
)

const defaultAddress = "127.0.0.1:2237"

// Config is the [wsjtx] section.
type Config struct {
	// Addresses are the listeners, or IPv4 multicast groups. The default is 127.0.0.1:2237.
	Addresses []string `toml:"address"`
	// Interface names where multicast leaves. The default is the loopback interface.
	Interface string `toml:"interface"`
	// ID leads each band's id, as in "bandskim - 20m ft8". The default is "bandskim".
	ID string `toml:"id"`
	publish.Filter
}

func (c *Config) addresses() []string {
	if len(c.Addresses) == 0 {
		return []string{defaultAddress}
	}
	return c.Addresses
}

// Validate returns an error that names the key at fault and the fix.
func (c *Config) Validate(publish.Station) error {
	for _, address := range c.addresses() {
		if err := wire.ValidateAddress("wsjtx.address", address, defaultAddress); err != nil {
			return err
		}
	}
	const longestID = 64
	if len(c.ID) > longestID {
		return fmt.Errorf("wsjtx.id is too long: write at most %d bytes", longestID)
	}
	return nil
}

// Check looks up the addresses and opens a socket, but sends nothing.
func (c *Config) Check(context.Context, publish.Station) (string, error) {
	socket, _, err := c.dial()
	if err != nil {
		return "", err
	}
	return "would send to " + strings.Join(c.addresses(), ", ") + "; UDP cannot tell whether anything listens", socket.Close()
}

// Open returns the reporter.
func (c *Config) Open(station publish.Station) (publish.Reporter, error) {
	if err := c.Validate(station); err != nil {
		return nil, err
	}
	return &reporter{config: *c, station: station, name: cmp.Or(c.ID, "bandskim")}, nil
}

// dial returns a socket that is not connected, so that a listener that is not
// running is no error.
func (c *Config) dial() (*net.UDPConn, []*net.UDPAddr, error) {
	var targets []*net.UDPAddr
	network, multicast := "udp4", false
	for _, address := range c.addresses() {
		target, err := net.ResolveUDPAddr("udp", address)
		if err != nil {
			return nil, nil, fmt.Errorf("wsjtx.address: %w", err)
		}
		if target.IP != nil && target.IP.To4() == nil {
			network = "udp"
		}
		targets, multicast = append(targets, target), multicast || target.IP.IsMulticast()
	}
	socket, err := net.ListenUDP(network, nil)
	if err != nil {
		return nil, nil, err
	}
	if multicast {
		if err := c.routeMulticast(socket); err != nil {
			_ = socket.Close()
			return nil, nil, err
		}
	}
	return socket, targets, nil
}

func (c *Config) routeMulticast(socket *net.UDPConn) error {
	interfaces, err := net.Interfaces()
	if err != nil {
		return err
	}
	var names []string
	for _, candidate := range interfaces {
		if candidate.Name == c.Interface || (c.Interface == "" && candidate.Flags&net.FlagLoopback != 0) {
			return ipv4.NewPacketConn(socket).SetMulticastInterface(&candidate)
		}
		names = append(names, candidate.Name)
	}
	return fmt.Errorf("wsjtx.interface is %q: write one of %s", c.Interface, strings.Join(names, ", "))
}

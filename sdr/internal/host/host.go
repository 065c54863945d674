// Package host finds radios on the network. Go's own resolver does not know the
// ".local" names that small computers and ka9q-radio go by.
package host

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/dns/dnsmessage"
)

// Address is what follows the "//" of a source's name.
type Address struct {
	Host  string
	Port  uint16
	Query url.Values
}

// Parse reads "host", "host:port" or either with a query of the given keys.
func Parse(text string, defaultPort uint16, keys ...string) (Address, error) {
	u, err := url.Parse("//" + text)
	if err != nil || u.Hostname() == "" || u.User != nil || strings.Trim(u.Path, "/") != "" {
		return Address{}, fmt.Errorf("%q is not an address: give a host, or host:port", text)
	}
	a := Address{Host: u.Hostname(), Port: defaultPort, Query: u.Query()}
	if u.Port() != "" {
		port, err := strconv.ParseUint(u.Port(), 10, 16)
		if err != nil || port == 0 {
			return Address{}, fmt.Errorf("port %s is out of range: the usual one is %d", u.Port(), defaultPort)
		}
		a.Port = uint16(port)
	}
	for key := range a.Query {
		if !slices.Contains(keys, key) {
			return Address{}, fmt.Errorf("%q in the address %q is not known: remove it", key, text)
		}
	}
	return a, nil
}

func (a Address) String() string { return net.JoinHostPort(a.Host, strconv.Itoa(int(a.Port))) }

// multicastDNS is where ".local" names are asked for (RFC 6762).
var multicastDNS = netip.MustParseAddrPort("224.0.0.251:5353")

// Resolve looks up the host. It prefers IPv4, which is all that most radios speak.
func (a Address) Resolve(ctx context.Context) (netip.AddrPort, error) {
	if strings.HasSuffix(strings.ToLower(a.Host), ".local") {
		if ip, err := ask(ctx, multicastDNS, a.Host); err == nil {
			return netip.AddrPortFrom(ip, a.Port), nil
		}
	}
	ips, err := net.DefaultResolver.LookupNetIP(ctx, "ip", a.Host)
	if err != nil {
		return netip.AddrPort{}, fmt.Errorf("%w: check the name, or give the IP address", err)
	}
	first := max(0, slices.IndexFunc(ips, func(ip netip.Addr) bool { return ip.Unmap().Is4() }))
	return netip.AddrPortFrom(ips[first].Unmap(), a.Port), nil
}

// ask makes a one-shot query, to which responders reply directly (section 5.1).
func ask(ctx context.Context, responders netip.AddrPort, host string) (netip.Addr, error) {
	const patience = 2 * time.Second
	name, err := dnsmessage.NewName(host + ".")
	if err != nil {
		return netip.Addr{}, err
	}
	query, err := (&dnsmessage.Message{Questions: []dnsmessage.Question{{Name: name, Type: dnsmessage.TypeA, Class: dnsmessage.ClassINET}}}).Pack()
	if err != nil {
		return netip.Addr{}, err
	}
	conn, err := net.ListenUDP("udp4", nil)
	if err != nil {
		return netip.Addr{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	if _, err := conn.WriteToUDPAddrPort(query, responders); err != nil {
		return netip.Addr{}, err
	}
	for packet := make([]byte, 1500); ; {
		n, err := conn.Read(packet)
		if err != nil {
			return netip.Addr{}, err
		}
		var reply dnsmessage.Message
		if reply.Unpack(packet[:n]) != nil {
			continue
		}
		for _, answer := range reply.Answers {
			if a, ok := answer.Body.(*dnsmessage.AResource); ok && strings.EqualFold(answer.Header.Name.String(), name.String()) {
				return netip.AddrFrom4(a.A), nil
			}
		}
	}
}

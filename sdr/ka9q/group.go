package ka9q

import (
	"errors"
	"fmt"
	"net"
	"net/netip"

	"golang.org/x/net/ipv4"
)

const (
	// socketBytes holds several seconds of a few dozen channels, where the system allows it.
	socketBytes = 4 << 20
	// maxPacketBytes is the most that UDP carries. Status packets exceed Ethernet's 1500.
	maxPacketBytes = 65536
)

// socket receives what is sent to one group, or to one of this computer's addresses.
type socket struct {
	conn   *ipv4.PacketConn
	group  net.IP // nil for unicast
	packet []byte
}

// listen joins a group on the named interface, or else on all. That includes
// loopback, which is the only one that radiod uses by default.
func listen(at netip.AddrPort, interfaceName string) (*socket, error) {
	conn, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(at))
	if err != nil {
		return nil, fmt.Errorf("%w: give the multicast group that radiod sends to, not its host", err)
	}
	_ = conn.SetReadBuffer(socketBytes) // a smaller one works, and its losses are counted
	s := &socket{conn: ipv4.NewPacketConn(conn), packet: make([]byte, maxPacketBytes)}
	if at.Addr().IsMulticast() {
		s.group = at.Addr().AsSlice()
		if err := s.join(interfaceName); err != nil {
			_ = conn.Close()
			return nil, fmt.Errorf("cannot join %v: %w", at.Addr(), err)
		}
	}
	return s, nil
}

func (s *socket) join(interfaceName string) error {
	interfaces, err := net.Interfaces()
	if err != nil {
		return err
	}
	joined, err := false, errors.New("no such network interface is up")
	for _, i := range interfaces {
		usable := i.Flags&net.FlagUp != 0 && i.Flags&(net.FlagMulticast|net.FlagLoopback) != 0
		if usable && (interfaceName == "" || interfaceName == i.Name) {
			err = s.conn.JoinGroup(&i, &net.UDPAddr{IP: s.group})
			joined = joined || err == nil
		}
	}
	if !joined {
		return err
	}
	// All of radiod's groups use one port, and Linux hands a socket the packets of
	// each that any program has joined. Windows does not, and lacks this option.
	_ = s.conn.SetControlMessage(ipv4.FlagDst, true)
	return nil
}

// each passes packets to take until the socket fails or is closed.
func (s *socket) each(take func([]byte)) error {
	for {
		n, control, _, err := s.conn.ReadFrom(s.packet)
		if err != nil {
			return err
		}
		if control == nil || control.Dst == nil || control.Dst.Equal(s.group) {
			take(s.packet[:n])
		}
	}
}

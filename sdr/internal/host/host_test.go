package host

import (
	"net"
	"net/netip"
	"testing"

	"golang.org/x/net/dns/dnsmessage"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]string{"pi": "pi:1234", "pi:99/": "pi:99", "[::1]?k=1": "[::1]:1234", "": "", "pi:0": "", "pi/x": "", "pi?x=1": ""} {
		if a, err := Parse(text, 1234, "k"); (err == nil) != (want != "") || err == nil && a.String() != want {
			t.Errorf("%q gave %v, %v", text, a, err)
		}
	}
}

func TestLocalNamesAreAskedForByMulticastDNS(t *testing.T) {
	responder, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer responder.Close()
	go func() {
		packet := make([]byte, 1500)
		n, from, err := responder.ReadFromUDP(packet)
		var message dnsmessage.Message
		if err != nil || message.Unpack(packet[:n]) != nil {
			return
		}
		answer := func(name dnsmessage.Name, last byte) dnsmessage.Resource {
			return dnsmessage.Resource{
				Header: dnsmessage.ResourceHeader{Name: name, Class: dnsmessage.ClassINET}, Body: &dnsmessage.AResource{A: [4]byte{239, 1, 2, last}},
			}
		}
		message.Answers = []dnsmessage.Resource{answer(dnsmessage.MustNewName("other.local."), 9), answer(message.Questions[0].Name, 3)}
		reply, _ := message.Pack()
		_, _ = responder.WriteToUDP([]byte("noise"), from)
		_, _ = responder.WriteToUDP(reply, from)
	}()
	got, err := ask(t.Context(), responder.LocalAddr().(*net.UDPAddr).AddrPort(), "ft8-pcm.local")
	if err != nil || got != netip.MustParseAddr("239.1.2.3") {
		t.Errorf("got %v, %v", got, err)
	}
}

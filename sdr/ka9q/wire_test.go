package ka9q

import "testing"

const exampleStatus = "\x00\x12\x02\x36\xFA\x14\x02\x2E\xE0\x21\x08\x41\x6A\xD8\x12\x00\x00\x00\x00\x31\x01\x01\x00"

func TestStatus(t *testing.T) {
	want := status{ssrc: 14074, hz: 14_074_000, format: format{12000, 1, s16BE}}
	if got, ok := parseStatus([]byte(exampleStatus)); !ok || got != want {
		t.Errorf("got %+v, %v", got, ok)
	}
	if _, ok := parseStatus([]byte("\x01" + exampleStatus[1:])); ok {
		t.Error("another client's command was taken for status")
	}
}

func TestRTPWithSourcesExtensionAndPadding(t *testing.T) {
	p, ok := parseRTP([]byte("\xB1\xFA\x00\x01\x00\x00\x00\x07\x00\x00\x36\xFAcsrc\xBE\xDE\x00\x01moredata\x00\x02"))
	if !ok || p.payloadType != 122 || p.timestamp != 7 || p.ssrc != 14074 || string(p.payload) != "data" {
		t.Errorf("got %+v, %v", p, ok)
	}
}

func FuzzPackets(f *testing.F) {
	f.Add([]byte(exampleStatus))
	f.Add([]byte("\xB1\x7A\x00\x01\x00\x00\x00\x07\x00\x00\x36\xFAcsrc\xBE\xDE\x00\x00data\x01"))
	f.Fuzz(func(t *testing.T, packet []byte) {
		if p, ok := parseRTP(packet); ok && len(p.payload) > len(packet)-12 {
			t.Errorf("the payload has %d of %d bytes", len(p.payload), len(packet))
		}
		if s, ok := parseStatus(packet); ok && (s.format.rate <= 0 || !(s.hz >= 0)) {
			t.Errorf("status %+v", s)
		}
	})
}

package hpsdr

import (
	"testing"

	"github.com/bandskim/bandskim/sdr"
)

func FuzzPackets(f *testing.F) {
	frame := frameSync + string(make([]byte, frameBytes-len(frameSync)))
	f.Add([]byte(markFromRadio+"\x00\x00\x00\x01"+frame+frame), uint8(3))
	f.Add([]byte("\xEF\xFE\x02123456\x49\x01R_PITAYA\x08"), uint8(0))
	f.Fuzz(func(t *testing.T, packet []byte, n uint8) {
		if b, ok := parseReply(packet); ok && (b.receivers < 1 || b.name == "") {
			t.Errorf("reply %+v", b)
		}
		p, ok := parseSamples(packet)
		if !ok {
			return
		}
		p.overloaded()
		receivers := int(n)%maxReceivers + 1
		if got, want := len(p.appendSamples(nil, receivers-1, receivers)), framesPerPacket*rowsPerFrame(receivers)*sdr.CF32.Size(); got != want {
			t.Errorf("%d bytes of samples, want %d", got, want)
		}
	})
}

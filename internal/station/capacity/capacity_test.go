package capacity

import (
	"testing"

	"github.com/bandskim/bandskim/decoders"
	"github.com/bandskim/bandskim/decoders/mode"
)

// A timing means nothing unless the slots are as busy as they claim to be.
func TestTimedSlotsAreBusy(t *testing.T) {
	const signals = 8
	for _, name := range []string{"ft8", "ft4", "wspr"} {
		m, err := decoders.Lookup(name)
		if err != nil {
			t.Fatal(err)
		}
		if d := timeDecoder(m, busySlots(m, signals), mode.Fast, 1); d.Spots < signals*0.6 || d.Spots > signals || d.Seconds <= 0 {
			t.Errorf("%+v", d)
		}
	}
}

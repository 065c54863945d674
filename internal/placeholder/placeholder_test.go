package placeholder

import "testing"

func TestIs(t *testing.T) {
	for call, want := range map[string]bool{
		"N0CALL": true, "DL/N0CALL/P": true, "NOCALL-2": true, "SWL_TEST": true, "XX0XXX": true, "X1XXX": true,
		"K1ABC": false, "N0CAM": false, "AN0CALL": false, "XX9X": false, "SWL-JN88": false, "": false,
	} {
		if Is(call) != want {
			t.Errorf("Is(%q) is not %v", call, want)
		}
	}
}

package wire

import (
	"testing"

	"github.com/bandskim/bandskim/decoders"
)

// Reporters work from a spot's mode name, so that they need not link every decoder.
func TestFamilyAgreesWithTheTableOfModes(t *testing.T) {
	want := map[string]string{"q65-30a": "Q65", "jt65b": "JT65", "jt6m": "JT6M", "fst4w-120": "FST4W", "wspr-15": "WSPR"}
	for _, m := range decoders.All() {
		want[m.Name] = m.Family
	}
	for name, family := range want {
		if got := Family(name); got != family {
			t.Errorf("Family(%q) = %q, want %q", name, got, family)
		}
	}
}

package meteor

import (
	"strings"
	"testing"
)

func TestMessagesStartWhereCustomSays(t *testing.T) {
	for _, want := range []string{
		"CQ DL1ABC JO62", "CQ DX G4XYZ", "QRZ DL1ABC", "G4XYZ DL1ABC 26 26", "G4XYZ DL1ABC JO62", "G4XYZ 9A2XYZ R27",
		"G4XYZ OH0/DL1ABC RRR", "73 DE G4XYZ/P", "TNX QSO", "G4XYZ DE DL1ABC K",
	} {
		cycle := want + " "
		for cut := range len(cycle) {
			// The clock fits no start.
			if got := unroll(cycle[cut:]+cycle[:cut], Clock{First: 10.0034, Each: 1.0 / 147, Stride: 1}); got != want {
				t.Errorf("%q cut at %d reads as %q", want, cut, got)
			}
		}
	}
}

func TestNormalize(t *testing.T) {
	if sent, exact, err := Normalize(" cq\tdl1abc  jo62\r\n"); sent != "CQ DL1ABC JO62" || !exact || err != nil {
		t.Errorf("got %q, %v, %v", sent, exact, err)
	}
	if sent, exact, _ := Normalize(strings.Repeat("AB", 15)); len(sent) != MaxPeriod || exact {
		t.Errorf("a long text gave %q, exact %v", sent, exact)
	}
	for text, want := range map[string]string{" ": "empty", "R-03": "'-'"} {
		if _, _, err := Normalize(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q", text, err, want)
		}
	}
}

func FuzzNormalize(f *testing.F) {
	f.Add("cq dl1abc ß")
	f.Fuzz(func(t *testing.T, text string) {
		sent, _, err := Normalize(text)
		if err != nil {
			return
		}
		if again, exact, err := Normalize(sent); again != sent || !exact || err != nil || strings.Trim(sent, Alphabet) != "" {
			t.Errorf("%q gave %q, which gives %q", text, sent, again)
		}
	})
}

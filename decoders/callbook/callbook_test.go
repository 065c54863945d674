package callbook

import (
	"fmt"
	"testing"
	"time"

	"github.com/bandskim/bandskim/internal/testenv"
)

func TestHashes(t *testing.T) {
	if h := Hash22("PJ4/K1ABC"); h != 1420834 {
		t.Errorf("h22 is %d", h)
	}
	for _, row := range testenv.Table(t, "modes/vectors/wspr_hash.tsv") {
		if h := fmt.Sprint(HashWSPR(row["call"])); h != row["hash"] {
			t.Errorf("%s: %s, want %s", row["call"], h, row["hash"])
		}
	}
}

func TestMatchAtEachWidth(t *testing.T) {
	b := New()
	b.Learn(Entry{Call: "PJ4/K1ABC"})
	for width, hash := range map[int]uint32{10: 346, 12: 1387, 22: 1420834} {
		if got := b.Match(hash, width); len(got) != 1 || got[0].Call != "PJ4/K1ABC" {
			t.Errorf("h%d: %v", width, got)
		}
		if got := b.Match(hash^1, width); len(got) != 0 {
			t.Errorf("another h%d: %v", width, got)
		}
	}
	if got := b.MatchWSPR(HashWSPR("PJ4/K1ABC")); len(got) != 1 {
		t.Errorf("WSPR: %v", got)
	}
}

func TestLearnKeepsTheBestGridAndIgnoresText(t *testing.T) {
	b := New()
	for _, step := range [][2]string{{"FN42AX", "FN42AX"}, {"", "FN42AX"}, {"FN42", "FN42AX"}, {"EM10", "EM10"}} {
		b.Learn(Entry{Call: "K1ABC", Grid: step[0]})
		if e, _ := b.Lookup("K1ABC"); e.Grid != step[1] {
			t.Errorf("after %q the grid is %q", step[0], e.Grid)
		}
	}
	for _, text := range []string{"", "CQ", "<...>", "K1 ABC", "k1abc", "AAAAAAAAAAAA"} {
		if b.Learn(Entry{Call: text}); b.Len() != 1 {
			t.Fatalf("learned %q", text)
		}
	}
}

func TestFullBookForgetsTheOldest(t *testing.T) {
	b := New()
	const count = Capacity + 100
	for i := range count {
		b.Learn(Entry{Call: fmt.Sprint("K", 100+i), Heard: time.Unix(int64(i), 0)})
	}
	if _, ok := b.Lookup("K100"); ok || b.Len() > Capacity || len(b.Match(Hash22("K100"), 22)) > 0 {
		t.Errorf("the oldest call is still among %d", b.Len())
	}
	if got := b.Since(time.Unix(count-2, 0)); len(got) != 2 || got[0].Call != fmt.Sprint("K", 99+count) {
		t.Errorf("the newest are %v", got)
	}
	if got := b.CountSince(time.Unix(count-2, 0)); got != 2 {
		t.Errorf("counted %d of the newest two", got)
	}
}

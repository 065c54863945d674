package gfsk_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/bandskim/bandskim/decoders"
	"github.com/bandskim/bandskim/internal/testenv"
)

func TestVectorsOfEveryProtocol(t *testing.T) {
	digits := strings.NewReplacer(" ", "", "[", "", "]", "")
	for _, c := range []struct{ mode, file, column string }{
		{"ft8", "ft8", "symbols"}, {"ft8", "message77", "ft8_symbols"}, {"ft4", "ft4", "symbols"},
		{"fst4-60", "fst4", "symbols"}, {"fst4w-900", "fst4w", "symbols"}, {"ft8v1", "ft8v1", "symbols"},
	} {
		m, err := decoders.Lookup(c.mode)
		if err != nil {
			t.Fatal(err)
		}
		for _, row := range testenv.Table(t, "modes/vectors/"+c.file+".tsv") {
			tx, err := m.Encode(row["message"])
			if got := digits.Replace(fmt.Sprint(tx.Symbols)); err != nil || got != digits.Replace(row[c.column]) {
				t.Errorf("%s %s: got %s, error %v", c.mode, row["message"], got, err)
			}
		}
	}
}

package wspr

import (
	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/mode"
)

type decoder struct {
	band mode.Baseband
	book *callbook.Book
}

func (d *decoder) Decode(*mode.Slot) []mode.Decode { return nil }

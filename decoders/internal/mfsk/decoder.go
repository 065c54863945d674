package mfsk

import (
	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/mode"
)

// NewDecoder returns the decoder of a mode that reads each slot by itself. It
// adds the senders that it hears to book, which may be nil.
func (f *Format) NewDecoder(read Reader, book *callbook.Book) mode.Decoder {
	return &decoder{f, read, book}
}

type decoder struct {
	format *Format
	read   Reader
	book   *callbook.Book
}

func (d *decoder) Decode(slot *mode.Slot) []mode.Decode {
	decodes := d.format.Receive(slot, d.read)
	if d.book != nil {
		for _, decode := range decodes {
			d.book.Learn(callbook.Entry{Call: decode.Call, Grid: decode.Grid, Heard: slot.Start})
		}
	}
	return decodes
}

package decoders_test

import (
	"fmt"
	"log"

	"github.com/bandskim/bandskim/decoders"
	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/mode"
)

// A slot is complex baseband. From a radio, package channelizer makes it.
func Example() {
	ft8, err := decoders.Lookup("ft8")
	if err != nil {
		log.Fatal(err)
	}
	tx, err := ft8.Encode("CQ G4ABC IO91")
	if err != nil {
		log.Fatal(err)
	}

	b := ft8.Baseband
	slot := mode.Slot{Re: make([]float32, ft8.Samples()), Im: make([]float32, ft8.Samples()), LowHz: b.LowHz, HighHz: b.HighHz}
	start := int(tx.StartSeconds * b.Rate)
	tx.Modulator(1200-b.CenterHz, b.Rate).ReadComplex(slot.Re[start:], slot.Im[start:])

	for _, d := range ft8.NewDecoder(callbook.New()).Decode(&slot) {
		fmt.Printf("%s in %s on %.0f Hz\n", d.Call, d.Grid, d.AudioHz)
	}
	// Output: G4ABC in IO91 on 1200 Hz
}

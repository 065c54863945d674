package rig_test

import (
	"fmt"
	"log"
	"time"

	"github.com/bandskim/bandskim/rig"
)

// This runs anywhere, since a transmitter with no CAT that is keyed by its
// audio needs no port. For a real rig, give an Address such as
// "rigctld://127.0.0.1:4532" or "ic7300:/dev/ttyUSB0", and leave PTT out.
func Example() {
	r, err := rig.New(rig.Config{Address: "none", PTT: "vox"})
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close() // unkeys, and puts back frequency, mode and power

	if err := r.Tune(14_095_600, 0); err != nil {
		fmt.Println(err)
		return
	}
	if err := r.Key(time.Now().Add(time.Minute)); err != nil {
		fmt.Println(err)
		return
	}
	// Play the signal here, and keep watch meanwhile.
	swr, err := r.Watch()
	fmt.Println("SWR:", swr, err)
	fmt.Println("unkeyed:", r.Unkey() == nil)
	// Output:
	// SWR: 0 <nil>
	// unkeyed: true
}

func ExampleNew() {
	_, err := rig.New(rig.Config{Address: "ts590:/dev/ttyUSB0?rts=high", PTT: "rts"})
	fmt.Println(err)
	// Output: ptt: RTS keys the rig, so it cannot also be held high
}

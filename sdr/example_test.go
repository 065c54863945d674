package sdr_test

import (
	"fmt"

	"github.com/bandskim/bandskim/sdr"
)

func ExampleFormat_Sample() {
	fromDongle := []byte{255, 128, 0, 127}
	for i := range len(fromDongle) / sdr.CU8.Size() {
		re, im := sdr.CU8.Sample(fromDongle, i)
		fmt.Printf("%+.3f %+.3fj\n", re, im)
	}
	// Output:
	// +0.996 +0.004j
	// -0.996 -0.004j
}

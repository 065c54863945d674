package qra

import (
	"slices"

	"github.com/bandskim/bandskim/decoders/internal/gf64"
)

// transformProductGo sets dst to the Walsh-Hadamard transform of a times b, scaled
// so that its greatest value is 1, plus floor. The transform is its own inverse.
func transformProductGo(dst, a, b []float32, floor float32) {
	w := (*weights)(dst)
	for i := range w {
		w[i] = a[i] * b[i]
	}
	for stride := 1; stride < gf64.Size; stride *= 2 {
		for i := 0; i < gf64.Size; i = (i + stride + 1) &^ stride {
			w[i], w[i+stride] = w[i]+w[i+stride], w[i]-w[i+stride]
		}
	}
	gain := 1 / slices.Max(w[:])
	for i := range w {
		w[i] = w[i]*gain + floor
	}
}

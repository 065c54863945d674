// Package dsp holds the FFT and the vector kernels. Complex signals are split
// into separate float32 slices of real and imaginary parts.
//
// Each kernel exists as AVX2 and as NEON assembly, both written by the program
// in _gen, and as the plain Go that tests them. The purego build tag leaves
// out the assembly.
package dsp

//go:generate go run -C _gen .

// Lanes is the number of float32 in a vector, on every architecture.
const Lanes = 8

// Accelerated reports whether kernels run as vector assembly.
func Accelerated() bool { return accelerated }

// whole returns how much of a slice the assembly takes. Plain Go does the rest.
func whole(a []float32) int { return len(a) &^ (Lanes - 1) }

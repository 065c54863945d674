package mfsk

import (
	"slices"

	"github.com/bandskim/bandskim/internal/dsp"
)

// sized returns s with n elements of any value, reusing its memory if it can.
func sized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// wave is a complex signal or spectrum.
type wave struct{ re, im []float32 }

func (w *wave) size(n int)                      { w.re, w.im = sized(w.re, n), sized(w.im, n) }
func (w wave) slice(from, n int) wave           { return wave{w.re[from : from+n], w.im[from : from+n]} }
func (w wave) at(i int) complex128              { return complex128(complex(w.re[i], w.im[i])) }
func (w wave) set(i int, z complex128)          { w.re[i], w.im[i] = float32(real(z)), float32(imag(z)) }
func squaredAbs(z complex128) float64           { return real(z)*real(z) + imag(z)*imag(z) }
func scaled(z complex128, k float64) complex128 { return complex(k*real(z), k*imag(z)) }

func (w wave) clear() {
	clear(w.re)
	clear(w.im)
}

func (w wave) copy(from wave) {
	copy(w.re, from.re)
	copy(w.im, from.im)
}

// matrix holds rows of one length.
type matrix struct {
	cells   []float32
	columns int
}

func (m *matrix) size(rows, columns int) { m.cells, m.columns = sized(m.cells, rows*columns), columns }
func (m *matrix) row(i int) []float32    { return m.cells[i*m.columns : (i+1)*m.columns] }

func fill(s []float32, value float32) {
	for i := range s {
		s[i] = value
	}
}

var ones = slices.Repeat([]float32{1}, 1024)

// shift adds a constant to s.
func shift(s []float32, by float32) {
	for part := range slices.Chunk(s, len(ones)) {
		dsp.AddScaled(part, ones[:len(part)], by)
	}
}

// median returns the middle of values, which it reorders, or 0 if there are none.
func median(values []float32) float32 {
	if len(values) == 0 {
		return 0
	}
	middle := len(values) / 2
	for low, high := 0, len(values)-1; low < high; {
		pivot, i, j := values[middle], low, high
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for pivot < values[j] {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		if j < middle {
			low = i
		}
		if middle < i {
			high = j
		}
	}
	return values[middle]
}

package mfsk

import "github.com/bandskim/bandskim/internal/dsp"

// wave is a complex signal or spectrum.
type wave struct{ re, im []float32 }

func (w *wave) size(n int)                      { w.re, w.im = dsp.Resize(w.re, n), dsp.Resize(w.im, n) }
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

func (m *matrix) size(rows, columns int) {
	if cap(m.cells) < rows*columns {
		m.cells = make([]float32, rows*columns)
		preferHugePages(m.cells)
	}
	m.cells, m.columns = m.cells[:rows*columns], columns
}
func (m *matrix) row(i int) []float32 { return m.cells[i*m.columns : (i+1)*m.columns] }

func fill(s []float32, value float32) {
	for i := range s {
		s[i] = value
	}
}

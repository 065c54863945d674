package dsp

import "math"

// The FFT works on cells. A cell is one point of eight transforms that run side
// by side: a vector of real parts and then one of imaginary parts, which
// together fill a cache line.
const cell = 2 * Lanes

// fftFirstGo splits one long transform into eight, one in each lane, by a step
// of decimation in frequency. Cell p comes from the points p + j*stride. For
// every eight cells, twiddles holds a cell of factors for each of lanes 1 to 7.
func fftFirstGo(cells, re, im, twiddles []float32, stride int) {
	var x [8]complex64
	for p := range len(cells) / cell {
		for j := range x {
			x[j] = complex(re[p+j*stride], im[p+j*stride])
		}
		butterfly(x[:])
		for j, z := range x {
			if j > 0 {
				z = times(z, cellAt(twiddles, p/Lanes*7*cell+(j-1)*cell+p%Lanes))
			}
			cells[p*cell+j], cells[p*cell+j+Lanes] = real(z), imag(z)
		}
	}
}

// fftGatherGo fills cells from rows of eight columns that are step apart.
func fftGatherGo(cells, re, im []float32, step int) {
	for p := range len(cells) / cell {
		copy(cells[p*cell:][:Lanes], re[p*step:])
		copy(cells[p*cell+Lanes:][:Lanes], im[p*step:])
	}
}

// fftMiddleGo takes a step of decimation in frequency, in place, on each block
// of radix*span cells. For each p below span, twiddles holds radix-1 factors.
func fftMiddleGo(radix int, cells, twiddles []float32, blocks, span int) {
	x := make([]complex64, radix, 8)
	for block := range blocks {
		for p := range span {
			w := twiddles[2*(radix-1)*p:]
			for lane := range Lanes {
				at := (block*radix*span+p)*cell + lane
				for j := range x {
					x[j] = cellAt(cells, at+j*span*cell)
				}
				butterfly(x)
				for j, z := range x {
					if j > 0 {
						z = times(z, complex(w[2*j-2], w[2*j-1]))
					}
					cells[at+j*span*cell], cells[at+j*span*cell+Lanes] = real(z), imag(z)
				}
			}
		}
	}
}

// fftLastGo takes the last step and puts the result in natural order, in rows
// that are step apart. The block at order[i] gives the rows i + j*len(order).
func fftLastGo(radix int, re, im, cells []float32, order []int32, step int) {
	x := make([]complex64, radix, 8)
	for i, block := range order {
		for lane := range Lanes {
			for j := range x {
				x[j] = cellAt(cells, int(block)+j*cell+lane)
			}
			butterfly(x)
			for j, z := range x {
				at := (i+j*len(order))*step + lane
				re[at], im[at] = real(z), imag(z)
			}
		}
	}
}

func cellAt(cells []float32, at int) complex64 { return complex(cells[at], cells[at+Lanes]) }

// times is a * b without Go's detour through float64.
func times(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

func scaled(c float32, z complex64) complex64 { return complex(c*real(z), c*imag(z)) }

// turned returns -i * z.
func turned(z complex64) complex64 { return complex(imag(z), -real(z)) }

// butterfly transforms 2, 3, 4, 5 or 8 points.
func butterfly(x []complex64) {
	switch len(x) {
	case 2:
		x[0], x[1] = x[0]+x[1], x[0]-x[1]
	case 3:
		const sin = 0.8660254037844386 // of a third of a turn
		even, odd := x[0]-scaled(0.5, x[1]+x[2]), turned(scaled(sin, x[1]-x[2]))
		x[0], x[1], x[2] = x[0]+x[1]+x[2], even+odd, even-odd
	case 4:
		x[0], x[1], x[2], x[3] = four(x[0], x[1], x[2], x[3])
	case 5:
		const cos1, sin1 = 0.30901699437494745, 0.9510565162951535 // of a fifth of a turn
		const cos2, sin2 = -0.8090169943749475, 0.5877852522924731 // of two fifths
		s1, d1, s2, d2 := x[1]+x[4], x[1]-x[4], x[2]+x[3], x[2]-x[3]
		even1, odd1 := x[0]+scaled(cos1, s1)+scaled(cos2, s2), turned(scaled(sin1, d1)+scaled(sin2, d2))
		even2, odd2 := x[0]+scaled(cos2, s1)+scaled(cos1, s2), turned(scaled(sin2, d1)-scaled(sin1, d2))
		x[0], x[1], x[2], x[3], x[4] = x[0]+s1+s2, even1+odd1, even2+odd2, even2-odd2, even1-odd1
	case 8:
		const w = (1 - 1i) / math.Sqrt2
		d0, d1, d2, d3 := x[0]-x[4], x[1]-x[5], x[2]-x[6], x[3]-x[7]
		x[0], x[2], x[4], x[6] = four(x[0]+x[4], x[1]+x[5], x[2]+x[6], x[3]+x[7])
		x[1], x[3], x[5], x[7] = four(d0, times(d1, w), turned(d2), turned(times(d3, w)))
	}
}

func four(a, b, c, d complex64) (_, _, _, _ complex64) {
	s0, d0, s1, d1 := a+c, a-c, b+d, turned(b-d)
	return s0 + s1, d0 + d1, s0 - s1, d0 - d1
}

// The assembly has a kernel for each radix.
var (
	middlePasses = [...]func(cells, twiddles []float32, blocks, span int){
		2: fftMiddle2, 3: fftMiddle3, 4: fftMiddle4, 5: fftMiddle5, 8: fftMiddle8,
	}
	lastPasses = [...]func(re, im, cells []float32, order []int32, step int){
		2: fftLast2, 3: fftLast3, 4: fftLast4, 5: fftLast5, 8: fftLast8,
	}
)

func fftMiddle2Go(cells, w []float32, blocks, span int) { fftMiddleGo(2, cells, w, blocks, span) }
func fftMiddle3Go(cells, w []float32, blocks, span int) { fftMiddleGo(3, cells, w, blocks, span) }
func fftMiddle4Go(cells, w []float32, blocks, span int) { fftMiddleGo(4, cells, w, blocks, span) }
func fftMiddle5Go(cells, w []float32, blocks, span int) { fftMiddleGo(5, cells, w, blocks, span) }
func fftMiddle8Go(cells, w []float32, blocks, span int) { fftMiddleGo(8, cells, w, blocks, span) }

func fftLast2Go(re, im, cells []float32, at []int32, step int) { fftLastGo(2, re, im, cells, at, step) }
func fftLast3Go(re, im, cells []float32, at []int32, step int) { fftLastGo(3, re, im, cells, at, step) }
func fftLast4Go(re, im, cells []float32, at []int32, step int) { fftLastGo(4, re, im, cells, at, step) }
func fftLast5Go(re, im, cells []float32, at []int32, step int) { fftLastGo(5, re, im, cells, at, step) }
func fftLast8Go(re, im, cells []float32, at []int32, step int) { fftLastGo(8, re, im, cells, at, step) }

package dsp

import "math"

// The first slice of each function sets the length; the others may be longer.
// A destination may be the very same slice as a source.

// Add sets dst = a + b.
func Add(dst, a, b []float32) {
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

// Sub sets dst = a - b.
func Sub(dst, a, b []float32) {
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

// Mul sets dst = a * b.
func Mul(dst, a, b []float32) {
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

// Scale sets dst = k * a.
func Scale(dst, a []float32, k float32) {
	for i := range dst {
		dst[i] = k * a[i]
	}
}

// AddScaled adds k * a to dst.
func AddScaled(dst, a []float32, k float32) {
	for i := range dst {
		dst[i] += k * a[i]
	}
}

// Sqrt sets dst to the square root of a.
func Sqrt(dst, a []float32) {
	for i := range dst {
		dst[i] = float32(math.Sqrt(float64(a[i])))
	}
}

// Log sets dst to the natural logarithm of a, which is first raised to 1e-37.
func Log(dst, a []float32) {
	for i := range dst {
		dst[i] = float32(math.Log(float64(max(a[i], 1e-37))))
	}
}

// Exp sets dst to the exponential of a, which is first limited to ±87.
func Exp(dst, a []float32) {
	for i := range dst {
		dst[i] = float32(math.Exp(float64(min(max(a[i], -87), 87))))
	}
}

// Sum returns the sum of a.
func Sum(a []float32) (sum float32) {
	for _, x := range a {
		sum += x
	}
	return sum
}

// Max returns the greatest of a, or -Inf if it is empty.
func Max(a []float32) float32 {
	top := float32(math.Inf(-1))
	for _, x := range a {
		top = max(top, x)
	}
	return top
}

// Dot returns the sum of a * b.
func Dot(a, b []float32) (sum float32) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

// Power sets dst = re² + im².
func Power(dst, re, im []float32) {
	for i := range dst {
		dst[i] = re[i]*re[i] + im[i]*im[i]
	}
}

// MulComplex sets dst = a * b.
func MulComplex(dstRe, dstIm, aRe, aIm, bRe, bIm []float32) {
	for i := range dstRe {
		dstRe[i], dstIm[i] = aRe[i]*bRe[i]-aIm[i]*bIm[i], aRe[i]*bIm[i]+aIm[i]*bRe[i]
	}
}

// MulConj sets dst = a * conj(b).
func MulConj(dstRe, dstIm, aRe, aIm, bRe, bIm []float32) {
	MulComplex(dstIm, dstRe, aIm, aRe, bRe, bIm)
}

// DotConj returns the sum of a * conj(b).
func DotConj(aRe, aIm, bRe, bIm []float32) (re, im float32) {
	for i := range aRe {
		re += aRe[i]*bRe[i] + aIm[i]*bIm[i]
		im += aIm[i]*bRe[i] - aRe[i]*bIm[i]
	}
	return re, im
}

// Mix sets dst[i] = a[i] * exp(2πi (phase + i*step)). Both are in turns.
func Mix(dstRe, dstIm, aRe, aIm []float32, phase, step float64) {
	sin, cos := math.Sincos(2 * math.Pi * phase)
	z := complex(cos, sin)
	sin, cos = math.Sincos(2 * math.Pi * step)
	for i := range dstRe {
		y := complex64(z) * complex(aRe[i], aIm[i])
		dstRe[i], dstIm[i] = real(y), imag(y)
		z *= complex(cos, sin)
	}
}

// Phasor sets re and im to the cosine and sine of phases given in turns.
func Phasor(re, im, turns []float32) {
	for i := range re {
		sin, cos := math.Sincos(2 * math.Pi * float64(turns[i]))
		re[i], im[i] = float32(cos), float32(sin)
	}
}

// Sanitize copies a to dst, with zero for each value that is NaN or beyond ±1e12.
func Sanitize(dst, a []float32) {
	for i := range dst {
		if dst[i] = a[i]; !(dst[i] <= 1e12 && dst[i] >= -1e12) {
			dst[i] = 0
		}
	}
}

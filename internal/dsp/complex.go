package dsp

import (
	"math"
	"math/cmplx"
)

// Power sets dst = re² + im².
func Power(dst, re, im []float32) {
	n := whole(dst)
	power(dst[:n], re[:n], im[:n])
	powerGo(dst[n:], re[n:], im[n:])
}

func powerGo(dst, re, im []float32) {
	for i := range dst {
		dst[i] = re[i]*re[i] + im[i]*im[i]
	}
}

// MulComplex sets dst = a * b.
func MulComplex(dstRe, dstIm, aRe, aIm, bRe, bIm []float32) {
	n := whole(dstRe)
	mulComplex(dstRe[:n], dstIm[:n], aRe[:n], aIm[:n], bRe[:n], bIm[:n])
	mulComplexGo(dstRe[n:], dstIm[n:], aRe[n:], aIm[n:], bRe[n:], bIm[n:])
}

func mulComplexGo(dstRe, dstIm, aRe, aIm, bRe, bIm []float32) {
	for i := range dstRe {
		dstRe[i], dstIm[i] = aRe[i]*bRe[i]-aIm[i]*bIm[i], aRe[i]*bIm[i]+aIm[i]*bRe[i]
	}
}

// MulConj sets dst = a * conj(b).
func MulConj(dstRe, dstIm, aRe, aIm, bRe, bIm []float32) {
	// Exchanging the parts of a number conjugates it and multiplies it by i.
	MulComplex(dstIm[:len(dstRe)], dstRe, aIm, aRe, bRe, bIm)
}

// DotConj returns the sum of a * conj(b).
func DotConj(aRe, aIm, bRe, bIm []float32) (re, im float32) {
	n := whole(aRe)
	re, im = dotConj(aRe[:n], aIm[:n], bRe[:n], bIm[:n])
	restRe, restIm := dotConjGo(aRe[n:], aIm[n:], bRe[n:], bIm[n:])
	return re + restRe, im + restIm
}

func dotConjGo(aRe, aIm, bRe, bIm []float32) (re, im float32) {
	for i := range aRe {
		re += aRe[i]*bRe[i] + aIm[i]*bIm[i]
		im += aIm[i]*bRe[i] - aRe[i]*bIm[i]
	}
	return re, im
}

// Phasor sets re and im to the cosine and sine of phases given in turns.
func Phasor(re, im, turns []float32) {
	n := whole(re)
	phasor(re[:n], im[:n], turns[:n])
	phasorGo(re[n:], im[n:], turns[n:])
}

func phasorGo(re, im, turns []float32) {
	for i := range re {
		sin, cos := math.Sincos(2 * math.Pi * float64(turns[i]))
		re[i], im[i] = float32(cos), float32(sin)
	}
}

// mixRun is how far the kernel steps a 32-bit phase: it strays by under 1e-7 turns.
const mixRun = 4096

// Mix sets dst[i] = a[i] * exp(2πi (phase + i*step)). Both are in turns.
func Mix(dstRe, dstIm, aRe, aIm []float32, phase, step float64) {
	start, each := fixedTurns(phase), fixedTurns(step)
	stride := uint32((each*Lanes + 1<<31) >> 32)
	for from := 0; from < len(dstRe); {
		var phases [Lanes]uint32
		for lane := range phases {
			phases[lane] = uint32((start + each*uint64(from+lane)) >> 32)
		}
		if to := min(from+mixRun, whole(dstRe)); to > from {
			mix(dstRe[from:to], dstIm[from:to], aRe[from:to], aIm[from:to], phases[:], stride)
			from = to
			continue
		}
		var re, im [Lanes]float32
		copy(re[:], aRe[from:len(dstRe)])
		copy(im[:], aIm[from:len(dstRe)])
		mix(re[:], im[:], re[:], im[:], phases[:], stride)
		copy(dstIm[from:len(dstRe)], im[:])
		from += copy(dstRe[from:], re[:])
	}
}

// fixedTurns returns a phase in units of 2⁻⁶⁴ turns, which wrap as phases do.
func fixedTurns(turns float64) uint64 {
	return uint64(int64((turns-math.RoundToEven(turns))*(1<<63))) << 1
}

// mixGo turns each lane by its own phase, and adds step to them all after each
// vector. They are in units of 2⁻³² turns.
func mixGo(dstRe, dstIm, aRe, aIm []float32, phases []uint32, step uint32) {
	rotor := func(phase uint32) complex128 { return cmplx.Rect(1, 2*math.Pi/(1<<32)*float64(phase)) }
	advance := rotor(step)
	for lane, phase := range phases {
		for i, z := lane, rotor(phase); i < len(dstRe); i, z = i+Lanes, z*advance {
			y := z * complex128(complex(aRe[i], aIm[i]))
			dstRe[i], dstIm[i] = float32(real(y)), float32(imag(y))
		}
	}
}

package msk144

import (
	"math"
	"sync"

	"github.com/bandskim/bandskim/decoders/internal/ldpc"
	"github.com/bandskim/bandskim/internal/dsp"
)

// frame is the layout of a repeating frame. Bit k is a half-sine pulse, two bits
// wide and centred k bits into the frame, along axis(k); a one is positive.
type frame struct {
	bits int
	sync []float64 // by bit: ±1, or 0 for a bit of the codeword
	data []int     // where each bit of the codeword is
	// minFold is the fewest frames that are searched as one window.
	minFold int
	// lockFactor multiplies the number of locks that are tried.
	lockFactor int
	// spectra returns what the search for sync multiplies by.
	spectra func() *syncSpectra
}

var (
	longFrame = newFrame(frame{bits: 144, minFold: 1, lockFactor: 1}, "01110010", 0, 56)
	// The data of one short frame in three imitates its sync word.
	shortFrame = newFrame(frame{bits: 40, minFold: 2, lockFactor: 3}, "10110001", 0)
)

func newFrame(f frame, syncWord string, syncAt ...int) *frame {
	f.sync = make([]float64, f.bits)
	for _, at := range syncAt {
		for i, digit := range syncWord {
			f.sync[at+i] = 2*float64(digit-'0') - 1
		}
	}
	for k, sign := range f.sync {
		if sign == 0 {
			f.data = append(f.data, k)
		}
	}
	f.spectra = sync.OnceValue(f.newSyncSpectra)
	return &f
}

func (f *frame) samples() int { return samplesPerBit * f.bits }

// signs returns the bits of the frame that carries a codeword, as ±1.
func (f *frame) signs(codeword ldpc.Word) []float64 {
	signs := append([]float64(nil), f.sync...)
	for i, k := range f.data {
		signs[k] = 2*float64(codeword.Bit(i)) - 1
	}
	return signs
}

// axis returns the direction of bit k in the complex plane.
func axis(k int) complex128 {
	if k%2 == 0 {
		return 1i
	}
	return 1
}

// pulse returns the shape of a bit at t bits from its centre.
func pulse(t float64) float64 { return math.Cos(math.Pi / 2 * min(math.Abs(t), 1)) }

// syncSpectra holds the matched filter, and the spectrum of the sync bits as
// impulses, for a frame of stepsPerBit points to a bit.
type syncSpectra struct {
	filter         []float32
	syncRe, syncIm []float32
}

func (f *frame) newSyncSpectra() *syncSpectra {
	n := stepsPerBit * f.bits
	s := &syncSpectra{make([]float32, n), make([]float32, n), make([]float32, n)}
	for i := range n {
		s.filter[i] = float32(pulse(float64(min(i, n-i)) / stepsPerBit))
	}
	dsp.NewFFT(n).Forward(s.filter, make([]float32, n))
	for k, sign := range f.sync {
		s.syncRe[stepsPerBit*k], s.syncIm[stepsPerBit*k] = float32(sign*real(axis(k))), float32(sign*imag(axis(k)))
	}
	dsp.NewFFT(n).Forward(s.syncRe, s.syncIm)
	return s
}

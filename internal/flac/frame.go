package flac

import (
	"math/bits"
	"slices"
)

// Channel codes above those for 1 to 8 independent channels. The side channel
// is left minus right, and has one more bit.
const (
	leftSide = 8 + iota
	sideRight
	midSide
)

// frame decodes what follows a frame's first byte (section 9), and reports
// whether it was sound.
func (f *Reader) frame() bool {
	length, layout, ok := f.frameHeader()
	if !ok {
		return false
	}
	for c := range f.samples {
		width := uint(f.Bits)
		if c == 0 && layout == sideRight || c == 1 && (layout == leftSide || layout == midSide) {
			width++
		}
		f.samples[c] = slices.Grow(f.samples[c][:0], length)[:length]
		if !f.subframe(f.samples[c], width) {
			return false
		}
	}
	if layout >= leftSide {
		restoreStereo(f.samples[0], f.samples[1], layout)
	}
	f.in.align()
	f.in.unsigned(16)
	return f.in.crc16 == 0
}

// frameHeader reads section 9.1. Rate and depth are taken from the metadata.
func (f *Reader) frameHeader() (length, layout int, ok bool) {
	in := &f.in
	synchronised := in.unsigned(8)&^1 == 0xF8
	lengthCode, rateCode := in.unsigned(4), in.unsigned(4)
	layout = int(in.unsigned(4))
	in.unsigned(4)
	// The frame's number is coded as in UTF-8: its leading ones count its bytes.
	for range bits.LeadingZeros8(^uint8(in.unsigned(8))) - 1 {
		in.unsigned(8)
	}
	switch {
	case lengthCode == 1:
		length = 192
	case lengthCode >= 2 && lengthCode <= 5:
		length = 144 << lengthCode
	case lengthCode == 6 || lengthCode == 7:
		length = int(in.unsigned(8*uint(lengthCode-5))) + 1
	case lengthCode >= 8:
		length = 1 << lengthCode
	}
	switch rateCode {
	case 12:
		in.unsigned(8)
	case 13, 14:
		in.unsigned(16)
	}
	in.unsigned(8)
	channels := layout + 1
	if layout >= leftSide {
		channels = 2
	}
	return length, layout, synchronised && in.crc8 == 0 && length > 0 && layout <= midSide && channels == f.Channels
}

func restoreStereo(a, b []int64, layout int) {
	for i := range a {
		switch layout {
		case leftSide:
			b[i] = a[i] - b[i]
		case sideRight:
			a[i] += b[i]
		default:
			sum := a[i]<<1 | b[i]&1
			a[i], b[i] = (sum+b[i])>>1, (sum-b[i])>>1
		}
	}
}

// fixedPredictors extrapolate a polynomial through the last samples, newest first.
var fixedPredictors = [...][]int64{{}, {1}, {2, -1}, {3, -3, 1}, {4, -6, 4, -1}}

// subframe decodes one channel of a frame (section 9.2).
func (f *Reader) subframe(x []int64, width uint) bool {
	in := &f.in
	kind := int(in.unsigned(7))
	var wasted uint64 // low bits that are zero in every sample
	if in.unsigned(1) == 1 {
		wasted = in.unary() + 1
	}
	if wasted >= uint64(width) {
		return false
	}
	width -= uint(wasted)

	const constant, verbatim, firstFixed, firstLinear, maxOrder = 0, 1, 8, 32, 32
	ok := true
	switch {
	case kind == constant:
		value := in.signed(width)
		for i := range x {
			x[i] = value
		}
	case kind == verbatim:
		f.verbatim(x, width)
	case kind >= firstFixed && kind < firstFixed+len(fixedPredictors) && kind-firstFixed <= len(x):
		f.verbatim(x[:kind-firstFixed], width)
		ok = f.predicted(x, fixedPredictors[kind-firstFixed], 0)
	case kind >= firstLinear && kind < firstLinear+maxOrder && kind-firstLinear < len(x):
		var space [maxOrder]int64
		coefficients := space[:kind-firstLinear+1]
		f.verbatim(x[:len(coefficients)], width)
		precision, shift := uint(in.unsigned(4))+1, in.signed(5)
		f.verbatim(coefficients, precision)
		ok = shift >= 0 && f.predicted(x, coefficients, uint(shift))
	default:
		return false
	}
	for i := range x {
		x[i] <<= wasted
	}
	return ok
}

func (f *Reader) verbatim(x []int64, width uint) {
	for i := range x {
		x[i] = f.in.signed(width)
	}
}

// predicted fills x after its first len(coefficients) samples, each with its
// prediction from those before plus a residual.
func (f *Reader) predicted(x, coefficients []int64, shift uint) bool {
	if !f.residuals(x, len(coefficients)) {
		return false
	}
	for i := len(coefficients); i < len(x); i++ {
		var sum int64
		for j, c := range coefficients {
			sum += c * x[i-1-j]
		}
		x[i] += sum >> shift
	}
	return true
}

// residuals reads x[order:] from partitions of Rice codes (section 9.2.7).
func (f *Reader) residuals(x []int64, order int) bool {
	in := &f.in
	parameterWidth := 4 + uint(in.unsigned(2))
	partitions := 1 << in.unsigned(4)
	size := len(x) / partitions
	if parameterWidth > 5 || size*partitions != len(x) || size < order {
		return false
	}
	for p := range partitions {
		part := x[max(p*size, order) : (p+1)*size]
		parameter := uint(in.unsigned(parameterWidth))
		if escape := uint(1)<<parameterWidth - 1; parameter == escape {
			f.verbatim(part, uint(in.unsigned(5)))
			continue
		}
		for i := range part {
			folded := in.unary() << parameter
			folded |= in.unsigned(parameter)
			part[i] = int64(folded>>1) ^ -int64(folded&1)
		}
	}
	return true
}

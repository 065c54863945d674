package dsp

import (
	"encoding/binary"
	"math"
)

// These functions read little-endian samples, scaled so that integers span ±1.
// Floats are cleaned as by Sanitize.

// SplitUint8 reads pairs of bytes whose zero is 127.5.
func SplitUint8(re, im []float32, data []byte) { splitAllBytes(re, im, data, 0, 127.5/128) }

// SplitInt8 reads pairs of int8.
func SplitInt8(re, im []float32, data []byte) { splitAllBytes(re, im, data, 0x80, 1) }

func splitAllBytes(re, im []float32, data []byte, flip uint32, offset float32) {
	n := whole(re)
	splitBytes(re[:n], im[:n], data[:2*n], flip, offset)
	splitBytesGo(re[n:], im[n:], data[2*n:], flip, offset)
}

func splitBytesGo(re, im []float32, data []byte, flip uint32, offset float32) {
	for i := range re {
		re[i] = float32(data[2*i]^byte(flip))/128 - offset
		im[i] = float32(data[2*i+1]^byte(flip))/128 - offset
	}
}

// SplitInt16 reads pairs of int16.
func SplitInt16(re, im []float32, data []byte) {
	n := whole(re)
	splitInt16(re[:n], im[:n], data[:4*n])
	splitInt16Go(re[n:], im[n:], data[4*n:])
}

func splitInt16Go(re, im []float32, data []byte) {
	for i := range re {
		re[i], im[i] = int16At(data, 2*i), int16At(data, 2*i+1)
	}
}

// SplitFloats reads pairs of float32.
func SplitFloats(re, im []float32, data []byte) {
	n := whole(re)
	splitFloats(re[:n], im[:n], data[:8*n])
	splitFloatsGo(re[n:], im[n:], data[8*n:])
}

func splitFloatsGo(re, im []float32, data []byte) {
	for i := range re {
		re[i], im[i] = floatAt(data, 2*i), floatAt(data, 2*i+1)
	}
}

// ReadInt16 reads single int16.
func ReadInt16(dst []float32, data []byte) {
	n := whole(dst)
	readInt16(dst[:n], data[:2*n])
	readInt16Go(dst[n:], data[2*n:])
}

func readInt16Go(dst []float32, data []byte) {
	for i := range dst {
		dst[i] = int16At(data, i)
	}
}

// ReadFloats reads single float32.
func ReadFloats(dst []float32, data []byte) {
	n := whole(dst)
	readFloats(dst[:n], data[:4*n])
	readFloatsGo(dst[n:], data[4*n:])
}

func readFloatsGo(dst []float32, data []byte) {
	for i := range dst {
		dst[i] = floatAt(data, i)
	}
}

func int16At(data []byte, i int) float32 {
	return float32(int16(binary.LittleEndian.Uint16(data[2*i:]))) / 32768
}

func floatAt(data []byte, i int) float32 {
	return sane(math.Float32frombits(binary.LittleEndian.Uint32(data[4*i:])))
}

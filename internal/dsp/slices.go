package dsp

import "slices"

// Resize returns n elements of any content, in the memory of s if it has room.
func Resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// Median returns the middle one of some values, which it reorders.
func Median(values []float32) float32 { return Quantile(values, 0.5) }

// Quantile returns the value below which a share of the values lie, from 0 up
// to 1, or zero if there are none. It reorders them, by Hoare's selection.
func Quantile(values []float32, share float64) float32 {
	if len(values) == 0 {
		return 0
	}
	rank := int(share * float64(len(values)))
	for low, high := 0, len(values)-1; low < high; {
		pivot, i, j := values[rank], low, high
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
		if j < rank {
			low = i
		}
		if rank < i {
			high = j
		}
	}
	return values[rank]
}

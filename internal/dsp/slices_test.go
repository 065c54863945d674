package dsp

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestQuantileIsTheValueOfItsRank(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.Float32Range(-3, 3), 1, 50).Draw(t, "values")
		sorted, rank := slices.Sorted(slices.Values(values)), rapid.IntRange(0, len(values)-1).Draw(t, "rank")
		if got := Quantile(values, (float64(rank)+0.5)/float64(len(values))); got != sorted[rank] {
			t.Fatalf("got %g, want %g", got, sorted[rank])
		}
		if got := Median(values); got != sorted[len(values)/2] {
			t.Fatalf("the median is not %g", got)
		}
	})
	if got := Median(nil); got != 0 {
		t.Errorf("the median of nothing is %g", got)
	}
}

package mfsk

// rowBlock is the number of columns that sumRows takes at a time.
const rowBlock = 64

// sumRowsGo sets dst to the sum of the stretches of cells that begin at starts.
// Its length is a multiple of rowBlock.
func sumRowsGo(dst, cells []float32, starts []int32) {
	clear(dst)
	for _, start := range starts {
		for i, x := range cells[start:][:len(dst)] {
			dst[i] += x
		}
	}
}

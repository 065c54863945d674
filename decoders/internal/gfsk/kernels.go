package gfsk

import "unsafe"

func splat(x float32) vector { return vector{x, x, x, x, x, x, x, x} }

// floats returns the same memory as a flat slice.
func floats(v []vector) []float32 { return unsafe.Slice(&v[0][0], len(v)*lanes) }

// sumLimited returns the sum of min(x, limit).
func sumLimited(x []float32, limit float32) (sum float32) {
	for _, v := range x {
		sum += min(v, limit)
	}
	return sum
}

// sumLimitedRows sets sums[1] to the sum of min(x, sums[0]) in each lane.
func sumLimitedRows(sums []vector, x []float32) {
	sums[1] = vector{}
	for i, v := range x {
		sums[1][i%lanes] += min(v, sums[0][i%lanes])
	}
}

// maxRows sets found[0] to the greatest of x in each lane, and found[1] to its first row.
func maxRows(found []vector, x []float32) {
	found[0], found[1] = vector{}, vector{}
	for i, v := range x {
		if v > found[0][i%lanes] {
			found[0][i%lanes], found[1][i%lanes] = v, float32(i/lanes)
		}
	}
}

// scaleAndRaise sets x to x*scale + pedestal.
func scaleAndRaise(x []float32, scale, pedestal float32) {
	for i := range x {
		x[i] = x[i]*scale + pedestal
	}
}

// invertSums sets dst[i] to one over the sum of x[i+j*stride] for j below count.
func invertSums(dst, x []float32, stride, count int) {
	for i := range dst {
		var sum float32
		for j := range count {
			sum += x[i+j*stride]
		}
		dst[i] = 1 / sum
	}
}

// sumProducts sets dst[i] to the sum of a[i+p] * b[i+q] over the pairs p, q in offsets.
func sumProducts(dst, a, b []float32, offsets []int32) {
	clear(dst)
	for j := 0; j < len(offsets); j += 2 {
		a, b := a[offsets[j]:][:len(dst)], b[offsets[j+1]:][:len(dst)]
		for i := range dst {
			dst[i] += a[i] * b[i]
		}
	}
}

// correlate sets row r of y to the sum over n of x[r*stride+n] times row n of w. A row is a vector.
func correlate(yRe, yIm, xRe, xIm, wRe, wIm []float32, stride int) {
	for r := range len(yRe) / lanes {
		var re, im vector
		for n := range len(wRe) / lanes {
			a, b := xRe[r*stride+n], xIm[r*stride+n]
			c, d := (*vector)(wRe[n*lanes:]), (*vector)(wIm[n*lanes:])
			for lane := range lanes {
				re[lane] += a*c[lane] - b*d[lane]
				im[lane] += a*d[lane] + b*c[lane]
			}
		}
		copy(yRe[r*lanes:], re[:])
		copy(yIm[r*lanes:], im[:])
	}
}

// leastVariance keeps a belief from becoming certain.
const leastVariance = 1e-5

// judgeCell compares cell i with a belief about the gain. It returns how much
// likelier the cell is with the tone than without, the cell's distance from the
// belief's mean, and the share of that distance that would correct the mean.
func judgeCell(observed []float32, i int, table []vector, lane int, re, im, variance float32) (likelihood, dRe, dIm, share float32) {
	n := len(observed) / 4
	yRe, yIm, inverse := observed[i], observed[n+i], observed[2*n+i]
	dirty := table[isDirty][lane] > 0
	if dirty {
		inverse = observed[3*n+i]
	}
	dRe, dIm = yRe-re, yIm-im
	widen := 1 / (1 + inverse*variance)
	inverseWith := inverse * widen
	damp := 1 / (1 + (dRe*dRe+dIm*dIm)*inverseWith*table[tail][lane])
	ratio := (1 + (yRe*yRe+yIm*yIm)*inverse*table[tail][lane]) * damp
	ratio = min(max(ratio, table[minRatio][lane]), table[maxRatio][lane])
	// The power is ν+1.
	ratio *= ratio
	ratio *= ratio
	if !dirty {
		ratio *= ratio
		ratio *= ratio
	}
	return ratio * widen, dRe, dIm, variance * inverseWith * damp
}

// follow filters the symbols from first, in steps of step. It stores the belief
// that it held on reaching each symbol, and the symbol's likelihood under it.
func follow(beliefs, sums []vector, observed []float32, priors, table []vector, tones, first, step int) {
	for lane := range lanes {
		re, im, variance := float32(0), float32(0), float32(1)
		for i, k := 0, first; i < len(sums); i, k = i+1, k+step {
			beliefs[3*k][lane], beliefs[3*k+1][lane], beliefs[3*k+2][lane] = re, im, variance
			var sum, moveRe, moveIm, spread float32
			for v := range tones {
				likelihood, dRe, dIm, share := judgeCell(observed, k*lanes+v, table, lane, re, im, variance)
				weight := likelihood * priors[k*tones+v][lane]
				sum += weight
				weight *= share
				moveRe += weight * dRe
				moveIm += weight * dIm
				spread += weight * (share*(dRe*dRe+dIm*dIm) - variance)
			}
			sums[k][lane] = sum
			moveRe, moveIm = moveRe/sum, moveIm/sum
			variance += spread/sum - moveRe*moveRe - moveIm*moveIm
			re, im = re+moveRe, im+moveIm
			cos, sin, added := table[turnRe][lane], table[turnIm][lane], table[renewal][lane]
			re, im = re*cos-im*sin, re*sin+im*cos
			variance = min(max(variance, leastVariance)*(1-added)+added, 1)
		}
	}
}

// leastLikelihood keeps any tone possible.
const leastLikelihood = 1e-6

// combine joins the beliefs from both directions, and judges each tone by the result.
func combine(likelihoods, forward, backward []vector, observed []float32, table []vector, tones int) {
	for k := range len(likelihoods) / tones {
		f, b, row := forward[3*k:], backward[3*k:], likelihoods[k*tones:][:tones]
		for lane := range lanes {
			wf, wb := 1/f[2][lane], 1/b[2][lane]
			variance := 1 / (wf + wb - 1) // both hold the prior
			re, im := (f[0][lane]*wf+b[0][lane]*wb)*variance, (f[1][lane]*wf+b[1][lane]*wb)*variance
			var sum float32
			for v := range row {
				row[v][lane], _, _, _ = judgeCell(observed, k*lanes+v, table, lane, re, im, variance)
				sum += row[v][lane]
			}
			for v := range row {
				row[v][lane] = row[v][lane]/sum + leastLikelihood
			}
		}
	}
}

// sumSquares sets dst to tones times the sum of the squared likelihoods of each listed symbol.
func sumSquares(dst, likelihoods []vector, symbols []int32, tones int) {
	for i, k := range symbols {
		dst[i] = vector{}
		for _, l := range likelihoods[int(k)*tones:][:tones] {
			for lane := range lanes {
				dst[i][lane] += float32(tones) * l[lane] * l[lane]
			}
		}
	}
}

// surest bounds the odds that the code brings to a symbol.
const surest = 1e5

// weighValues returns the odds of each bit of symbol i apart from the symbol
// itself, and the weight that they give each value.
func weighValues(extrinsic, bias []vector, i, bits, lane int) (odds [3]float32, weights [8]float32) {
	for b := range bits {
		odds[b] = min(max(extrinsic[i*bits+b][lane]*bias[i*bits+b][lane], 1/surest), surest)
	}
	for v := range 1 << bits {
		weights[v] = 1
		for b := range bits {
			if v>>(bits-1-b)&1 == 0 {
				weights[v] *= odds[b]
			}
		}
	}
	return odds, weights
}

// demap sets the odds of each bit from its bias and its symbol's likelihoods,
// given what is known of the symbol's other bits.
func demap(odds, extrinsic, bias, likelihoods []vector, symbols []int32, bits int) {
	for i, k := range symbols {
		for lane := range lanes {
			known, weights := weighValues(extrinsic, bias, i, bits, lane)
			var sums [3][2]float32
			for v := range 1 << bits {
				for b := range bits {
					sums[b][v>>(bits-1-b)&1] += weights[v] * likelihoods[int(k)<<bits+v][lane]
				}
			}
			for b := range bits {
				odds[i*bits+b][lane] = sums[b][0] / (sums[b][1] * known[b]) * bias[i*bits+b][lane]
			}
		}
	}
}

// remap sets the priors of each data symbol's values from what is known of its bits.
func remap(priors, extrinsic, bias []vector, symbols []int32, bits int) {
	for i, k := range symbols {
		for lane := range lanes {
			_, weights := weighValues(extrinsic, bias, i, bits, lane)
			var sum float32
			for _, w := range weights {
				sum += w
			}
			for v := range 1 << bits {
				priors[int(k)<<bits+v][lane] = weights[v]/sum + leastLikelihood
			}
		}
	}
}

// averageRows sets dst[i] to the mean of vector i of x.
func averageRows(dst, x []float32) {
	for i := range dst {
		v := (*vector)(x[i*lanes:])
		dst[i] = (v[0] + v[1] + (v[2] + v[3]) + (v[4] + v[5] + (v[6] + v[7]))) / lanes
	}
}

// stretch fills vector i of dst with held[i] plus a line through smooth[i],
// along the slope between its neighbours. The first and last vectors are zero.
func stretch(dst, smooth, held []float32) {
	clear(dst[:lanes])
	clear(dst[len(dst)-lanes:])
	for i := 1; i < len(smooth)-1; i++ {
		slope := (smooth[i+1] - smooth[i-1]) / (2 * lanes)
		for lane := range lanes {
			dst[i*lanes+lane] = smooth[i] + held[i] + slope*(float32(lane)-3.5)
		}
	}
}

package gfsk

import "slices"

const (
	// leastVariance keeps a belief from becoming certain.
	leastVariance = 1e-5
	// leastLikelihood keeps any tone possible.
	leastLikelihood = 1e-6
	// surest bounds the odds that the code brings to a symbol.
	surest = 1e5
)

// weighSymbolsGo fills in cells.clean, dirty and weights, given the power of
// each cell in units of the signal's, and the signal-to-noise ratio of each tone.
func weighSymbolsGo(clean, dirty, weights, power, possible, snr []float32) {
	for k := 0; k < len(power); k += lanes {
		// The six weakest of eight cells of noise sum to 3.56. Well above that,
		// another signal is splashing over the symbol.
		var weakest vector
		for v := range weakest {
			weakest[v] = power[k+v] * snr[v]
		}
		for range 2 {
			top := slices.Max(weakest[:])
			for v, p := range weakest {
				if p == top {
					weakest[v] = 0
				}
			}
		}
		var sum, total float32
		for _, p := range weakest {
			sum += p
		}
		splash := 1 + 0.6*max(sum/3.56-1.3, 0)

		// The chance that each tone was sent, by judgeCell's rule with ν = 5 and nothing known of the gain.
		for v := range lanes {
			s := snr[v] / splash
			clean[k+v], dirty[k+v] = snr[v], s
			scaled := power[k+v] * s / 5
			damp := (1 + s) / (1 + s + scaled)
			ratio := min((1+scaled)*damp, 100)
			cube := ratio * ratio * ratio
			likelihood := cube * cube / (1 + s) * possible[k+v]
			total += likelihood
			weights[k+v] = likelihood * damp * s / (1 + s/5)
		}
		for v := range lanes {
			weights[k+v] /= total
		}
	}
}

// belief is what one lane holds of the channel's gain.
type belief struct{ re, im, variance float32 }

// judgeCell compares a cell with a belief, under the model that starts at
// table. It returns how much likelier the cell is with the tone than without,
// its distance from the belief's mean, and the share of that distance that would
// correct the mean.
//
// Noise follows Student's t, so a cell far stronger than the signal counts as
// interference, and neither wins nor moves the belief.
func judgeCell(cell, table []float32, b belief) (likelihood, dRe, dIm, share float32) {
	re, im, inverse := cell[cellRe*lanes], cell[cellIm*lanes], cell[cellClean*lanes]
	dirty := table[isDirty*lanes] > 0
	if dirty {
		inverse = cell[cellDirty*lanes]
	}
	dRe, dIm = re-b.re, im-b.im
	scaled, wider := inverse*table[tail*lanes], 1+inverse*b.variance
	damp := 1 / (wider + (dRe*dRe+dIm*dIm)*scaled)
	ratio := (1 + (re*re+im*im)*scaled) * wider * damp
	ratio = min(max(ratio, table[minRatio*lanes]), table[maxRatio*lanes])
	// The power is ν+1.
	ratio *= ratio
	ratio *= ratio
	if !dirty {
		ratio *= ratio
		ratio *= ratio
	}
	return ratio / wider, dRe, dIm, b.variance * inverse * damp
}

// followGo filters the symbols from first, in steps of step. It stores the belief
// that it held on reaching each symbol, and the symbol's likelihood under it.
func followGo(beliefs, sums, observed, priors, table []float32, tones, first, step int) {
	for lane := range lanes {
		b, model := belief{variance: 1}, table[lane:]
		for i, k := 0, first; i < len(sums)/lanes; i, k = i+1, k+step {
			held := beliefs[k*beliefRows*lanes+lane:]
			held[0], held[lanes], held[2*lanes] = b.re, b.im, b.variance
			var sum, moveRe, moveIm, spread float32
			for v := range tones {
				likelihood, dRe, dIm, share := judgeCell(observed[k*cellRows*lanes+v:], model, b)
				weight := likelihood * priors[(k*tones+v)*lanes+lane]
				sum += weight
				weight *= share
				moveRe += weight * dRe
				moveIm += weight * dIm
				spread += weight * (share*(dRe*dRe+dIm*dIm) - b.variance)
			}
			sums[k*lanes+lane] = sum
			moveRe, moveIm = moveRe/sum, moveIm/sum
			left := max(b.variance+spread/sum-moveRe*moveRe-moveIm*moveIm, leastVariance)
			re, im, cos, sin := b.re+moveRe, b.im+moveIm, model[turnRe*lanes], model[turnIm*lanes]
			b = belief{re*cos - im*sin, re*sin + im*cos, min(left+(1-left)*model[renewal*lanes], 1)}
		}
	}
}

// combineGo joins the beliefs from both directions, and judges each tone by the result.
func combineGo(likelihoods, forward, backward, observed, table []float32, tones int) {
	for k := range len(observed) / (cellRows * lanes) {
		for lane := range lanes {
			f, b, row := forward[k*beliefRows*lanes+lane:], backward[k*beliefRows*lanes+lane:], likelihoods[k*tones*lanes+lane:]
			wf, wb := 1/f[2*lanes], 1/b[2*lanes]
			variance := 1 / (wf + wb - 1) // both hold the prior
			joined := belief{(f[0]*wf + b[0]*wb) * variance, (f[lanes]*wf + b[lanes]*wb) * variance, variance}
			var sum float32
			for v := range tones {
				row[v*lanes], _, _, _ = judgeCell(observed[k*cellRows*lanes+v:], table[lane:], joined)
				sum += row[v*lanes]
			}
			for v := range tones {
				row[v*lanes] = row[v*lanes]/sum + leastLikelihood
			}
		}
	}
}

// sumSquaresGo sums the squared likelihoods of each symbol that rows points to.
func sumSquaresGo(dst, likelihoods []float32, rows []int32, tones int) {
	clear(dst)
	for i := range dst {
		for v := range tones {
			l := likelihoods[int(rows[i/lanes])+v*lanes+i%lanes]
			dst[i] += l * l
		}
	}
}

// weighValues returns the odds of each bit of a symbol apart from the symbol
// itself, and the weight that they give each value.
func weighValues(extrinsic, bias []float32, bits int) (odds [3]float32, weights [8]float32) {
	weights[0] = 1
	for b := range bits {
		odds[b] = min(max(extrinsic[b*lanes]*bias[b*lanes], 1/surest), surest)
		for v := 1<<b - 1; v >= 0; v-- {
			weights[2*v], weights[2*v+1] = weights[v]*odds[b], weights[v]
		}
	}
	return odds, weights
}

// demapBits sets the odds of each bit from its bias and its symbol's
// likelihoods, given what is known of the symbol's other bits.
func demapBits(odds, extrinsic, bias, likelihoods []float32, rows []int32, bits int) {
	for i, row := range rows {
		for lane := range lanes {
			at := i*bits*lanes + lane
			known, weights := weighValues(extrinsic[at:], bias[at:], bits)
			var sums [3][2]float32
			for v := range 1 << bits {
				for b := range bits {
					sums[b][v>>(bits-1-b)&1] += weights[v] * likelihoods[int(row)+v*lanes+lane]
				}
			}
			for b := range bits {
				odds[at+b*lanes] = sums[b][0] / (sums[b][1] * known[b]) * bias[at+b*lanes]
			}
		}
	}
}

func demap2Go(odds, extrinsic, bias, likelihoods []float32, rows []int32) {
	demapBits(odds, extrinsic, bias, likelihoods, rows, 2)
}

func demap3Go(odds, extrinsic, bias, likelihoods []float32, rows []int32) {
	demapBits(odds, extrinsic, bias, likelihoods, rows, 3)
}

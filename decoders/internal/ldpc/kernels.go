package ldpc

import "unsafe"

// Floats returns the memory of some vectors as a flat slice, as kernels take it.
func Floats(v []Vector) []float32 { return unsafe.Slice(&v[0][0], len(v)*Lanes) }

// certainty caps what one check may say of a bit, at odds of 2000 to 1.
const certainty = 0.999

// updateChecksGo renews the messages of each check in turn. In the domain
// t = P(0) - P(1), a check tells a bit the product of its other bits' t. It
// sets totals to Beliefs.Agreement followed by Beliefs.Unmet.
func updateChecksGo(messages, odds []float32, degrees, edges []int32, scratch, totals []float32) {
	clear(totals)
	for _, degree := range degrees {
		for lane := range int32(Lanes) {
			product := float32(1)
			for i := range degree {
				e := edges[4*i:]
				q := odds[e[0]+lane] * messages[e[1]+lane] * messages[e[2]+lane]
				t := (q - 1) / (q + 1)
				scratch[2*i], scratch[2*i+1] = t, product
				product *= t
			}
			totals[lane] += product
			if product <= 0 {
				totals[Lanes+lane]++
			}
			after := float32(certainty)
			for i := degree - 1; i >= 0; i-- {
				t := scratch[2*i+1] * after
				messages[edges[4*i+3]+lane] = (1 + t) / (1 - t)
				after *= scratch[2*i]
			}
		}
		edges = edges[4*degree:]
	}
}

// gatherChecksGo multiplies together the three messages of each bit.
func gatherChecksGo(extrinsic, messages []float32) {
	for i := range extrinsic {
		m := messages[i+i/Lanes*2*Lanes:]
		extrinsic[i] = m[0] * m[Lanes] * m[2*Lanes]
	}
}

package ldpc

// certainty caps what one check may say of a bit, at odds of 2000 to 1.
const certainty = 0.999

// updateChecks renews the messages of each check in turn. In the domain
// t = P(0) - P(1), a check tells a bit the product of its other bits' t. It
// sets totals to Beliefs.Agreement and Beliefs.Unmet.
func updateChecks(messages, odds []Vector, degrees, edges []int32, scratch, totals []Vector) {
	totals[0], totals[1] = Vector{}, Vector{}
	for _, degree := range degrees {
		for lane := range Lanes {
			product := float32(1)
			for i := range degree {
				e := edges[4*i:]
				q := odds[e[0]][lane] * messages[e[1]][lane] * messages[e[2]][lane]
				t := (q - 1) / (q + 1)
				scratch[2*i][lane], scratch[2*i+1][lane] = t, product
				product *= t
			}
			totals[0][lane] += product
			if product <= 0 {
				totals[1][lane]++
			}
			after := float32(certainty)
			for i := degree - 1; i >= 0; i-- {
				t := scratch[2*i+1][lane] * after
				messages[edges[4*i+3]][lane] = (1 + t) / (1 - t)
				after *= scratch[2*i][lane]
			}
		}
		edges = edges[4*degree:]
	}
}

// gatherChecks multiplies together the three messages of each bit.
func gatherChecks(extrinsic, messages []Vector) {
	for i := range extrinsic {
		for lane := range Lanes {
			extrinsic[i][lane] = messages[3*i][lane] * messages[3*i+1][lane] * messages[3*i+2][lane]
		}
	}
}

package wspr

import "math"

// Subtracting a fading signal takes with it whatever else lay under its tones.
// To a weaker signal such a hole looks like a tone that was not sent, unless it
// is known for what it is.

// kept is the share of each tone of each symbol that subtraction has left.
type kept [symbols][4]float64

// measure sets k for a track, given the signals that have been subtracted.
func (k *kept) measure(t *track, others []heard) {
	// Less than this would magnify the errors of the subtraction.
	const least = 0.15
	for i := range k {
		k[i] = [4]float64{1, 1, 1, 1}
	}
	for i := range others {
		if other := &others[i].replica; t.overlaps(&other.track) {
			k.cut(t, other)
		}
	}
	for i := range k {
		for tone, share := range k[i] {
			k[i][tone] = max(share, least)
		}
	}
}

func (k *kept) cut(t *track, other *replica) {
	for i := range k {
		// A symbol straddles two of the other's.
		at := t.edge(i) - other.track.edge(i) + float64(i)
		first := math.Floor(at)
		apart := t.freqAt(t.edge(i)) - other.track.freqAt(t.edge(i))
		for j, part := range [2]float64{1 - (at - first), at - first} {
			if theirs := int(first) + j; theirs >= 0 && theirs < symbols {
				for mine := range k[i] {
					k[i][mine] *= 1 - part*other.taken(apart+float64(mine-tone(&other.word, theirs)))
				}
			}
		}
	}
}

// taken returns the share of a tone, some bauds from the replica's, that went
// with it: the gain of its smoothing filter, averaged over a symbol's bandwidth.
func (r *replica) taken(bauds float64) (share float64) {
	offsets := [...]float64{-0.4, -0.2, 0, 0.2, 0.4}
	for _, offset := range offsets {
		radians, rate := 2*math.Pi*(bauds+offset), r.filter.rate
		width := rate*rate + radians*radians
		density := 4 * r.filter.power * rate * rate * rate / (width * width)
		share += density / (density + 1)
	}
	return share / float64(len(offsets))
}

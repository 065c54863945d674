package store

import "slices"

// digest is a shorter form of a block, for queries that only add rows up. Rows
// that agree in its keys become one, with a "count" and the sum of one field.
// Its columns are stored beside the block's own, as in "hours.band".
type digest struct {
	name string
	keys []string
	sum  string
}

// The digests of each source, shortest first. A query uses the first that has what it needs.
var (
	spotDigests = []digest{
		{"countries", []string{"country"}, ""},
		{"reach", []string{"km", "azimuth"}, ""},
		{"hours", []string{"time", "band"}, "snr"},
		{"channel_hours", []string{"time", "station", "receiver", "band", "mode"}, "snr"},
		{"places", []string{"time", "band", "continent", "country", "km", "azimuth"}, "snr"},
		{"senders", []string{"time", "band", "call", "km", "azimuth"}, "snr"},
		{"channel_reach", []string{"station", "receiver", "band", "mode", "km", "azimuth"}, ""},
	}
	noiseDigests = []digest{
		{"channel_hours", []string{"time", "station", "receiver", "band", "mode", "calibrated"}, "noise_db"},
	}
)

// mostKeys is the length of the longest list of keys.
const mostKeys = 6

// coarsen rounds a key down to the hour, ring or sector that queries count in.
func coarsen(name string, value int64) int64 {
	switch name {
	case "time":
		return value - floorMod(value, hourMs)
	case "km":
		return value - floorMod(value, ringKm)
	case "azimuth":
		return value - floorMod(value, 360/sectors)
	}
	return value
}

// encode adds the digest's columns to those of a draft.
func (g *digest) encode(d *draft) {
	var counts, sums columnBuilder
	fields, keys := make([]*columnBuilder, len(g.keys)), make([]columnBuilder, len(g.keys))
	for i, name := range g.keys {
		fields[i] = d.builders[name]
	}
	merged := map[[mostKeys]int64]int{}
	for row := range d.seq.values {
		var key [mostKeys]int64
		for i, name := range g.keys {
			key[i] = coarsen(name, fields[i].values[row])
		}
		at, seen := merged[key]
		if !seen {
			at = len(merged)
			merged[key] = at
			counts.addNumber(0)
			sums.addNumber(0)
			for i, name := range g.keys {
				if keys[i].words = fields[i].words; name == "time" {
					key[i] = max(key[i], d.first) // it must not fall before the block
				}
				keys[i].addNumber(key[i])
			}
		}
		counts.values[at]++
		if g.sum != "" {
			sums.values[at] += d.builders[g.sum].values[row]
		}
	}
	d.columns[g.name+".count"] = counts.encode()
	if g.sum != "" {
		d.columns[g.name+"."+g.sum] = sums.encode()
	}
	for i, name := range g.keys {
		d.columns[g.name+"."+name] = keys[i].encode()
	}
}

// serves reports whether the digest has the wanted columns, and those of the
// filter apart from time. Its numbers are too coarse to filter by.
func (g *digest) serves(want wanted, filter Filter) bool {
	for name := range want {
		if name != "count" && name != g.sum && !slices.Contains(g.keys, name) {
			return false
		}
	}
	return !slices.ContainsFunc(filter.conditions, func(c condition) bool {
		return c.columns[0] != "time" && (c.accepts == nil || !slices.Contains(g.keys, c.columns[0]))
	})
}

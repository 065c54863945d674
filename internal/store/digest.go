package store

import (
	"hash/crc32"
	"math"
	"slices"
	"strings"
)

// digest is a shorter form of a block, for queries that only add rows up. Rows
// that agree in its keys become one, with a "count" and the sum of one field.
// Its columns are stored beside the block's own, as in "hours.band".
//
// A block has too many senders for a digest by call to be short. That one is
// stored in parts by a hash of the call, and serves only queries for one call.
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
		{"continent_hours", []string{"time", "station", "receiver", "band", "mode", "continent"}, "snr"},
		{"places", []string{"time", "band", "continent", "country", "km", "azimuth"}, "snr"},
		{"channel_reach", []string{"station", "receiver", "band", "mode", "km", "azimuth"}, ""},
		{"channel_places", []string{"time", "station", "receiver", "band", "mode", "continent", "country", "km", "azimuth"}, "snr"},
		{"senders", []string{"time", "station", "receiver", "band", "mode", "call"}, "snr"},
	}
	noiseDigests = []digest{
		{"channel_hours", []string{"time", "station", "receiver", "band", "mode", "calibrated"}, "noise_db"},
	}
)

// mostKeys is the length of the longest list of keys.
const mostKeys = 9

// partNames name the parts of a digest by call.
const partNames = "abcdefgh"

func partOf(call string) byte {
	return partNames[crc32.ChecksumIEEE([]byte(strings.ToUpper(call)))%uint32(len(partNames))]
}

// coarsen rounds a key down to the hour, ring or sector that queries count
// in, but no time to before the block's first.
func coarsen(name string, value, firstTime int64) int64 {
	switch name {
	case "time":
		return max(value-floorMod(value, hourMs), firstTime)
	case "km":
		return value - floorMod(value, ringKm)
	case "azimuth":
		return value - floorMod(value, 360/sectors)
	}
	return value
}

// encode adds the digest's columns to those of a draft.
func (g *digest) encode(d *draft) {
	if !slices.Contains(g.keys, "call") {
		g.encodePart(d, g.name+".", func(int) bool { return true })
		return
	}
	calls := d.builders["call"]
	parts := make([]byte, len(calls.words))
	for code, call := range calls.words {
		parts[code] = partOf(call)
	}
	for _, part := range []byte(partNames) {
		g.encodePart(d, g.name+"."+string(part)+".", func(row int) bool { return parts[calls.values[row]] == part })
	}
}

func (g *digest) encodePart(d *draft, prefix string, has func(row int) bool) {
	var counts, sums columnBuilder
	fields, keys := make([]*columnBuilder, len(g.keys)), make([]columnBuilder, len(g.keys))
	for i, name := range g.keys {
		fields[i] = d.builders[name]
	}
	merged := map[[mostKeys]int64]int{}
	for row := range d.seq.values {
		if !has(row) {
			continue
		}
		var key [mostKeys]int64
		for i, name := range g.keys {
			key[i] = coarsen(name, fields[i].values[row], d.first)
		}
		at, seen := merged[key]
		if !seen {
			at = len(merged)
			merged[key] = at
			counts.addNumber(0)
			sums.addNumber(0)
			for i := range keys {
				keys[i].addFrom(fields[i], key[i])
			}
		}
		counts.values[at]++
		if g.sum != "" {
			sums.values[at] += d.builders[g.sum].values[row]
		}
	}
	d.columns[prefix+"count"] = counts.encode()
	if g.sum != "" {
		d.columns[prefix+g.sum] = sums.encode()
	}
	for i, name := range g.keys {
		d.columns[prefix+name] = keys[i].encode()
	}
}

// prefix returns the start of the names of the columns that a query should
// read, or "" if the digest cannot serve it.
func (g *digest) prefix(want wanted, filter Filter) string {
	for name := range want {
		if name != "count" && name != g.sum && !slices.Contains(g.keys, name) {
			return ""
		}
	}
	call := ""
	for _, c := range filter.conditions {
		name := c.columns[0]
		// Its numbers are too coarse to filter by, except from the edge of a ring outwards.
		exact := c.accepts != nil || name == "km" && c.low%ringKm == 0 && c.high == math.MaxInt64
		if name != "time" && (!exact || len(c.columns) > 1 || !slices.Contains(g.keys, name)) {
			return ""
		}
		if name == "call" {
			call = c.only
		}
	}
	switch {
	case !slices.Contains(g.keys, "call"):
		return g.name + "."
	case call != "":
		return g.name + "." + string(partOf(call)) + "."
	}
	return ""
}

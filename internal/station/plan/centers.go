package plan

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bandskim/bandskim/internal/unit"
	"github.com/bandskim/bandskim/sdr"
)

const (
	// flatShare is the part of its span in which a radio's own filter is flat,
	// and usableShare the part in which it still serves.
	flatShare, usableShare = 0.8, 0.96
	// dcGuardHz keeps channels clear of the spike and flicker noise that most
	// radios have at their centre.
	dcGuardHz = 10_000
)

func (p *Plan) planCenters() (err error) {
	switch {
	case p.Center != nil:
		p.centers = []float64{float64(*p.Center)}
		if p.Kind.Tunable && p.rate() != 0 {
			return p.CheckStreams([]sdr.Stream{{Format: sdr.CF32, Rate: p.rate(), CenterHz: p.centers[0]}})
		}
	case p.Kind.Tunable:
		if !slices.ContainsFunc(p.dials, func(d dial) bool { return d.needed }) {
			return errors.New(`nothing says where to tune: add a line such as bands = ["20m"] or center = "14.1 MHz"`)
		}
		p.centers, err = p.centersFor(p.dials, p.Kind.Streams)
	}
	return err
}

// centersFor covers dials, lowest first, with at most so many streams. If they
// do not fit, it gives up those that are not needed, and then the flat span.
func (p *Plan) centersFor(dials []dial, streams int) ([]float64, error) {
	needed := slices.DeleteFunc(slices.Clone(dials), func(d dial) bool { return !d.needed })
	rate := float64(p.rate())
	if rate == 0 {
		return []float64{clearCenter(needed, 0)}, nil
	}
	for _, try := range []struct {
		dials []dial
		share float64
	}{{dials, flatShare}, {needed, flatShare}, {needed, usableShare}} {
		if centers := cover(try.dials, try.share*rate); len(centers) <= streams {
			return centers, nil
		}
	}
	if streams > 1 {
		return nil, fmt.Errorf("these dials need %d receivers at rate %.0f, and the radio has %d: raise the rate, or list fewer",
			len(cover(needed, usableShare*rate)), rate, streams)
	}
	return nil, fmt.Errorf("the dials from %v to %v do not fit in a span of %v: raise the rate, list fewer, or take bands in turn with [receiver.hop]",
		unit.Hz(needed[0].hz), unit.Hz(needed[len(needed)-1].hz), unit.Hz(rate))
}

// cover returns the fewest centres that have every dial within a width.
func cover(dials []dial, width float64) (centers []float64) {
	for len(dials) > 0 {
		n := 1
		for ; n < len(dials); n++ {
			if low, high := extent(dials[:n+1]); high-low > width {
				break
			}
		}
		centers = append(centers, clearCenter(dials[:n], width))
		dials = dials[n:]
	}
	return centers
}

func extent(dials []dial) (lowHz, highHz float64) {
	lowHz, highHz = math.Inf(1), math.Inf(-1)
	for _, d := range dials {
		lowHz, highHz = min(lowHz, d.lowHz()), max(highHz, d.highHz())
	}
	return lowHz, highHz
}

// clearCenter returns a centre, in whole kHz, whose width holds the dials. Best
// is one below them all, where no channel meets the image of another. Next best
// is the one that is furthest from any.
func clearCenter(dials []dial, width float64) float64 {
	lowHz, highHz := extent(dials)
	if below := math.Floor((lowHz-dcGuardHz)/1000) * 1000; below > 0 && highHz-below <= width/2 {
		return below
	}
	middle := math.Round((lowHz+highHz)/2000) * 1000
	best, bestClearance := middle, 0.0
	for shift := 0.0; shift <= max(width-(highHz-lowHz), 0)/2 && bestClearance < dcGuardHz; shift += 1000 {
		for _, center := range []float64{middle - shift, middle + shift} {
			clearance := math.Inf(1)
			for _, d := range dials {
				clearance = min(clearance, max(d.lowHz()-center, center-d.highHz()))
			}
			if clearance > bestClearance && center > 0 {
				best, bestClearance = center, clearance
			}
		}
	}
	return best
}

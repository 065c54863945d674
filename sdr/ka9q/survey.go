package ka9q

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/bandskim/bandskim/sdr"
)

// survey collects the channels of a group, by SSRC, before any is played.
type survey map[uint32]*sighting

type sighting struct {
	status
	stated  bool // radiod's status has been heard
	sending bool // samples have
}

// maxSightings bounds a survey, whatever is sent to the group.
const maxSightings = 4096

// nearHz is how far a channel may be from a configured centre: an SSRC is the
// frequency rounded to kHz.
const nearHz = 500

func (s survey) sighting(ssrc uint32) *sighting {
	if s[ssrc] != nil {
		return s[ssrc]
	}
	c := &sighting{status: status{ssrc: ssrc, hz: 1000 * float64(ssrc)}}
	if len(s) < maxSightings {
		s[ssrc] = c
	}
	return c
}

func (s survey) noteStatus(st status) {
	c := s.sighting(st.ssrc)
	c.status, c.stated = st, true
}

func (s survey) noteSamples(p rtpPacket) {
	c := s.sighting(p.ssrc)
	if c.sending = true; !c.stated {
		c.format = fixedFormats[p.payloadType]
	}
}

// complete reports whether there are wanted channels, and all is known of them.
func (s survey) complete(ssrcs []uint32) bool {
	return len(ssrcs) > 0 && !slices.ContainsFunc(ssrcs, func(ssrc uint32) bool {
		return s[ssrc] == nil || !s[ssrc].stated || !s[ssrc].sending
	})
}

// choose returns the channels with the given SSRCs, or else those at the given
// centres, or else all that can be used, in order of frequency.
func (s survey) choose(ssrcs []uint32, centersHz []float64) (chosen []sighting, warnings []string, err error) {
	var heard []sighting
	for _, ssrc := range slices.Sorted(maps.Keys(s)) {
		if s[ssrc].sending {
			heard = append(heard, *s[ssrc])
		}
	}
	if len(heard) == 0 {
		return nil, nil, fmt.Errorf("%w: check that radiod runs, and that its ttl is above 0 if it is on another computer", sdr.ErrStalled)
	}
	if len(ssrcs) == 0 && len(centersHz) == 0 {
		return usable(heard)
	}
	for i := range max(len(ssrcs), len(centersHz)) {
		at := slices.IndexFunc(heard, func(c sighting) bool {
			if len(ssrcs) > 0 {
				return c.ssrc == ssrcs[i]
			}
			return math.Abs(c.hz-centersHz[i]) <= nearHz
		})
		if at < 0 {
			return nil, nil, fmt.Errorf("a channel that is asked for is not among those heard: %s", describe(heard))
		}
		c := heard[at]
		if !c.stated && len(centersHz) > 0 {
			c.hz, c.stated = centersHz[i], true
		}
		if err := c.check(); err != nil {
			return nil, nil, err
		}
		chosen = append(chosen, c)
	}
	return chosen, nil, nil
}

func usable(heard []sighting) (chosen []sighting, warnings []string, err error) {
	for _, c := range heard {
		if err := c.check(); err != nil {
			warnings = append(warnings, err.Error())
		} else {
			chosen = append(chosen, c)
		}
	}
	switch {
	case len(chosen) == 0:
		return nil, nil, errors.New(warnings[0])
	case len(chosen) > maxChannels:
		return nil, nil, fmt.Errorf("it has %d channels: pick at most %d with ?ssrc=", len(chosen), maxChannels)
	}
	slices.SortStableFunc(chosen, func(a, b sighting) int { return cmp.Compare(a.hz, b.hz) })
	return chosen, warnings, nil
}

func (c sighting) check() error {
	switch f := c.format; {
	case !c.stated:
		return fmt.Errorf("channel %d sends no status, so its exact frequency is not known: set center to it", c.ssrc)
	case !f.encoding.Valid() || f.channels < 1 || f.channels > 2:
		return fmt.Errorf("channel %d is not plain audio or IQ: set its encoding to s16be or f32le", c.ssrc)
	case f.rate < sdr.MinRate || f.rate > sdr.MaxRate:
		return fmt.Errorf("channel %d has %d samples a second: set its samprate to 12000", c.ssrc, f.rate)
	}
	return nil
}

func describe(heard []sighting) string {
	const most = 20
	var names []string
	for _, c := range heard[:min(len(heard), most)] {
		names = append(names, fmt.Sprintf("ssrc %d at %.0f Hz", c.ssrc, c.hz))
	}
	return strings.Join(names, ", ")
}

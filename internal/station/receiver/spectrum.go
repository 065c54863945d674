package receiver

import (
	"fmt"
	"slices"

	"github.com/bandskim/bandskim/internal/bandplan"
	"github.com/bandskim/bandskim/internal/dsp"
	"github.com/bandskim/bandskim/internal/station/plan"
)

const (
	spectrumBins = 2048
	// spectrumAverage spectra, from the start of each second, make one picture.
	spectrumAverage = 8
)

// spectrum draws a stream's whole span for the dashboard.
type spectrum struct {
	*periodogram
	nextRe, nextIm []float32
	summed         int
	// due is the position at which the next picture begins.
	due float64
}

func (p *spectrum) add(s *stream, data []byte) {
	if s.position() < p.due {
		return
	}
	if p.periodogram == nil {
		p.periodogram = newPeriodogram(spectrumBins)
	}
	for i := range len(data) / s.Format.Size() {
		re, im := s.Format.Sample(data, i)
		p.nextRe, p.nextIm = append(p.nextRe, re), append(p.nextIm, im)
		if len(p.nextRe) < spectrumBins {
			continue
		}
		dsp.Sanitize(p.nextRe, p.nextRe)
		dsp.Sanitize(p.nextIm, p.nextIm)
		p.periodogram.add(p.nextRe, p.nextIm)
		p.nextRe, p.nextIm = p.nextRe[:0], p.nextIm[:0]
		if p.summed++; p.summed == spectrumAverage {
			p.show(s)
			return
		}
	}
}

func (p *spectrum) show(s *stream) {
	r := s.receiver
	dsp.Scale(p.power, p.power, 1.0/spectrumAverage)
	power := p.power[:spectrumBins/2]
	if !s.Format.Real() {
		power = slices.Concat(p.power[spectrumBins/2:], power)
	}
	low, high := plan.Span(s.Stream)
	r.Feed.Spectrum(s.name(), s.clock.Time(s.position()), low, high, power)
	clear(p.power)
	p.summed, p.due = 0, s.position()+1
}

// name tells the streams of one radio apart.
func (s *stream) name() string {
	r := s.receiver
	if len(r.streams) == 1 {
		return r.Plan.Name
	}
	name := fmt.Sprintf("%s %d", r.Plan.Name, s.index+1)
	if cutters := s.tuning.cutters; len(cutters) > 0 {
		name += " (" + bandplan.BandOf(cutters[0].channel.DialHz) + ")"
	}
	return name
}

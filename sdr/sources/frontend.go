package sources

import (
	"fmt"
	"math"
	"slices"

	"github.com/bandskim/bandskim/sdr"
)

// scale relates frequencies at the antenna to those on the radio's own dial.
type scale struct {
	converterHz float64
	ppm         float64 // the part of the crystal's error that the radio leaves
}

func newScale(k *sdr.Kind, o sdr.Options) scale {
	s := scale{converterHz: o.ConverterHz, ppm: o.PPM}
	if k.WholePPM {
		s.ppm -= math.Round(o.PPM)
	}
	return s
}

func (s scale) toRadio(hz float64) float64   { return (hz + s.converterHz) / (1 + s.ppm/1e6) }
func (s scale) toAntenna(hz float64) float64 { return hz*(1+s.ppm/1e6) - s.converterHz }

// frontEnd undoes what lies between the antenna and a source's samples.
type frontEnd struct {
	sdr.Source
	scale
	info   sdr.Info
	swapIQ bool
}

func newFrontEnd(source sdr.Source, s scale, swapIQ bool) *frontEnd {
	f := &frontEnd{Source: source, scale: s, info: source.Info(), swapIQ: swapIQ}
	f.info.Streams = slices.Clone(f.info.Streams)
	for i := range f.info.Streams {
		stream := &f.info.Streams[i]
		stream.CenterHz = s.toAntenna(stream.CenterHz)
		stream.PPM += s.ppm
	}
	return f
}

func (f *frontEnd) Info() sdr.Info { return f.info }

func (f *frontEnd) Tune(stream int, centerHz float64) error {
	if stream < 0 || stream >= len(f.info.Streams) {
		return fmt.Errorf("there is no stream %d among %d", stream, len(f.info.Streams))
	}
	return f.Source.Tune(stream, f.toRadio(centerHz))
}

func (f *frontEnd) Read() (sdr.Block, error) {
	block, err := f.Source.Read()
	if err != nil {
		return block, err
	}
	block.CenterHz = f.toAntenna(block.CenterHz)
	if format := f.info.Streams[block.Stream].Format; f.swapIQ && !format.Real() {
		swapHalves(block.Data, format.Size()/2)
	}
	return block, nil
}

// swapHalves exchanges each run of n bytes with the next.
func swapHalves(data []byte, n int) {
	for start := 0; start < len(data); start += 2 * n {
		for i := start; i < start+n; i++ {
			data[i], data[i+n] = data[i+n], data[i]
		}
	}
}

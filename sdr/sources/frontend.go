package sources

import (
	"slices"

	"github.com/bandskim/bandskim/sdr"
)

// frontEnd undoes what lies between the antenna and a source: a converter's
// offset, and I and Q that are crossed.
type frontEnd struct {
	sdr.Source
	info        sdr.Info
	converterHz float64
	swapIQ      bool
}

func newFrontEnd(source sdr.Source, o sdr.Options) *frontEnd {
	f := &frontEnd{Source: source, info: source.Info(), converterHz: o.ConverterHz, swapIQ: o.SwapIQ}
	f.info.Streams = slices.Clone(f.info.Streams)
	for i := range f.info.Streams {
		f.info.Streams[i].CenterHz -= o.ConverterHz
	}
	return f
}

func (f *frontEnd) Info() sdr.Info { return f.info }

func (f *frontEnd) Tune(stream int, centerHz float64) error {
	return f.Source.Tune(stream, centerHz+f.converterHz)
}

func (f *frontEnd) Read() (sdr.Block, error) {
	block, err := f.Source.Read()
	if err != nil {
		return block, err
	}
	block.CenterHz -= f.converterHz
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

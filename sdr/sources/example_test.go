package sources_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"

	"github.com/bandskim/bandskim/sdr"
	"github.com/bandskim/bandskim/sdr/sources"
)

// A radio is read in the same way, with a name such as "rtlsdr:" and a centre in the options.
func ExampleOpen() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "g001_14.08M_250k.cu8")
	if err := os.WriteFile(path, make([]byte, 500_000), 0o600); err != nil {
		log.Fatal(err)
	}

	source, err := sources.Open(context.Background(), "file:"+path, sdr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer source.Close()
	stream, samples := source.Info().Streams[0], 0
	for {
		block, err := source.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			log.Fatal(err)
		}
		samples += len(block.Data) / stream.Format.Size()
	}
	fmt.Printf("%d s of %v around %.0f Hz\n", samples/stream.Rate, stream.Format, stream.CenterHz)
	// Output: 1 s of cu8 around 14080000 Hz
}

func ExampleCheck() {
	fmt.Println(sources.Check("hpsdr://192.168.1.20", sdr.Options{Rate: 250_000}))
	// Output: an openHPSDR radio cannot take rate 250000: use 48000, 96000, 192000 or 384000
}

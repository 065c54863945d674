package file_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/bandskim/bandskim/internal/sdrtest"
	"github.com/bandskim/bandskim/sdr"
)

func TestOptionsThatContradictARecordingAreWarnedOf(t *testing.T) {
	path := filepath.Join(t.TempDir(), "g001_14.08M_250k.bin")
	if err := os.WriteFile(path, make([]byte, 400), 0o600); err != nil {
		t.Fatal(err)
	}
	format, err := sdr.ParseFormat("ci16_le")
	if err != nil || format != sdr.CS16 {
		t.Fatalf("SigMF's name gave %v, %v", format, err)
	}
	for warnings, o := range []sdr.Options{
		{Rate: 250_000, CentersHz: []float64{14_080_400}},
		{Rate: 2_400_000},
		{Rate: 2_400_000, CentersHz: []float64{14e6}},
	} {
		o.Format = format
		if got := sdrtest.Open(t, "file:"+path, o).Info().Warnings; len(got) != warnings {
			t.Errorf("%+v: want %d warnings, got %q", o, warnings, got)
		}
	}
}

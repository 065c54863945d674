package logs

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/internal/sample"
	"github.com/bandskim/bandskim/spot"
)

func wantFile(t *testing.T, path string, lines ...string) {
	t.Helper()
	got, err := os.ReadFile(path)
	if want := strings.Join(lines, "\n") + "\n"; err != nil || string(got) != want {
		t.Errorf("%s holds\n%swant\n%serror %v", filepath.Base(path), got, want, err)
	}
}

func TestLinesAreThoseOfWSJTX(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "folder")
	sample.SendAll(t, sample.Open(t, &Config{Dir: dir}),
		sample.FT8(func(s *spot.Spot) { s.Time = s.Time.Add(15 * time.Second) }),
		sample.WSPR(func(s *spot.Spot) {
			s.Time, s.SNR, s.DT, s.FreqHz, s.Message, s.Drift = time.Date(2015, 4, 26, 9, 18, 0, 0, time.UTC), -9, 1.13, 14097046.3, "ND6P DM04 30", -0.2
		}),
		publish.Record{Noise: &spot.Noise{}},
		sample.FT8(func(s *spot.Spot) { s.Assisted = true }),
		sample.FT8(func(s *spot.Spot) { s.Mode, s.Message = "q65-30a", "TWO\nLINES " }),
		publish.Record{Transmission: &spot.Transmission{Time: sample.Noon, Mode: "ft4", Message: "CQ W1XYZ FN42", DialHz: 7047500, AudioHz: 900}},
	)
	wantFile(t, filepath.Join(dir, allFile),
		"260101_120015    14.074 Rx FT8    -12  0.2 1234 CQ K1ABC EM10",
		"260101_120000    14.074 Rx FT8    -12  0.2 1234 CQ K1ABC EM10                         a7",
		"260101_120000    14.074 Rx Q65    -12  0.2 1234 TWO?LINES",
		"260101_120000     7.048 Tx FT4      0  0.0  900 CQ W1XYZ FN42")
	wantFile(t, filepath.Join(dir, wsprFile),
		"150426 0918  -9  1.13  14.0970463  ND6P DM04 30            0  0.00  1  1    0  0   0     1     0")
}

func TestRotatedTornAndUnwritableFiles(t *testing.T) {
	dir := t.TempDir()
	path, r := filepath.Join(dir, allFile), sample.Open(t, &Config{Dir: dir})
	sample.SendAll(t, r, sample.FT8())
	if err := errors.Join(os.Rename(path, path+".1"), os.Mkdir(path, 0o700)); err != nil {
		t.Fatal(err)
	}
	if done, err := r.Send(t.Context(), []publish.Record{sample.FT8()}); done != 0 || err == nil {
		t.Errorf("with a folder in the file's place: done %d, error %v", done, err)
	}
	if err := errors.Join(os.Remove(path), os.WriteFile(path, []byte("260101_11"), 0o600)); err != nil {
		t.Fatal(err)
	}
	sample.SendAll(t, r, sample.FT8())
	wantFile(t, path, "260101_11", strings.TrimSpace(line(sample.FT8())))
}

func TestCheckLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	_, err := (&Config{Dir: filepath.Join(dir, "a", "b")}).Check(t.Context(), sample.Station)
	if left, _ := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left %v, error %v", left, err)
	}
	if _, err := (&Config{Dir: "logs_test.go"}).Check(t.Context(), sample.Station); err == nil {
		t.Error("a file passed for a folder")
	}
}

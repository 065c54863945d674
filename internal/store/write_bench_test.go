package store

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/bandskim/bandskim/spot"
)

// BenchmarkCommitSlot commits the slots of a busy station, 100 spots and 10 noise
// readings each, with one reporter that keeps up. It reports what a spot adds to
// the file, and what a slot writes to the log.
func BenchmarkCommitSlot(b *testing.B) {
	dir := b.TempDir()
	s := mustOpen(b, Options{Dir: dir})
	s.Subscribe([]string{"mqtt"})
	// Without checkpoints, the log's size is all that was written to it.
	if _, err := s.write.Exec("PRAGMA wal_autocheckpoint = 0"); err != nil {
		b.Fatal(err)
	}
	for slot := 0; b.Loop(); slot++ {
		mustCommit(b, s, busySlot(firstSlot.Add(time.Duration(slot)*15*time.Second)))
		head, _ := s.Head()
		s.Advance("mqtt", head)
		mustCommit(b, s, Batch{})
	}
	log, err := os.Stat(filepath.Join(dir, databaseFile+"-wal"))
	if err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(float64(s.Status().Bytes)/float64(100*b.N), "B/spot")
	b.ReportMetric(float64(log.Size())/float64(b.N), "log-B/slot")
}

func busySlot(start time.Time) (batch Batch) {
	for i := range 100 {
		call := fmt.Sprintf("K%dABC", i)
		s := spot.Spot{
			Time: start, Mode: "ft8", Message: "W1AW " + call + " EM10", SNR: -12.5, DT: 0.25, AudioHz: 1234.5, Drift: 0.1,
			Band: "20m", DialHz: 14074000, FreqHz: 14075234.5, Receiver: "dongle", Station: "DL1XYZ", StationGrid: "JN58td",
			Call: call, To: "W1AW", Grid: "EM10", Country: "United States of America", Continent: "NA", Km: new(8612.0), Azimuth: new(305.0),
		}
		s.Identify()
		batch.Spots = append(batch.Spots, s)
	}
	for i := range 10 {
		batch.Noise = append(batch.Noise, spot.Noise{Time: start, Mode: "ft8", Band: "20m", DialHz: float64(i), Receiver: "dongle", Station: "DL1XYZ", DB: -120.5})
	}
	return batch
}

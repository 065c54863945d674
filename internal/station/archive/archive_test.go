package archive

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bandskim/bandskim/decoders"
	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/simulate"
	"github.com/bandskim/bandskim/internal/station/plan"
	"github.com/bandskim/bandskim/internal/testenv"
)

func busySlot(t *testing.T) Slot {
	m, err := decoders.Lookup("ft8")
	if err != nil {
		t.Fatal(err)
	}
	s := Slot{
		Channel:  plan.Channel{Mode: m, DialHz: 14_074_000, LowHz: m.Baseband.LowHz, HighHz: m.Baseband.HighHz},
		Receiver: "../loop", Start: time.Date(2026, 1, 31, 12, 0, 0, 0, time.UTC),
		Re: make([]float32, m.Samples()), Im: make([]float32, m.Samples()),
	}
	simulate.Baseband(simulate.Channel{Mode: m, Signals: 5}, s.Start).Read(s.Re, s.Im)
	return s
}

func save(t *testing.T, config Config, slots ...Slot) {
	t.Helper()
	a, err := Open(config)
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range slots {
		if err := a.Save(s); err != nil {
			t.Fatal(err)
		}
	}
}

func TestWSJTXDecodesASavedSlot(t *testing.T) {
	jt9 := testenv.Program(t, "jt9", "wsjtx")
	s, dir := busySlot(t), t.TempDir()
	save(t, Config{Dir: dir, MaxSize: 1e6, Empty: true}, s)
	cmd := exec.Command(jt9, "-8", "-d", "1", filepath.Join(dir, "___loop", "ft8_14074000Hz", "260131_120000.wav"))
	cmd.Dir = t.TempDir()
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	strong := 0
	for _, d := range s.Mode.NewDecoder(callbook.New()).Decode(&mode.Slot{Re: s.Re, Im: s.Im, LowHz: s.LowHz, HighHz: s.HighHz, Depth: mode.Fast}) {
		if d.SNR < -15 {
			continue
		}
		strong++
		_, line, _ := strings.Cut(string(out[max(strings.Index(string(out), d.Text)-24, 0):]), "120000")
		var snr, dt, hz float64
		if _, err := fmt.Sscan(line, &snr, &dt, &hz); err != nil || math.Abs(dt-d.DT) > 0.1 || math.Abs(hz-d.AudioHz) > 1.5 {
			t.Errorf("jt9 does not have %+v:\n%s", d, out)
		}
	}
	if strong == 0 {
		t.Error("the slot has no strong signal")
	}
}

func TestOldestOfItsOwnFilesGoFirst(t *testing.T) {
	config := Config{Dir: t.TempDir(), MaxSize: 1e6, Empty: true} // two slots
	slots := slices.Repeat([]Slot{busySlot(t)}, 4)
	for i := range slots {
		slots[i].Start = slots[i].Start.Add(time.Duration(i) * 15 * time.Second)
	}
	save(t, config, slots[:2]...)
	dir := filepath.Join(config.Dir, "___loop", "ft8_14074000Hz")
	if err := os.WriteFile(filepath.Join(dir, "keep.wav"), make([]byte, 2e6), 0o644); err != nil {
		t.Fatal(err)
	}
	save(t, config, slots[2], slots[2])
	config.Bands = []string{"40m"}
	save(t, config, slots[3])
	if got, _ := fs.Glob(os.DirFS(dir), "*"); !slices.Equal(got, []string{"260131_120015.wav", "260131_120030.wav", "keep.wav"}) {
		t.Errorf("the folder holds %v", got)
	}
}

package main

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bandskim/bandskim/decoders"
	"github.com/bandskim/bandskim/internal/testenv"
	"github.com/bandskim/bandskim/spot"
)

// invoke runs a command in this process.
func invoke(args ...string) (stdout, stderr string, err error) {
	var out, errOut strings.Builder
	root := newRootCommand()
	root.SetArgs(args)
	root.SetOut(&out)
	root.SetErr(&errOut)
	err = root.Execute()
	return out.String(), errOut.String(), err
}

func mustInvoke(t *testing.T, args ...string) string {
	t.Helper()
	stdout, _, err := invoke(args...)
	if err != nil {
		t.Fatalf("%q: %v", args, err)
	}
	return stdout
}

func decodedSpots(t *testing.T, args ...string) (spots []spot.Spot) {
	t.Helper()
	for line := range strings.Lines(mustInvoke(t, append([]string{"decode", "--json"}, args...)...)) {
		var s spot.Spot
		if err := json.Unmarshal([]byte(line), &s); err != nil {
			t.Fatal(err)
		}
		spots = append(spots, s)
	}
	return spots
}

// peer runs an installed program in the current folder, and returns its output.
func peer(t *testing.T, debianPackage, commandLine string) string {
	t.Helper()
	words := strings.Fields(commandLine)
	out, err := exec.Command(testenv.Program(t, words[0], debianPackage), words[1:]...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", commandLine, err, out)
	}
	return string(out)
}

// inNoise encodes a message into a file of the current folder, a little above the noise.
func inNoise(t *testing.T, file, mode, message string) {
	t.Helper()
	mustInvoke(t, "encode", "--mode", mode, "-o", "pure.wav", message)
	peer(t, "sox", "sox -R pure.wav noise.wav synth whitenoise")
	peer(t, "sox", "sox -R -m -v 0.04 pure.wav -v 0.1 noise.wav "+file)
}

func TestAudioAsPeopleBringItDecodesLikeTheCleanFile(t *testing.T) {
	t.Chdir(t.TempDir())
	const message = "CQ K1ABC FN42"
	inNoise(t, "260101_120015.wav", "ft8", message)
	clean := decodedSpots(t, "--mode", "FT8", "--dial", "14.074 MHz", "260101_120015.wav")
	if len(clean) != 1 || clean[0].Message != message || clean[0].Band != "20m" || clean[0].File != "260101_120015.wav" ||
		!clean[0].Time.Equal(time.Date(2026, 1, 1, 12, 0, 15, 0, time.UTC)) {
		t.Fatalf("the clean file gave %+v", clean)
	}
	if byBand := decodedSpots(t, "--mode", "ft8", "--dial", "20m", "260101_120015.wav"); len(byBand) != 1 || byBand[0].DialHz != 14_074_000 {
		t.Errorf("a band for a dial gave %+v", byBand)
	}
	for _, c := range []struct{ format, file, effects string }{
		{"-r 44100 -b 24", "a.flac", ""}, {"-r 8000 -b 8", "a.wav", ""}, {"-e float -b 32", "a.wav", "vol 1e-4"},
		{"-r 48000", "a.wav", "remix 0 1"}, {"", "a.wav", "remix 1 1v-1"}, {"", "a.wav", "trim 0 13.5"}, {"", "a.wav", "pad 0 2"},
	} {
		conversion := c.format + " " + c.file + " " + c.effects
		peer(t, "sox", "sox -R 260101_120015.wav "+conversion)
		got := decodedSpots(t, "--mode", "ft8", c.file)
		near := func(a, b, within float64) bool { return math.Abs(a-b) < within }
		if len(got) != 1 || got[0].Message != message || !near(got[0].SNR, clean[0].SNR, 1) || !near(got[0].DT, clean[0].DT, 0.02) || !near(got[0].AudioHz, clean[0].AudioHz, 0.2) {
			t.Errorf("%s gave %+v, not %+v", conversion, got, clean)
		}
	}
}

func TestFilesShareTheirCallsAndABadOneSpoilsNoOther(t *testing.T) {
	t.Chdir(t.TempDir())
	inNoise(t, "first.wav", "ft4", "CQ PJ4/K1ABC")
	inNoise(t, "second.wav", "ft4", "<PJ4/K1ABC> W9XYZ -11")
	if err := os.WriteFile("bad.wav", []byte("no audio"), 0o600); err != nil {
		t.Fatal(err)
	}
	stdout, stderr, err := invoke("decode", "--mode", "ft4", "first.wav", "bad.wav", "absent.wav", "second.wav")
	if !strings.Contains(stdout, "<PJ4/K1ABC> W9XYZ -11") || !strings.Contains(stdout, "00:00:07") {
		t.Errorf("it printed %s", stdout)
	}
	if err == nil || !strings.Contains(err.Error(), "2 of 4") || !strings.Contains(stderr, "bad.wav: not a WAV") || !strings.Contains(stderr, "absent.wav") {
		t.Errorf("the error is %v, after %s", err, stderr)
	}
}

func TestC2FromWSPRSim(t *testing.T) {
	t.Chdir(t.TempDir())
	// It exits with status 1 on success; the file's absence shows below.
	_ = exec.Command(testenv.Program(t, "wsprsim", "wsjtx"), "-s", "-15", "-f", "20", "-o", "260101_1200.c2", "K1ABC FN42 37").Run()
	got := decodedSpots(t, "--mode", "wspr", "260101_1200.c2")
	if len(got) != 1 || got[0].Message != "K1ABC FN42 37" || got[0].FreqHz < 10_140_219 || got[0].FreqHz > 10_140_221 {
		t.Errorf("got %+v", got)
	}
}

func TestWSJTXDecodesWhatEncodeWrites(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct{ mode, file, message, decoder string }{
		{"ft8", "260101_120000.wav", "K1ABC W9XYZ EN37", "jt9 -8 -p 15 -L 1400 -H 1600"},
		{"ft4", "260101_120015.wav", "W9XYZ K1ABC -11", "jt9 -5 -p 7.5"},
		{"wspr", "260101_1200.wav", "K1ABC FN42 37", "wsprd -q -s"},
	} {
		inNoise(t, c.file, c.mode, c.message)
		if out := peer(t, "wsjtx", c.decoder+" "+c.file); !strings.Contains(out, c.message) {
			t.Errorf("%s printed %s", c.decoder, out)
		}
	}
}

func TestEncodePrintsTheSymbolsOfTheVectors(t *testing.T) {
	for _, name := range []string{"ft8", "ft4", "wspr"} {
		row := testenv.Table(t, "modes/vectors/"+name+".tsv")[0]
		want := strings.Join(strings.Split(row["symbols"], ""), " ") + "\n"
		if got := mustInvoke(t, "encode", "--mode", name, "--symbols", strings.ToLower(row["message"])); got != want {
			t.Errorf("%s gave %s", name, got)
		}
	}
}

func TestEncodeSaysWhatItSendsInstead(t *testing.T) {
	stdout, stderr, err := invoke("encode", "--mode", "wspr", "K1ABC", "FN42", "38")
	if err != nil || stdout != mustInvoke(t, "encode", "--mode", "wspr", "K1ABC FN42 37") || !strings.Contains(stderr, `sends "K1ABC FN42 37"`) {
		t.Errorf("error %v, and %q on standard error", err, stderr)
	}
}

func TestEncodeWritesAWholeSlot(t *testing.T) {
	for _, m := range decoders.All() {
		if m.Period > 15*time.Second { // longer ones differ only in cost
			continue
		}
		if got, want := len(mustInvoke(t, "encode", "--mode", m.Name, "-o", "-", "CQ K1ABC FN42")), 44+int(2*encodeRate*m.Period.Seconds()); got != want {
			t.Errorf("%s wrote %d bytes, want %d", m.Name, got, want)
		}
	}
}

func TestDecodeAndEncodeRefusalsNameTheFix(t *testing.T) {
	unwritten := filepath.Join(t.TempDir(), "a.wav")
	for want, args := range map[string][]string{
		"--mode is missing":    {"decode", "a.wav"},
		"unknown mode":         {"decode", "--mode", "ft9", "a.wav"},
		"fast, normal or deep": {"decode", "--mode", "ft8", "--depth", "3", "a.wav"},
		"name the recordings":  {"decode", "--mode", "ft8"},
		"folder":               {"decode", "--mode", "ft8", "."},
		"message is missing":   {"encode", "--mode", "ft8"},
		"outside the audio":    {"encode", "--mode", "ft8", "--audio-hz", "5990", "-o", unwritten, "CQ K1ABC FN42"},
	} {
		if _, _, err := invoke(args...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v", args, err)
		}
	}
	if _, err := os.Stat(unwritten); err == nil {
		t.Error("a refused encode left a file")
	}
}

func TestModesAndTheManualListEverything(t *testing.T) {
	table, lines := strings.Fields(mustInvoke(t, "modes")), mustInvoke(t, "modes", "--json")
	for _, m := range decoders.All() {
		if !slices.Contains(table, m.Name) || !strings.Contains(lines, `"mode":"`+m.Name+`"`) {
			t.Errorf("%s is not listed", m.Name)
		}
	}
	page := mustInvoke(t, "manual")
	for _, cmd := range newRootCommand().Commands() {
		if strings.Contains(page, ".SS\n\\&bandskim "+cmd.Name()) == cmd.Hidden {
			t.Errorf("the manual page is wrong about %s", cmd.Name())
		}
	}
}

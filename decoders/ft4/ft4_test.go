package ft4

import (
	"testing"

	"github.com/bandskim/bandskim/decoders/internal/modetest"
	"github.com/bandskim/bandskim/decoders/mode"
)

var ft4 = Modes()[0]

func TestWSJTXReadsOurAudio(t *testing.T) {
	signal := modetest.Signal{Text: "CQ OE3ABC JN88", SNR: -10, DT: 0.2, AudioHz: 1234}
	modetest.Expect(t, modetest.JT9(t, ft4, signal, "-5", "-p", "7.5"), 1.5, signal)
}

func TestCorpus(t *testing.T) {
	if tally := modetest.Corpus(t, ft4, "ft4/simulated", mode.Normal); len(tally.Missed)+len(tally.Unlisted) > 0 {
		t.Errorf("%+v", tally)
	}
}

func TestThreshold(t *testing.T) {
	for _, like := range []modetest.Signal{{SNR: -18.7}, {SNR: -17, Path: modetest.Moderate}} {
		if yield := modetest.Yield(t, ft4, like, 3, 20); yield < 0.55 {
			t.Errorf("%+v: %.0f%% decode", like, 100*yield)
		}
	}
}

func TestEdges(t *testing.T) {
	signals := []modetest.Signal{
		{Text: modetest.Message(1), SNR: -12, DT: -1, AudioHz: 101}, {Text: modetest.Message(2), SNR: -12, DT: 1.5, AudioHz: 4900},
	}
	modetest.Expect(t, modetest.Hear(ft4, modetest.Slot(t, ft4, 1, signals...)), 1, signals...)
}

func TestNoise(t *testing.T) { modetest.ExpectSilence(t, ft4, 30) }

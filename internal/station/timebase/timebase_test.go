package timebase

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// radio sends blocks of a tenth of a second, which arrive late by a random time.
type radio struct {
	clock    Clock
	random   *rand.Rand
	ppm      float64
	origin   time.Time
	position float64
	now      float64 // steady time of the last sample
	heldTill float64 // nothing arrives before this
	gaps     float64
	steps    time.Duration
}

func newRadio(ppm float64) *radio {
	return &radio{ppm: ppm, random: rand.New(rand.NewPCG(1, 2)), origin: time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)}
}

func seconds(s float64) time.Duration { return time.Duration(s * 1e9) }

func (r *radio) block(broken bool) {
	r.position += 0.1
	r.now += 0.1 / (1 + r.ppm/1e6)
	steady := seconds(max(r.now, r.heldTill) + 0.01*r.random.ExpFloat64())
	gap, step := r.clock.Observe(r.position, Arrival{r.origin.Add(steady), steady}, broken)
	r.position, r.gaps, r.steps = r.position+gap, r.gaps+gap, r.steps+step
}

// play returns the worst error of the mapping, in seconds.
func (r *radio) play(length float64) (worst float64) {
	for range int(length * 10) {
		r.block(false)
		worst = max(worst, math.Abs(r.clock.Time(r.position).Sub(r.origin).Seconds()-r.now))
	}
	return worst
}

func TestFollowsACrystalForADay(t *testing.T) {
	for _, ppm := range []float64{-100, 0, 37.5, 400} {
		r := newRadio(ppm)
		r.play(10)
		if _, known := r.clock.PPM(); known {
			t.Error("the skew is claimed after 10 s")
		}
		worst := r.play(3600)
		if got, known := r.clock.PPM(); !known || math.Abs(got-ppm) > 0.2 {
			t.Errorf("%v ppm was measured as %.2f, known %v", ppm, got, known)
		}
		r.ppm += 3 // the room warms up
		if worst = max(worst, r.play(86400)); worst > 0.01 || r.gaps != 0 {
			t.Errorf("%v ppm: worst error %.3f s, gaps %.3f s", ppm, worst, r.gaps)
		}
	}
}

func TestSilentLossBecomesAGap(t *testing.T) {
	r := newRadio(100)
	r.play(2000)
	r.now += 0.7
	r.play(3 * window)
	if worst := r.play(600); worst > 0.01 || math.Abs(r.gaps-0.7) > 0.01 {
		t.Errorf("worst error %.3f s, gaps %.3f s", worst, r.gaps)
	}
	if ppm, _ := r.clock.PPM(); math.Abs(ppm-100) > 0.3 {
		t.Errorf("the gap moved the skew to %.2f ppm", ppm)
	}
}

func TestBreakIsBridgedAtOnce(t *testing.T) {
	r := newRadio(-50)
	r.play(60)
	r.now += 3600
	r.block(true)
	if worst := r.play(60); worst > 0.05 || math.Abs(r.gaps-3600) > 0.5 {
		t.Errorf("worst error %.3f s, gaps %.3f s", worst, r.gaps)
	}
}

func TestQueuedSamplesKeepTheirTime(t *testing.T) {
	r := newRadio(20)
	r.play(60)
	r.heldTill = r.now + 20
	if worst := r.play(60); worst > 0.03 || r.gaps != 0 {
		t.Errorf("worst error %.3f s, gaps %.3f s", worst, r.gaps)
	}
}

func TestStepOfTheSystemClock(t *testing.T) {
	for _, step := range []time.Duration{300 * time.Millisecond, -7 * time.Second, 400 * 24 * time.Hour} {
		r := newRadio(100)
		r.play(60)
		r.origin = r.origin.Add(step)
		if worst := r.play(60); worst > 0.01 || r.gaps != 0 || r.steps != step {
			t.Errorf("step %v: worst error %.3f s, gaps %.3f s, steps %v", step, worst, r.gaps, r.steps)
		}
	}
}

func TestPositionInvertsTime(t *testing.T) {
	r := newRadio(150)
	r.play(100)
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.Float64Range(0, 3e7).Draw(t, "position")
		if got := r.clock.Position(r.clock.Time(want)); math.Abs(got-want) > 1e-7 {
			t.Fatalf("got %v", got)
		}
	})
}

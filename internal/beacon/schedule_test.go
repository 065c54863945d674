package beacon

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/bandskim/bandskim/decoders"
	"github.com/bandskim/bandskim/internal/bandplan"
	"github.com/bandskim/bandskim/internal/unit"
	"github.com/bandskim/bandskim/spot"
)

// mustPlan plans from just before noon.
func mustPlan(t *testing.T, c Config, station Station, count int) []spot.Transmission {
	t.Helper()
	plan, err := Plan(c, station, noon.Add(-2*time.Second), count)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func TestPercentHoldsAndStationsDiffer(t *testing.T) {
	c := valid()
	ours, theirs := mustPlan(t, c, home, 500), mustPlan(t, c, Station{Call: "W9XYZ", Grid: "EN37"}, 500)
	together, audio := 0, map[float64]bool{}
	for i, tx := range ours {
		if block := int(tx.Time.Sub(noon) / (10 * time.Minute)); block != i {
			t.Fatalf("transmission %d is in block %d of five slots", i, block)
		}
		if offset := math.Abs(tx.AudioHz - 1500); offset < 10 || offset > 80 {
			t.Errorf("audio at %g Hz", tx.AudioHz)
		}
		if audio[tx.AudioHz] = true; tx.Time.Equal(theirs[i].Time) {
			together++
		}
	}
	if together < 70 || together > 130 || len(audio) < 350 {
		t.Errorf("%d slots of 500 are shared, where chance gives 100; %d audio frequencies", together, len(audio))
	}
	if c.Percent = new(0.0); len(mustPlan(t, c, home, 1)) > 0 {
		t.Error("0% transmits")
	}
}

func TestFixedSlotsAndTypesAlternateOnEachBand(t *testing.T) {
	c := valid()
	c.Every, c.At = minutes(20), []unit.Duration{minutes(6), minutes(2)}
	c.Dials, c.AudioHz = []Dial{"20m", "7.0386 MHz"}, []unit.Hz{1450}
	c.Bands = map[string]BandConfig{"40m": {DBm: new(30)}}
	var got []string
	for _, tx := range mustPlan(t, c, Station{Call: "K1ABC", Grid: "FN42ab"}, 5) {
		got = append(got, fmt.Sprintf("%s %.0f %g %s", tx.Time.Format("15:04"), tx.DialHz, tx.AudioHz, tx.Message))
	}
	want := []string{
		"12:02 14095600 1450 K1ABC FN42 23",
		"12:06 7038600 1450 K1ABC FN42 30",
		"12:22 14095600 1450 <K1ABC> FN42AB 23",
		"12:26 7038600 1450 <K1ABC> FN42AB 30",
		"12:42 14095600 1450 K1ABC FN42 23",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}

func TestCoordinatedHopping(t *testing.T) {
	c := valid()
	c.Coordinated, c.Dials = true, []Dial{"80m", "40m", "20m"}
	agreed := map[int]string{2: "80m", 6: "40m", 10: "20m"}
	others := map[string]int{}
	for _, tx := range mustPlan(t, c, home, 200) {
		if band, ok := agreed[tx.Time.Minute()%20]; !ok {
			others[tx.Band]++
		} else if tx.Band != band {
			t.Errorf("%s at %s", tx.Band, tx.Time)
		}
	}
	if len(others) != 3 {
		t.Errorf("the other slots went to %v", others)
	}
}

func TestHours(t *testing.T) {
	// At midsummer the Sun rises on FN42 at 09:05 UTC and sets at 00:25.
	for hours, want := range map[string]string{
		"22:00-02:00":  "00 01 22 23",
		"6-8,20:30-24": "06 07 21 22 23",
		"night":        "01 02 03 04 05 06 07 08 09",
		"day":          "00 10 11 12 13 14 15 16 17 18 19 20 21 22 23",
		"greyline":     "00 01 09",
	} {
		c := valid()
		c.Every, c.Dials, c.Hours = minutes(60), []Dial{"40m"}, []string{"11-12"}
		c.Bands = map[string]BandConfig{"40m": {Hours: strings.Split(hours, ",")}}
		var got []string
		for _, tx := range mustPlan(t, c, home, 24) {
			got = append(got, tx.Time.Format("15"))
		}
		if slices.Sort(got); strings.Join(slices.Compact(got), " ") != want {
			t.Errorf("%s: got %v", hours, got)
		}
	}
}

func TestEveryModeCanBeABeacon(t *testing.T) {
	for _, m := range decoders.All() {
		c := valid()
		c.Mode, c.Dials, c.MaxKeyDown = m.Name, []Dial{"144.36 MHz"}, minutes(30)
		plan := mustPlan(t, c, home, 3)
		if len(plan) != 3 || !strings.Contains(plan[0].Message, "K1ABC") || !plan[0].Time.Truncate(m.Period).Equal(plan[0].Time) {
			t.Errorf("%s: %+v", m.Name, plan)
		}
	}
}

func TestNoPlanBreaksALimit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := valid()
		c.Mode = rapid.SampledFrom([]string{"wspr", "ft8", "ft4"}).Draw(t, "mode")
		c.Percent = new(rapid.Float64Range(1, 100).Draw(t, "percent"))
		c.MaxDutyPercent = rapid.Float64Range(4, 100).Draw(t, "duty")
		c.PTTLead = unit.Duration(rapid.Int64Range(0, int64(maxPTTTime)).Draw(t, "lead"))
		c.Dials = []Dial{"20m", "40m"}
		from := noon.Add(time.Duration(rapid.Int64Range(0, int64(day)).Draw(t, "from")))
		plan, err := Plan(c, home, from, 80)
		if err != nil || len(plan) != 80 {
			t.Fatalf("%d planned, %v", len(plan), err)
		}
		for i, tx := range plan {
			if bandplan.BandOf(tx.DialHz+tx.AudioHz) != tx.Band || tx.Time.Before(from) {
				t.Fatalf("%+v", tx)
			}
			if i > 0 && tx.Time.Sub(plan[i-1].Time) < seconds(tx.Seconds)+leastNotice-time.Millisecond {
				t.Fatalf("no time to tune between %v and %v", plan[i-1].Time, tx.Time)
			}
			keyed := 0.0
			for _, earlier := range plan[:i+1] {
				keyed += min(max(dutyWindow-tx.Time.Sub(earlier.Time), 0).Seconds(), earlier.Seconds)
			}
			if keyed > c.MaxDutyPercent*36+0.1 {
				t.Fatalf("keyed for %g s in the hour to %v", keyed, tx.Time)
			}
		}
	})
}

package export

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/bandskim/bandskim/spot"
)

func beaconSpot() spot.Spot {
	dbm, km, azimuth := 37, 6471.0, 300.0
	return spot.Spot{
		ID: "00ff", Time: time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC), Mode: "fst4w-120", Message: "<K1ABC> FN42 37", SNR: -21.4, DT: 0.5,
		AudioHz: 1450, Band: "20m", DialHz: 14095600, FreqHz: 14097050, Station: "DL1XYZ", StationGrid: "JN88df",
		Call: "K1ABC", Grid: "FN42", DBm: &dbm, Country: "Curaçao", Continent: "SA", Km: &km, Azimuth: &azimuth,
	}
}

func written(t rapid.TB, name string, s spot.Spot) string {
	t.Helper()
	format, err := ParseFormat(name)
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if _, err := format.Spots(&out, func(yield func(*spot.Spot, error) bool) { yield(&s, nil) }); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// Scripts read these columns by position too, so new ones may only be added at the end.
func TestCSV(t *testing.T) {
	const want = "id,time,mode,message,snr,dt,audio_hz,drift,spread_hz,ping_s,raw,band,dial_hz,freq_hz,receiver,station,station_grid," +
		"call,to,grid,dbm,country,continent,km,azimuth,assisted,hashed,grid_recalled,unchecked,replayed,file\n" +
		"00ff,2026-01-01T12:00:00Z,fst4w-120,<K1ABC> FN42 37,-21.4,0.5,1450,0,,,,20m,14095600,14097050,,DL1XYZ,JN88df," +
		"K1ABC,,FN42,37,Curaçao,SA,6471,300,false,false,false,false,false,\n"
	if got := written(t, "csv", beaconSpot()); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestTextNeverBecomesAFormula(t *testing.T) {
	formula := regexp.MustCompile(`^[\s"]*[-=+@＝]`)
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOf(rapid.RuneFrom([]rune("=+-@＝;,\"\t\n A1"))).Draw(t, "text")
		file := written(t, "csv", spot.Spot{Message: text})
		rows, err := csv.NewReader(strings.NewReader(file)).ReadAll()
		if err != nil || len(rows) != 2 || strings.ReplaceAll(rows[1][3], "'", "") != text {
			t.Fatalf("read back %q, %v", rows, err)
		}
		// A spreadsheet in another locale splits the line elsewhere.
		cells := strings.FieldsFunc(file, func(r rune) bool { return strings.ContainsRune(";\t\n", r) })
		for _, cell := range append(cells, rows[1][3]) {
			if formula.MatchString(cell) {
				t.Fatalf("%q is a formula", cell)
			}
		}
	})
}

func TestJSONLinesKeepEverything(t *testing.T) {
	var got spot.Spot
	line := written(t, "jsonl", beaconSpot())
	if err := json.Unmarshal([]byte(line), &got); err != nil || !reflect.DeepEqual(got, beaconSpot()) || strings.Count(line, "\n") != 1 {
		t.Errorf("got %s (%v)", line, err)
	}
}

func TestWSPRnet(t *testing.T) {
	fields := strings.Fields(written(t, "wsprnet", beaconSpot()))
	if len(fields) != 11 || strings.Join(fields[5:], " ") != "14.0970500 K1ABC FN42 37 0 3" {
		t.Errorf("got %q", fields)
	}
}

func TestADIF(t *testing.T) {
	const want = adifHeader + "<CALL:5>K1ABC <QSO_DATE:8>20260101 <TIME_ON:6>120000 <BAND:3>20m <FREQ:9>14.097050 <MODE:4>MFSK " +
		"<SUBMODE:5>FST4W <RST_SENT:3>-21 <GRIDSQUARE:4>FN42 <COUNTRY:7>Cura?ao <CONT:2>SA <DISTANCE:4>6471 <RX_PWR:5>5.012 " +
		"<STATION_CALLSIGN:6>DL1XYZ <MY_GRIDSQUARE:6>JN88df <COMMENT:13>K1ABC FN42 37 <SWL:1>Y <EOR>\n"
	if got := written(t, "adif", beaconSpot()); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	for name, want := range map[string]string{"ft8": "FT8/", "wspr-15": "WSPR/", "q65-30a": "MFSK/Q65", "jt65b": "JT65/JT65B", "jt9": "JT9/", "jt6m": "JT6M/"} {
		if mode, submode := adifMode(name); mode+"/"+submode != want {
			t.Errorf("%s is %s/%s, want %s", name, mode, submode, want)
		}
	}
}

func TestFailedQueryIsReportedAfterWholeLines(t *testing.T) {
	failure, s := errors.New("disk"), beaconSpot()
	var out strings.Builder
	counts, err := formats[0].Spots(&out, func(yield func(*spot.Spot, error) bool) { _ = yield(&s, nil) && yield(nil, failure) })
	if !errors.Is(err, failure) || counts.Written != 1 || out.String() != written(t, "csv", s) {
		t.Errorf("got %+v, %v and %q", counts, err, out.String())
	}
}

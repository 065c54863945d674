package export

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/bandskim/bandskim/spot"
)

const adifHeader = "Stations heard by bandskim. These are reception reports, not contacts.\n" +
	"<ADIF_VER:5>3.1.4 <PROGRAMID:8>bandskim <EOH>\n"

// adifRecord writes a spot as a listener's report, if it names its sender.
func adifRecord(s *spot.Spot) (string, error) {
	if s.Call == "" {
		return "", nil
	}
	var record strings.Builder
	field := func(name, value string) {
		if value = strings.Map(printableASCII, value); value != "" {
			fmt.Fprintf(&record, "<%s:%d>%s ", name, len(value), value)
		}
	}
	mode, submode := adifMode(s.Mode)
	field("CALL", s.Call)
	field("QSO_DATE", s.Time.UTC().Format("20060102"))
	field("TIME_ON", s.Time.UTC().Format("150405"))
	field("BAND", s.Band)
	if s.FreqHz > 0 {
		field("FREQ", strconv.FormatFloat(s.FreqHz/1e6, 'f', 6, 64))
	}
	field("MODE", mode)
	field("SUBMODE", submode)
	field("RST_SENT", fmt.Sprintf("%+03d", int(math.Round(s.SNR))))
	field("GRIDSQUARE", s.Grid)
	field("COUNTRY", s.Country)
	field("CONT", s.Continent)
	if s.Km != nil {
		field("DISTANCE", strconv.FormatFloat(*s.Km, 'f', 0, 64))
	}
	if s.DBm != nil {
		field("RX_PWR", strconv.FormatFloat(math.Pow(10, float64(*s.DBm-30)/10), 'f', 3, 64))
	}
	field("STATION_CALLSIGN", s.Station)
	field("MY_GRIDSQUARE", s.StationGrid)
	field("COMMENT", s.Message)
	field("SWL", "Y")
	return record.String() + "<EOR>", nil
}

// printableASCII keeps to what ADIF allows. Angle brackets are legal inside a
// field, but they mislead the many readers that ignore its length.
func printableASCII(r rune) rune {
	switch {
	case r == '<' || r == '>':
		return -1
	case r < ' ' || r > '~':
		return '?'
	}
	return r
}

// adifMode returns ADIF's names for a mode, which carry no period.
func adifMode(name string) (mode, submode string) {
	name, _, _ = strings.Cut(strings.ToUpper(name), "-")
	switch name {
	case "FT4", "FST4", "FST4W", "Q65":
		return "MFSK", name
	case "FT8V1":
		return "FT8", ""
	}
	for _, family := range []string{"JT65", "JT9", "JT4", "QRA64"} {
		if name != family && strings.HasPrefix(name, family) {
			return family, name
		}
	}
	return name, ""
}

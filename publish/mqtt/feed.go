package mqtt

import (
	_ "embed"
	"encoding/json"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/bandskim/bandskim/internal/broker"
	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/internal/wire"
	"github.com/bandskim/bandskim/spot"
)

// feedQoS is at most once, as subscribers to PSKReporter's feed expect.
const feedQoS = 0

// feed lays spots out as PSKReporter's own MQTT feed does.
type feed struct{ serial int64 }

type feedSpot struct {
	Serial         int64  `json:"sq"`
	Hz             int64  `json:"f"`
	Mode           string `json:"md"`
	SNR            int64  `json:"rp"`
	Time           int64  `json:"t"`
	SlotStart      int64  `json:"t_tx"`
	Sender         string `json:"sc"`
	SenderGrid     string `json:"sl"`
	Receiver       string `json:"rc"`
	ReceiverGrid   string `json:"rl"`
	SenderEntity   int    `json:"sa"`
	ReceiverEntity int    `json:"ra"`
	Band           string `json:"b"`
}

func (f *feed) message(s *spot.Spot, station publish.Station) (topic string, payload []byte) {
	// Counting from the clock keeps the serial rising across restarts.
	f.serial = max(f.serial+1, time.Now().UnixMicro())
	m := feedSpot{
		Serial: f.serial, Hz: wire.Round(s.FreqHz), Mode: wire.Family(s.Mode), SNR: wire.Round(s.SNR),
		Time: s.Time.Unix(), SlotStart: s.Time.Unix(), Band: s.Band,
		Sender: s.Call, SenderGrid: s.Grid, SenderEntity: entity(s.Call),
		Receiver: station.Call, ReceiverGrid: wire.HeardAt(s, station), ReceiverEntity: entity(station.Call),
	}
	topic = "pskr/filter/v2"
	for _, level := range []string{
		m.Band, m.Mode, m.Sender, m.Receiver, square(m.SenderGrid), square(m.ReceiverGrid),
		strconv.Itoa(m.SenderEntity), strconv.Itoa(m.ReceiverEntity),
	} {
		topic += "/" + broker.Level(level)
	}
	payload, _ = json.Marshal(m) // strings and integers cannot fail
	return topic, payload
}

func square(grid string) string { return grid[:min(4, len(grid))] }

//go:embed entities.tsv
var entitiesTSV string

var entities = sync.OnceValue(func() map[string]int {
	numbers := map[string]int{}
	for line := range strings.Lines(entitiesTSV) {
		if number, name, ok := strings.Cut(strings.TrimSpace(line), "\t"); ok {
			numbers[name], _ = strconv.Atoi(number)
		}
	}
	return numbers
})

// entity returns the ADIF number of a call's country, or ADIF's 0 for none.
func entity(call string) int {
	country, _ := spot.BuiltinCountries().Lookup(call)
	return entities()[country.Name]
}

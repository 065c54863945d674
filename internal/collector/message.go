package collector

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/bandskim/bandskim/internal/broker"
	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/spot"
)

const (
	// longestMessage is some thirty times the usual spot.
	longestMessage = 16 << 10
	// longestName bounds the fields that queries group by.
	longestName = 64
	// furthestAhead allows for a clock set to local time. A record dated later
	// would never age, and would pose as the newest for ever.
	furthestAhead = 24 * time.Hour
	// largestNumber is above any radio frequency, and keeps sums finite.
	largestNumber = 1e13
)

// kinds are the topic levels that follow a station's name, with the reader of each.
var kinds = map[string]func(*store.Batch, envelope) error{
	"spot": readSpot, "noise": readNoise, "transmission": readTransmission,
}

// envelope is a message, with the station that its topic names.
type envelope struct {
	station string
	payload []byte
	now     time.Time
}

// readMessage adds to a batch the record in a message. The topic is without its prefix.
func readMessage(batch *store.Batch, topic string, payload []byte, now time.Time) error {
	levels := strings.SplitN(topic, "/", 3)
	if len(levels) < 2 || kinds[levels[1]] == nil {
		return errors.New("the topic is not that of a record")
	}
	if len(payload) > longestMessage {
		return fmt.Errorf("it is over the limit of %d bytes", longestMessage)
	}
	return kinds[levels[1]](batch, envelope{levels[0], payload, now})
}

func readSpot(batch *store.Batch, e envelope) error {
	var s spot.Spot
	if err := json.Unmarshal(e.payload, &s); err != nil {
		return err
	}
	var none float64
	if err := cmp.Or(
		e.check(&s.Station, &s.Time, s.Mode),
		checkNames(s.ID, s.Band, s.Receiver, s.StationGrid, s.Call, s.To, s.Grid, s.Country, s.Continent),
		checkNumbers(s.SNR, s.DT, s.AudioHz, s.Drift, s.DialHz, s.FreqHz, *cmp.Or(s.Km, &none), *cmp.Or(s.Azimuth, &none)),
	); err != nil {
		return err
	}
	if s.ID == "" {
		s.Identify()
	}
	batch.Spots = append(batch.Spots, s)
	return nil
}

func readNoise(batch *store.Batch, e envelope) error {
	var n spot.Noise
	if err := json.Unmarshal(e.payload, &n); err != nil {
		return err
	}
	if err := cmp.Or(e.check(&n.Station, &n.Time, n.Mode), checkNames(n.Band, n.Receiver), checkNumbers(n.DialHz, n.DB)); err != nil {
		return err
	}
	batch.Noise = append(batch.Noise, n)
	return nil
}

func readTransmission(batch *store.Batch, e envelope) error {
	var t spot.Transmission
	if err := json.Unmarshal(e.payload, &t); err != nil {
		return err
	}
	if err := cmp.Or(e.check(&t.Station, &t.Time, t.Mode), checkNames(t.Band), checkNumbers(t.DialHz, t.AudioHz, t.Seconds)); err != nil {
		return err
	}
	batch.Transmissions = append(batch.Transmissions, t)
	return nil
}

// check completes and tests what every record has. The topic decides whose it
// is, because that is what a broker's access rules protect.
func (e envelope) check(station *string, slot *time.Time, mode string) error {
	*station, *slot = cmp.Or(*station, strings.ReplaceAll(e.station, ".", "/")), slot.UTC()
	switch {
	case broker.Level(*station) != e.station:
		return fmt.Errorf("it claims to be from %.40q, but came under %.40q", *station, e.station)
	case mode == "", slot.Unix() < 0:
		return errors.New("it lacks a time or a mode")
	case slot.Sub(e.now) > furthestAhead:
		return fmt.Errorf("it is dated %s: check the clocks of %.40q and of this machine", slot.Format(time.RFC3339), *station)
	}
	return checkNames(*station, mode)
}

func checkNames(names ...string) error {
	for _, name := range names {
		if len(name) > longestName {
			return fmt.Errorf("%.20q... is longer than %d bytes", name, longestName)
		}
	}
	return nil
}

func checkNumbers(numbers ...float64) error {
	for _, x := range numbers {
		if math.Abs(x) > largestNumber {
			return fmt.Errorf("the number %g is out of range", x)
		}
	}
	return nil
}

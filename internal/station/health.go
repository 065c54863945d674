package station

import (
	"fmt"
	"math"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/bandskim/bandskim/internal/beacon"
	"github.com/bandskim/bandskim/internal/collector"
	"github.com/bandskim/bandskim/internal/reporters"
	"github.com/bandskim/bandskim/internal/station/pool"
	"github.com/bandskim/bandskim/internal/station/receiver"
	"github.com/bandskim/bandskim/internal/store"
	"github.com/bandskim/bandskim/internal/unit"
	"github.com/bandskim/bandskim/internal/web"
)

// lately is how long an overload stays in the health report.
const lately = 5 * time.Minute

// health describes every part in plain words.
func (s *Station) health() web.Health {
	receivers := s.Receivers()
	h := web.Health{Store: storeHealth(s.store.Status()), Beacon: beaconHealth(s.beacon.Status())}
	for _, r := range receivers {
		h.Receivers = append(h.Receivers, receiverHealth(r))
	}
	for i, c := range s.collectors {
		h.Receivers = append(h.Receivers, web.ReceiverHealth{Name: s.Config.Collectors[i].Name, Status: collectorHealth(c.Status())})
	}
	if len(receivers) > 0 {
		h.Clock, h.Decoding = clockHealth(receivers), decodingHealth(s.pool.Status())
	}
	for _, r := range s.reporters.Status() {
		h.Reporters = append(h.Reporters, reporterHealth(r))
	}
	return h
}

// say makes a sentence.
func say(level web.Level, format string, args ...any) web.Status {
	text := fmt.Sprintf(format, args...)
	first, size := utf8.DecodeRuneInString(text)
	return web.Status{Level: level, Text: string(unicode.ToUpper(first)) + strings.TrimSuffix(text[size:], ".") + "."}
}

func receiverHealth(r receiver.Status) web.ReceiverHealth {
	h := web.ReceiverHealth{
		Name: r.Name, CenterHz: r.CenterHz, Rate: float64(r.Rate), Channels: r.Channels,
		LostSeconds: r.LostSeconds, Reopened: r.Reopened, PPM: r.PPM,
	}
	switch {
	case r.State == receiver.Opening:
		h.Status = say(web.Idle, "opening")
	case r.State == receiver.Down:
		h.Status = say(web.Fault, "no samples, and trying again: %s", r.Error)
	case r.State == receiver.Ended:
		h.Status = say(web.Idle, "its input has ended")
	case len(r.Advice) > 0:
		h.Status = say(web.Warning, "%s", strings.Join(r.Advice, ". Also, "))
	case r.Live:
		h.Status = say(web.Good, "receiving from %s", r.Source)
	default:
		h.Status = say(web.Good, "playing %s", r.Source)
	}
	return h
}

func collectorHealth(c collector.Status) web.Status {
	switch {
	case c.Connected:
		return say(web.Good, "collecting from %s: %d records stored, %d duplicates, %d rejected", c.Broker, c.Stored, c.Duplicates, c.Rejected)
	case c.LastError == "":
		return say(web.Idle, "connecting to %s", c.Broker)
	}
	return say(web.Fault, "not connected to %s, and trying again: %s", c.Broker, c.LastError)
}

// clockHealth goes by the receiver that has decoded most.
func clockHealth(receivers []receiver.Status) web.Status {
	var witness *receiver.Status
	for i, r := range receivers {
		if r.ClockError != nil && (witness == nil || r.Decodes > witness.Decodes) {
			witness = &receivers[i]
		}
	}
	switch {
	case witness == nil:
		return say(web.Idle, "too few stations have been heard to judge the clock")
	case math.Abs(*witness.ClockError) >= receiver.WrongClockSeconds:
		return say(web.Warning, "the clock is wrong: the median DT of the stations heard is %+.1f s", *witness.ClockError)
	}
	return say(web.Good, "the clock agrees with the stations heard, whose median DT is %+.1f s", *witness.ClockError)
}

func decodingHealth(p pool.Status) web.DecodingHealth {
	h := web.DecodingHealth{Load: p.Load, Depth: p.Depth.String(), Slots: p.Slots[0] + p.Slots[1] + p.Slots[2], Skipped: p.Dropped}
	switch {
	case time.Since(p.LastDropped) < lately:
		h.Status = say(web.Fault, "overloaded: slots are dropped even at the least depth. Skim fewer channels")
	case time.Since(p.LastLowered) < lately:
		h.Status = say(web.Warning, "depth is lowered to keep up, so the weakest signals are missed. Raise max_delay, or skim fewer channels")
	case p.Panics > 0:
		h.Status = say(web.Warning, "a fault in a decoder has cost %d slots. The log has the details: please report it", p.Panics)
	case h.Slots == 0:
		h.Status = say(web.Idle, "waiting for the first slot to end")
	default:
		h.Status = say(web.Good, "keeping up with every slot")
	}
	return h
}

func beaconHealth(b beacon.Status) web.BeaconHealth {
	level, text := web.Good, strings.TrimSuffix(b.Text, ".")
	switch b.State {
	case beacon.Off:
		level = web.Idle
	case beacon.Held:
		level = web.Warning
	case beacon.Stopped:
		level = web.Fault
	}
	if heard := b.Heard; heard != nil {
		text += fmt.Sprintf(". Last heard here on %s, off by %+.1f Hz and %+.2f s", heard.Band, heard.ErrorHz, heard.DT)
	}
	h := web.BeaconHealth{Status: say(level, "%s", text), Keyed: b.State == beacon.Transmitting}
	for _, t := range b.Plan {
		h.Plan = append(h.Plan, web.PlannedTransmission{Time: t.Time, Mode: t.Mode, FreqHz: t.DialHz + t.AudioHz, Message: t.Message})
	}
	return h
}

func storeHealth(s store.Status) web.Status {
	switch {
	case s.Error != "":
		return say(web.Fault, "%s. %d records wait in memory, and %d are lost", s.Error, s.Held, s.Lost)
	case s.InMemory:
		return say(web.Idle, "spots are kept in memory only. Set data_dir to keep them")
	}
	return say(web.Good, "holding %v", unit.Bytes(s.Bytes))
}

func reporterHealth(r reporters.Status) web.ReporterHealth {
	h := web.ReporterHealth{
		Name: r.Name, Sent: r.Sent, Backlog: r.Backlog, LastSent: r.LastSuccess, LastError: r.LastError, LastErrorAt: r.LastErrorTime,
	}
	switch {
	case r.Failing:
		h.Status = say(web.Warning, "failing, and trying again. What it owes is kept")
	case r.Backlog > 0:
		h.Status = say(web.Good, "gathering its next batch")
	case r.Sent == 0:
		h.Status = say(web.Idle, "nothing to send yet")
	default:
		h.Status = say(web.Good, "up to date")
	}
	return h
}

package wsjtx

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/internal/wire"
	"github.com/bandskim/bandskim/spot"
)

// The messages are those of WSJT-X's NetworkMessage.hpp, in Qt's QDataStream encoding.
const (
	magic = 0xadbccbda
	// Schemas 2 and 3 encode these messages alike, and every server reads 2.
	schema, highestSchema = 2, 3

	typeHeartbeat  = 0
	typeStatus     = 1
	typeDecode     = 2
	typeClose      = 6
	typeWSPRDecode = 10

	notApplicable = math.MaxUint32
)

// symbols stand for the mode in a Decode. Modes that WSJT-X lacks go by name.
var symbols = map[string]string{
	"FT8": "~", "FT4": "+", "FST4": "`", "FST4W": "`", "Q65": ":", "QRA64": ":",
	"JT65": "#", "JT9": "@", "JT4": "$", "MSK144": "&",
}

// datagram is a message under construction.
type datagram []byte

func begin(kind uint32, id string) datagram {
	return datagram{}.u32(magic).u32(schema).u32(kind).text(id)
}

func (d datagram) u32(n uint32) datagram  { return binary.BigEndian.AppendUint32(d, n) }
func (d datagram) u64(n uint64) datagram  { return binary.BigEndian.AppendUint64(d, n) }
func (d datagram) i32(x float64) datagram { return d.u32(uint32(wire.Round(x))) }
func (d datagram) hz(x float64) datagram  { return d.u64(uint64(wire.Round(x))) }
func (d datagram) f64(x float64) datagram { return d.u64(math.Float64bits(x)) }
func (d datagram) text(s string) datagram { return append(d.u32(uint32(len(s))), s...) }

func (d datagram) flag(on bool) datagram {
	if on {
		return append(d, 1)
	}
	return append(d, 0)
}

// clock appends the milliseconds since UTC midnight.
func (d datagram) clock(t time.Time) datagram {
	return d.u32(uint32(t.Sub(t.Truncate(24 * time.Hour)).Milliseconds()))
}

func heartbeat(id, version string) datagram {
	return begin(typeHeartbeat, id).u32(highestSchema).text(version).text("")
}

func status(id string, c channel, station publish.Station, decoding bool) datagram {
	const audioHz = 1500 // where an operator would listen and send
	family := wire.Family(c.mode)
	return begin(typeStatus, id).hz(c.dialHz).text(family).
		text("").text("").text(family).         // DX call, report, TX mode
		flag(false).flag(false).flag(decoding). // TX enabled, transmitting
		u32(audioHz).u32(audioHz).text(station.Call).text(station.Grid).
		text("").flag(false).text("").flag(false).flag(false).  // DX grid, watchdog, submode, fast, special mode
		u32(notApplicable).u32(notApplicable).text("").text("") // tolerance, period, configuration, TX message
}

func decode(id string, s *spot.Spot) datagram {
	const isNew = true
	family := wire.Family(s.Mode)
	if (family == "WSPR" || family == "FST4W") && s.Call != "" && s.DBm != nil {
		return begin(typeWSPRDecode, id).flag(isNew).clock(s.Time).i32(s.SNR).f64(s.DT).hz(s.FreqHz).
			i32(s.Drift).text(s.Call).text(wire.SentGrid(s)).i32(float64(*s.DBm)).flag(s.Replayed)
	}
	symbol, known := symbols[family]
	if !known {
		symbol = family
	}
	return begin(typeDecode, id).flag(isNew).clock(s.Time).i32(s.SNR).f64(s.DT).i32(s.AudioHz).
		text(symbol).text(s.Message).flag(s.Unchecked).flag(s.Replayed)
}

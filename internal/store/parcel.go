package store

import (
	"bytes"
	"compress/zlib"
	"encoding/json"
	"errors"
	"io"
	"sync"
	"time"
)

// parcelEntries is the most entries in one row of the outbox.
const parcelEntries = 500

// parcel is a row of the outbox: consecutive entries as lines of JSON, deflated.
// A row for each entry would write more to flash than the spots themselves do.
type parcel struct {
	// seq is that of the last entry, and time that of the newest.
	seq     int64
	time    millis
	entries []byte
}

const parcelColumns = "seq, time, entries"

func parcelFields(p *parcel) []any { return []any{&p.seq, &p.time, &p.entries} }

// deflater is kept, because making one allocates a megabyte.
var deflater struct {
	sync.Mutex
	*zlib.Writer
}

func pack(entries []Entry) parcel {
	deflater.Lock()
	defer deflater.Unlock()
	if deflater.Writer == nil {
		deflater.Writer, _ = zlib.NewWriterLevel(nil, zlib.BestSpeed) // the level is valid
	}
	var packed bytes.Buffer
	deflater.Reset(&packed)
	var newest time.Time
	lines := json.NewEncoder(deflater.Writer)
	for _, e := range entries {
		// Only a number that is not finite fails here, and no reporter could send that.
		_ = lines.Encode(e)
		if e.Time().After(newest) {
			newest = e.Time()
		}
	}
	_ = deflater.Close() // a buffer takes everything
	return parcel{entries[len(entries)-1].Seq, millis(newest), packed.Bytes()}
}

// unpack returns the entries that follow after, as far as they can be read.
func (p parcel) unpack(after int64) (entries []Entry, err error) {
	inflater, err := zlib.NewReader(bytes.NewReader(p.entries))
	if err != nil {
		return nil, err
	}
	for lines := json.NewDecoder(inflater); ; {
		var e Entry
		if err := lines.Decode(&e); errors.Is(err, io.EOF) {
			return entries, nil
		} else if err != nil {
			return entries, err
		}
		if e.Seq > after && e.Seq <= p.seq {
			entries, after = append(entries, e), e.Seq
		}
	}
}

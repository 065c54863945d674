package wsprnet

import (
	"context"
	"strings"
	"time"

	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/spot"
)

const (
	// statusAge is the longest slot, and five minutes to decode and gather it. A
	// status has no date, so an older one would say what may no longer be true.
	statusAge = 35 * time.Minute
	// statusTimeout bounds all the statuses of one Send, since spots wait behind them.
	statusTimeout = 15 * time.Second
)

// endsSlot says whether a record is the noise reading that follows a live slot's spots.
func endsSlot(record publish.Record) bool {
	n := record.Noise
	return n != nil && !n.Replayed && modeCodes[n.Mode] != 0 && n.Band != ""
}

// emptySlots returns the latest slot of each band, among the records taken,
// that has had no spot or status. The other records may yet bring it a spot.
func (r *reporter) emptySlots(records []publish.Record, taken int) map[string]*spot.Noise {
	news := func(band string, slot time.Time) bool {
		// A last slot in the future is from a clock that has since been set back.
		last := r.told[band]
		if time.Since(slot).Abs() > statusAge || (!slot.After(last) && time.Until(last) < 0) {
			return false
		}
		r.told[band] = slot
		return true
	}
	for _, record := range records {
		if r.wants(record) {
			news(record.Spot.Band, record.Spot.Time)
		}
	}
	empty := map[string]*spot.Noise{}
	for _, record := range records[:taken] {
		if n := record.Noise; endsSlot(record) && news(n.Band, n.Time) {
			empty[n.Band] = n
		}
	}
	return empty
}

// postStatuses reports no failure, because the next slot brings another status.
// What the site answers to one is not known.
func (r *reporter) postStatuses(ctx context.Context, slots map[string]*spot.Noise) {
	ctx, cancel := context.WithTimeout(ctx, statusTimeout)
	defer cancel()
	for _, n := range slots {
		form := statusForm(n, r.station.Call, r.station.Grid, softwareName(r.station.Version))
		response, err := r.post(ctx, singlePath, formType, strings.NewReader(form.Encode()))
		if err != nil {
			return
		}
		_ = response.Body.Close()
	}
}

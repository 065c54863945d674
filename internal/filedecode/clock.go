package filedecode

import "time"

// nameRounding is how far before a slot a file's name may put its start: names
// have whole seconds, and FT4 slots begin on half seconds.
const nameRounding = 500 * time.Millisecond

// slotClock gives each slot two times: the one shown to the user, and the one
// given to the decoder, which always advances. The two differ for recordings
// that have no time or come out of order.
type slotClock struct {
	period  time.Duration
	shown   *time.Time // of the next slot: points to dated or undated
	dated   time.Time
	undated time.Time
	decoder time.Time // the least that the next slot may be given
}

func newSlotClock(period time.Duration) slotClock {
	epoch := time.Unix(0, 0).UTC()
	return slotClock{period: period, undated: epoch, decoder: epoch}
}

// begin starts a recording, and returns how much of its first slot it lacks.
func (c *slotClock) begin(origin Origin) time.Duration {
	if origin.Time.IsZero() {
		c.shown = &c.undated
		return 0
	}
	c.shown, c.dated = &c.dated, origin.Time.UTC()
	if slot := c.dated.Add(nameRounding).Truncate(c.period); !slot.Before(c.dated) {
		c.dated = slot
	}
	if !origin.InSlot {
		return 0
	}
	first := c.dated
	c.dated = first.Truncate(c.period)
	return first.Sub(c.dated)
}

func (c *slotClock) next() (shown, decoder time.Time) {
	shown, decoder = *c.shown, c.decoder
	if slot := shown.Truncate(c.period); slot.After(decoder) {
		decoder = slot
	}
	*c.shown, c.decoder = shown.Add(c.period), decoder.Add(c.period)
	return shown, decoder
}

// Package filedecode decodes audio recordings as the slots of one channel.
package filedecode

import (
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/audiofile"
)

// Channel decodes recordings in the order given. Calls heard in one resolve
// hashes in the next.
type Channel struct {
	mode  *mode.Mode
	depth mode.Depth
	book  *callbook.Book
	// decoders has one entry, unless a recording's channels differ.
	decoders []mode.Decoder
	bank     *bank // kept for as long as recordings have one layout
	clock    slotClock
}

// New returns a Channel that has heard nothing yet.
func New(m *mode.Mode, depth mode.Depth) *Channel {
	return &Channel{mode: m, depth: depth, book: callbook.New(), clock: newSlotClock(m.Period)}
}

// Origin places a recording in time.
type Origin struct {
	// Time is that of the first sample. If it is zero, the recording begins with
	// a slot, and such slots are counted from the start of 1970.
	Time time.Time
	// InSlot is true when Time may lie anywhere in a slot. Otherwise the
	// recording begins with a slot, whatever Time says.
	InSlot bool
}

// Decode passes each slot of a recording to report, with its start. If the
// recording is damaged, what comes before the damage is decoded all the same.
func (c *Channel) Decode(r *audiofile.Reader, origin Origin, report func(time.Time, []mode.Decode) error) error {
	if c.bank == nil || c.bank.layout != layoutOf(r) {
		b, err := newBank(c.mode, layoutOf(r))
		if err != nil {
			return err
		}
		c.bank = b
	}
	lead := c.clock.begin(origin)
	c.bank.begin(int(math.Round(lead.Seconds() * c.mode.Baseband.Rate)))

	empty, slots := true, 0
	decodeWhile := func(least int) error {
		for ; c.bank.held() >= least; slots++ {
			if err := report(c.decodeSlot()); err != nil {
				return err
			}
		}
		return nil
	}
	blocks, readErr := r.Read()
	for ; readErr == nil; blocks, readErr = r.Read() {
		empty = false
		c.bank.write(blocks)
		if err := decodeWhile(c.mode.Samples()); err != nil {
			return err
		}
	}
	if errors.Is(readErr, io.EOF) {
		readErr = nil
	}
	if empty && readErr == nil {
		return errors.New("the file holds no samples")
	}
	c.bank.flush()
	if slots == 0 && c.bank.held() < c.shortestSlot() {
		return errors.Join(decodeWhile(1), readErr)
	}
	return errors.Join(decodeWhile(c.shortestSlot()), readErr)
}

// shortestSlot returns the fewest samples after a recording's last whole slot
// that count as a slot. Recorders overrun by a second or so, and that must not
// use up a slot's time. No transmission survives the loss of three quarters of
// its slot, but a meteor ping needs only a moment.
func (c *Channel) shortestSlot() int {
	if c.mode.Step != 0 {
		return int(c.mode.Baseband.Rate)
	}
	return c.mode.Samples() / 4
}

// decodeSlot decodes and drops the first slot that the bank holds.
func (c *Channel) decodeSlot() (time.Time, []mode.Decode) {
	shown, start := c.clock.next()
	var decodes []mode.Decode
	for i, t := range c.bank.distinct() {
		if i == len(c.decoders) {
			c.decoders = append(c.decoders, c.mode.NewDecoder(c.book))
		}
		re, im := t.slot()
		decodes = merge(decodes, c.decoders[i].Decode(&mode.Slot{
			Re: re, Im: im, Start: start, LowHz: c.bank.lowHz, HighHz: c.bank.highHz, Depth: c.depth,
		}))
	}
	c.bank.drop()
	return shown, decodes
}

// mismatch explains why a recording has nothing for a mode.
func mismatch(m *mode.Mode, l layout) error {
	low, high := 0.0, l.rate/2
	if !l.format.Real() {
		low, high = l.centerHz-l.rate/2, l.centerHz+l.rate/2
	}
	return fmt.Errorf("the file holds %.0f to %.0f Hz, and %s lies at %.0f to %.0f Hz: check --mode",
		low, high, m.Name, m.Baseband.LowHz, m.Baseband.HighHz)
}

// Package mode says what every mode supplies: the baseband that it wants, a
// decoder from a slot of that baseband to messages, and an encoder from a
// message to tones. Package decoders holds the table of modes.
package mode

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
)

// Mode is one protocol at one period and submode.
type Mode struct {
	// Name is in lower case, as in "ft8" or "q65-30a".
	Name string
	// Family is the name that band plans and reporters use, as in "FT8" or "Q65".
	Family string
	// Period is the length of a slot. Slots start at its multiples from UTC midnight.
	Period time.Duration
	// Step, if not zero, asks a live station to offer each slot this often
	// while it is still filling (see Slot.Partial).
	Step time.Duration
	// Baseband is the stream that the decoder reads.
	Baseband Baseband
	// AudioHz is the audio frequency to transmit on when none is given.
	AudioHz float64

	// NewDecoder returns a decoder for one channel. It resolves hashes from
	// book, and adds to it the calls that it hears.
	NewDecoder func(book *callbook.Book) Decoder
	// Encode packs text into one slot's transmission.
	Encode func(text string) (Transmission, error)
}

// Baseband describes a complex stream cut from an upper-sideband channel.
// Audio frequency f appears in it at f-CenterHz.
type Baseband struct {
	// Rate is in samples a second, a multiple of 1/1024.
	Rate float64
	// CenterHz is the audio frequency that is moved to 0 Hz.
	CenterHz float64
	// LowHz and HighHz bound the audio passband, which is flat and free of
	// aliases. It lies within CenterHz ± 0.41 Rate.
	LowHz, HighHz float64
}

// Samples returns the length of a slot in baseband samples.
func (m *Mode) Samples() int {
	return int(math.Round(m.Period.Seconds() * m.Baseband.Rate))
}

// Decoder decodes the slots of one channel, in order and one at a time.
// Different Decoders may run at once. Between calls a Decoder holds only what
// it remembers of earlier slots; its working memory is shared within the mode.
type Decoder interface {
	// Decode returns the transmissions in a slot, in order of frequency.
	// It neither changes nor keeps the samples.
	Decode(slot *Slot) []Decode
}

// Slot is one period of a channel's baseband.
type Slot struct {
	// Re and Im hold Mode.Samples finite samples from the start of the slot, at
	// any scale. Samples that were not received are zero.
	Re, Im []float32
	// Start is the UTC time of the first sample. Recordings of unknown time are
	// given consecutive slots from any origin.
	Start time.Time
	// LowHz and HighHz bound the audio frequencies to search: the mode's
	// passband, or the part of it that the receiver covers.
	LowHz, HighHz float64
	// Depth is the effort to spend.
	Depth Depth
	// Partial marks a slot that is still filling, for modes with a Step: Re and
	// Im are then shorter than a slot. A decoder returns each transmission once
	// over all calls with the same Start.
	Partial bool
}

// Depth trades CPU time for weak signals. The zero value is Normal.
type Depth int

// The depths, in order of effort.
const (
	Fast Depth = iota - 1
	Normal
	Deep
)

func (d Depth) String() string {
	switch {
	case d < Normal:
		return "fast"
	case d > Normal:
		return "deep"
	}
	return "normal"
}

// ParseDepth reads "fast", "normal" or "deep", in any letter case.
func ParseDepth(text string) (Depth, error) {
	for d := Fast; d <= Deep; d++ {
		if strings.EqualFold(strings.TrimSpace(text), d.String()) {
			return d, nil
		}
	}
	return Normal, fmt.Errorf("unknown depth %q: use fast, normal or deep", text)
}

// Message is the text of a transmission and what it says of its sender.
type Message struct {
	// Text is as WSJT-X prints it.
	Text string
	// Call is the sender and To the addressee, without brackets. Each is empty
	// unless the message's own fields name it: never for free text, a token
	// such as CQ, or an unresolved hash.
	Call, To string
	// Grid is the sender's locator, of four or six characters, or empty.
	Grid string
	// DBm is the sender's power, in beacon messages.
	DBm *int
	// Hashed is true when Call was looked up from a hash, not sent in full.
	Hashed bool
}

// Decode is one transmission that was heard.
type Decode struct {
	Message
	// SNR is in dB over the noise in 2500 Hz.
	SNR float64
	// DT is in seconds after the mode's nominal start. For a meteor ping it is
	// the ping's time in the slot.
	DT float64
	// AudioHz is the frequency that the mode reports by convention.
	AudioHz float64
	// Drift is the change in Hz from the first symbol to the last.
	Drift float64
	// SpreadHz is the Doppler spread, or zero if the mode does not measure it.
	SpreadHz float64
	// PingSeconds is the length of a meteor ping, or zero.
	PingSeconds float64
	// Raw is the copy as received, in modes that repeat plain text.
	Raw string
	// Assisted is true when knowledge of earlier slots was needed.
	Assisted bool
	// Unchecked is true when no error-detecting code vouches for the text.
	Unchecked bool
}

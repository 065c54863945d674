package msk144

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/internal/ldpc"
	"github.com/bandskim/bandskim/decoders/internal/message77"
	"github.com/bandskim/bandskim/decoders/internal/meteor"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/dsp"
)

// effort is what a depth allows.
type effort struct {
	searchHz  float64 // to each side of 1500 Hz
	maxFrames int     // in a window
	minSNR    float64 // of a window; noise has a deviation of about 0.1, and decoding takes 0.7
	perSecond int     // windows tried; only interference and strong signals reach it
	maxLocks  int     // tried on each window
	passes    int
	flips     ldpc.Effort
}

const mostFrames = 64

var efforts = map[mode.Depth]effort{
	mode.Fast:   {searchHz: 220, maxFrames: 8, minSNR: 0.5, perSecond: 3, maxLocks: 1, passes: 1, flips: ldpc.Two},
	mode.Normal: {searchHz: 250, maxFrames: 32, minSNR: 0.36, perSecond: 8, maxLocks: 2, passes: 2, flips: ldpc.Four},
	mode.Deep:   {searchHz: 400, maxFrames: mostFrames, minSNR: 0.28, perSecond: 25, maxLocks: 5, passes: 3, flips: ldpc.Five},
}

const (
	// minOdds is the least log odds of a message against random bits, given how
	// common such a message is. Random bits reach it in under e^-minOdds of tries.
	minOdds = 11
	// priorWeight halves the credit for being a common message. Under a real
	// signal the bits are not random: wrong codewords near it look common too.
	priorWeight = 0.5
	// assistedMargin is added to it when the odds lean on calls heard before.
	assistedMargin = 5
	// Below sureOdds a message may be a neighbour of one that the search missed,
	// so the fullest search must confirm it.
	sureOdds = 22
	// minLead is how far a message must lead the next likeliest, in nats.
	minLead = 8
	// maxSurprise lets a strong signal say anything: it is that of 77 random bits, and a little.
	maxSurprise = 56
	// minNats is the least information that is worth a search for a codeword.
	minNats = 42
	// minRepeatEvidence recognises a further ping of a message already decoded in this slot.
	minRepeatEvidence = 15
	// Pings of one station agree within these: the Doppler shift of the trail, and
	// its range and the error of two clocks.
	sameHz, sameBits = 20, 2.5
	// maxWeak bounds the undecoded pings that are kept for adding up.
	maxWeak = 256
)

// decoder remembers the slot in progress, and who is in contact.
type decoder struct {
	mode     *mode.Mode
	book     *callbook.Book
	contacts contacts

	start    time.Time
	searched int // samples of the slot
	heard    []heard
	weak     []ping // of long frames, most informative first
}

// heard is a transmission that has been reported.
type heard struct {
	frame    *frame
	codeword ldpc.Word
}

// receiver is the working memory of one call to Decode.
type receiver struct {
	meteor.Cleaned
	effort
	search           *ldpc.Search
	re, im           []float32
	lagSums          [][]complex128
	turnRe, turnIm   [4 * mostFrames]float32
	frameRe, frameIm [2][stepsPerBit * 144]float32
	locks            []lock
	bestScore        float64 // among them
	bits             []complex128
	shapeRe, shapeIm []float32
	gainRe, gainIm   []float32
}

var receivers = sync.Pool{New: func() any { return &receiver{search: ldpc.NewSearch(ldpc.MSK144())} }}

// Decode searches what is new in the slot. It reports each message once, with
// the measurements of the best ping in that part.
func (d *decoder) Decode(slot *mode.Slot) (decodes []mode.Decode) {
	if !slot.Start.Equal(d.start) {
		d.start, d.searched, d.heard, d.weak = slot.Start, 0, nil, nil
		d.contacts.expire(slot.Start)
	}
	r := receivers.Get().(*receiver)
	defer receivers.Put(r)
	r.effort = efforts[min(max(slot.Depth, mode.Fast), mode.Deep)]
	fresh := meteor.Span{From: d.searched, To: len(slot.Re)}
	if fresh.Len() <= 0 || !r.Load(slot, d.mode) {
		return nil
	}
	d.searched = fresh.To
	decodes = d.searchFrames(r, longFrame, fresh)
	if len(d.contacts) > 0 {
		decodes = append(decodes, d.searchFrames(r, shortFrame, fresh)...)
	}
	if !slot.Partial {
		d.searched, d.heard, d.weak = 0, nil, nil
	}
	slices.SortFunc(decodes, func(a, b mode.Decode) int { return cmp.Compare(a.AudioHz, b.AudioHz) })
	return decodes
}

// searchFrames tries the windows in a span, and then again where subtraction changed them.
func (d *decoder) searchFrames(r *receiver, f *frame, span meteor.Span) (decodes []mode.Decode) {
	changed, budget := []meteor.Span{span}, r.perSecond*(span.Len()/rate+1)
	for pass := 0; pass < r.passes && len(changed) > 0; pass++ {
		var subtracted []meteor.Span
		for _, w := range r.detect(f, span) {
			if !slices.ContainsFunc(changed, w.Overlaps) || slices.ContainsFunc(subtracted, w.Overlaps) {
				continue
			}
			if budget--; budget < 0 {
				return decodes
			}
			p, word, decode, ok := d.tryWindow(r, f, w)
			if !ok {
				continue
			}
			extent, measured := r.subtract(f, f.signs(word), p)
			subtracted = append(subtracted, extent)
			d.weak = slices.DeleteFunc(d.weak, func(p ping) bool { return p.window.Overlaps(extent) })
			if !slices.Contains(d.heard, heard{f, word}) {
				measured.Message, measured.Assisted = decode.Message, decode.Assisted
				d.heard, decodes = append(d.heard, heard{f, word}), append(decodes, measured)
				d.contacts.note(decode.Message, d.start)
			}
		}
		changed = subtracted
	}
	return decodes
}

// tryWindow returns the codeword in a window and, unless it was heard before, its message.
func (d *decoder) tryWindow(r *receiver, f *frame, w window) (p ping, word ldpc.Word, decode mode.Decode, ok bool) {
	for _, l := range r.synchronize(f, w) {
		p = r.demodulate(f, w, l)
		if f == shortFrame {
			if s, ok := d.contacts.read(p.llr); ok {
				return p, s.codeword(), mode.Decode{Message: s.message(), Assisted: true}, true
			}
			continue
		}
		if word, decode, ok = d.read(r, p.llr); ok {
			return p, word, decode, true
		}
		if sum := d.addWeak(p); sum != nil {
			if word, decode, ok = d.read(r, sum); ok {
				return p, word, decode, true
			}
		}
	}
	return ping{}, ldpc.Word{}, mode.Decode{}, false
}

// repeat returns a codeword of this slot that some soft bits agree with.
func (d *decoder) repeat(llr []float32) (ldpc.Word, bool) {
	for _, h := range d.heard {
		if h.frame == longFrame && certainty(llr)-mismatch(llr, h.codeword) > minRepeatEvidence {
			return h.codeword, true
		}
	}
	return ldpc.Word{}, false
}

// addWeak keeps a ping that did not decode. If others at other times fit the
// same transmitter, it returns the sum of their soft bits.
func (d *decoder) addWeak(p ping) (sum []float32) {
	used := []meteor.Span{p.region}
	for _, other := range d.weak {
		if other.near(p.lock, longFrame, sameHz, sameBits) && !slices.ContainsFunc(used, other.region.Overlaps) {
			if sum == nil {
				sum = slices.Clone(p.llr)
			}
			dsp.Add(sum, sum, other.llr)
			used = append(used, other.region)
		}
	}
	for i, l := range sum {
		sum[i] = min(max(l, -maxLLR), maxLLR)
	}
	at, _ := slices.BinarySearchFunc(d.weak, p, func(a, b ping) int { return cmp.Compare(b.nats, a.nats) })
	d.weak = slices.Insert(d.weak, at, p)
	d.weak = d.weak[:min(len(d.weak), maxWeak)]
	return sum
}

// read returns the codeword in the soft bits of a long frame, if one is clearly
// likeliest, and its message unless that was heard before.
func (d *decoder) read(r *receiver, llr []float32) (word ldpc.Word, decode mode.Decode, ok bool) {
	if word, ok = d.repeat(llr); ok {
		return word, decode, true
	}
	if information(llr) < minNats {
		return word, decode, false
	}
	best := d.judge(llr, r.search.List(llr, r.flips))
	if best.margin >= 0 && best.margin < sureOdds-minOdds && r.flips < ldpc.Five {
		best = d.judge(llr, r.search.List(llr, ldpc.Five))
	}
	if best.margin < 0 {
		return word, decode, false
	}
	decode.Assisted = best.assisted
	if decode.Message, ok = message77.Unpack(&best.payload, d.book); ok {
		message77.Learn(&best.payload, d.book, d.start)
	}
	return best.word, decode, ok
}

// verdict is the likeliest message in a list.
type verdict struct {
	word     ldpc.Word
	payload  message77.Payload
	margin   float64 // nats to spare; it is accepted unless this is negative
	assisted bool
}

// judge turns to the calls heard lately only if the signal is not enough alone.
func (d *decoder) judge(llr []float32, words []ldpc.Word) verdict {
	best := weigh(llr, words, nil, minOdds)
	if best.margin < 0 && d.book.Len() > 0 {
		best = weigh(llr, words, d.book, minOdds+assistedMargin)
		best.assisted = true
	}
	return best
}

// weigh ranks codewords by their soft bits and by how common their messages are.
func weigh(llr []float32, words []ldpc.Word, book *callbook.Book, least float64) (best verdict) {
	ceiling, first, second := certainty(llr), 0.0, math.Inf(-1)
	for _, word := range words {
		var payload message77.Payload
		ldpc.MSK144().Payload(payload[:], &word)
		if word == (ldpc.Word{}) || !message77.Valid(&payload) {
			continue
		}
		surprise := priorWeight*min(message77.Surprise(&payload, book), maxSurprise) + (1-priorWeight)*float64(len(payload))*math.Ln2
		odds := ceiling - mismatch(llr, word) - surprise
		if second = max(second, min(first, odds)); odds > first {
			first, best.payload, best.word = odds, payload, word
		}
	}
	best.margin = min(first-least, first-second-minLead)
	return best
}

// Package ka9q receives the RTP streams of ka9q-radio's radiod, with one stream
// for each channel of a multicast group. It only listens: radiod's own
// configuration sets the channels, as upper-sideband audio or as IQ.
package ka9q

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/bandskim/bandskim/internal/pcm"
	"github.com/bandskim/bandskim/sdr"
	"github.com/bandskim/bandskim/sdr/internal/feed"
	"github.com/bandskim/bandskim/sdr/internal/host"
)

const (
	defaultPort = 5004
	// statusPortOffset is how far above the samples' port the status comes.
	statusPortOffset = 2
	maxChannels      = 256
	// surveyTime lets each channel send its status, twice a second by default, three times.
	surveyTime = 1600 * time.Millisecond
	// lateTime is how far a packet may be behind and count as delayed. Beyond it
	// radiod has restarted, with new timestamps.
	lateTime = time.Second
)

// Kind opens "ka9q://group", with "?ssrc=A,B" to pick channels and
// "&interface=NAME" to join the group on one interface only.
var Kind = &sdr.Kind{
	Prefix: "ka9q://", Example: "ka9q://ft8-pcm.local", Streams: maxChannels,
	Check: func(address string, o sdr.Options) error {
		_, ssrcs, err := parseAddress(address)
		if n := len(o.CentersHz); err == nil && n > 0 && len(ssrcs) > 0 && n != len(ssrcs) {
			return fmt.Errorf("the source picks %d channels and center has %d: remove center", len(ssrcs), n)
		}
		return err
	},
	Open: open,
}

func parseAddress(address string) (a host.Address, ssrcs []uint32, err error) {
	if a, err = host.Parse(address, defaultPort, "ssrc", "interface"); err != nil {
		return a, nil, err
	}
	if a.Port > math.MaxUint16-statusPortOffset {
		return a, nil, fmt.Errorf("port %d leaves no room for the status port above it", a.Port)
	}
	for word := range strings.FieldsFuncSeq(strings.Join(a.Query["ssrc"], ","), func(r rune) bool { return r == ',' || r == ' ' }) {
		ssrc, err := strconv.ParseUint(word, 10, 32)
		if err != nil || slices.Contains(ssrcs, uint32(ssrc)) || len(ssrcs) == maxChannels {
			return a, nil, fmt.Errorf("ssrc %q is wrong: list up to %d different numbers, as in ?ssrc=14074,7074", word, maxChannels)
		}
		ssrcs = append(ssrcs, uint32(ssrc))
	}
	return a, ssrcs, nil
}

type receiver struct {
	*feed.Feed
	sockets []*socket
	running sync.WaitGroup

	mu       sync.Mutex
	survey   survey // nil once the channels are chosen
	channels map[uint32][]*channel
}

// channel is one stream.
type channel struct {
	status
	index       int
	converter   *pcm.Converter
	begun       bool
	payloadType byte
	expected    uint32 // the timestamp of the next packet
}

func open(ctx context.Context, address string, o sdr.Options) (sdr.Source, error) {
	a, ssrcs, err := parseAddress(address)
	if err != nil {
		return nil, err
	}
	at, err := a.Resolve(ctx)
	if err != nil {
		return nil, err
	}
	r, name := &receiver{survey: survey{}, channels: map[uint32][]*channel{}}, "ka9q-radio at "+a.String()
	err = r.listen(at, a.Query.Get("interface"))
	if err == nil {
		err = r.start(ctx, name, ssrcs, o)
	}
	if err != nil {
		r.release()
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return r, nil
}

func (r *receiver) listen(at netip.AddrPort, interfaceName string) error {
	for offset, take := range map[uint16]func([]byte){0: r.takeSamples, statusPortOffset: r.takeStatus} {
		s, err := listen(netip.AddrPortFrom(at.Addr(), at.Port()+offset), interfaceName)
		if err != nil {
			return err
		}
		r.sockets = append(r.sockets, s)
		r.running.Go(func() {
			err := s.each(take)
			r.mu.Lock()
			defer r.mu.Unlock()
			if r.survey == nil {
				r.Fail(err)
			}
		})
	}
	return nil
}

// start waits for the survey, and turns the channels chosen into streams.
func (r *receiver) start(ctx context.Context, name string, ssrcs []uint32, o sdr.Options) error {
	const poll = 20 * time.Millisecond
	for end := time.Now().Add(surveyTime); time.Now().Before(end) && !r.surveyed(ssrcs); time.Sleep(poll) {
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	chosen, warnings, err := r.survey.choose(ssrcs, o.CentersHz)
	if err != nil {
		return err
	}
	info := sdr.Info{Description: name, Warnings: warnings}
	for i, c := range chosen {
		converter := pcm.Real(c.format.encoding, 1, 0)
		if c.format.channels == 2 {
			converter = pcm.Complex(c.format.encoding, 2)
		}
		r.channels[c.ssrc] = append(r.channels[c.ssrc], &channel{status: c.status, index: i, converter: converter})
		info.Streams = append(info.Streams, sdr.Stream{Format: converter.Format, Rate: c.format.rate, CenterHz: c.hz})
	}
	r.Feed, r.survey = feed.New(info, o.StallAfter), nil
	return nil
}

func (r *receiver) surveyed(ssrcs []uint32) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.survey.complete(ssrcs)
}

func (r *receiver) takeStatus(packet []byte) {
	s, ok := parseStatus(packet)
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case !ok:
	case r.survey != nil:
		r.survey.noteStatus(s)
	default:
		for _, c := range r.channels[s.ssrc] {
			// A change of less than 1 Hz is radiod's own calibration at work.
			if s.format != c.format || math.Abs(s.hz-c.hz) >= 1 {
				r.changed(c)
			}
		}
	}
}

// changed ends the feed, so that the channels are surveyed anew.
func (r *receiver) changed(c *channel) {
	r.Fail(fmt.Errorf("%s: channel %d has been retuned or has changed its format", r.Info().Description, c.ssrc))
}

func (r *receiver) takeSamples(packet []byte) {
	p, ok := parseRTP(packet)
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case !ok:
	case r.survey != nil:
		r.survey.noteSamples(p)
	default:
		for _, c := range r.channels[p.ssrc] {
			r.play(c, p)
		}
	}
}

func (r *receiver) play(c *channel, p rtpPacket) {
	switch jump := int64(int32(p.timestamp - c.expected)); {
	case !c.begun:
		c.begun, c.payloadType = true, p.payloadType
	case p.payloadType != c.payloadType:
		r.changed(c)
		return
	case jump > 0:
		r.Lose(c.index, jump)
	case float64(-jump) > lateTime.Seconds()*float64(c.format.rate):
		r.Break(c.index)
	case jump < 0:
		return // a twin, or too late: its place has been counted as lost
	}
	c.expected = p.timestamp + uint32(len(p.payload)/c.converter.FrameBytes)
	r.Push(c.index, c.converter.Convert(p.payload))
}

func (r *receiver) Tune(int, float64) error {
	return fmt.Errorf("ka9q-radio's channels are set in radiod's configuration: %w", errors.ErrUnsupported)
}

func (r *receiver) Close() error {
	r.Stop()
	r.release()
	return nil
}

func (r *receiver) release() {
	for _, s := range r.sockets {
		_ = s.conn.Close() // it only reads
	}
	r.running.Wait()
}

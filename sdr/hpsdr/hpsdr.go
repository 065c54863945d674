// Package hpsdr receives from radios that speak openHPSDR protocol 1, such as
// the Hermes-Lite 2 and the Red Pitaya, with one stream for each of their
// receivers. It never keys their transmitters.
package hpsdr

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/bandskim/bandskim/sdr"
	"github.com/bandskim/bandskim/sdr/internal/feed"
	"github.com/bandskim/bandskim/sdr/internal/host"
)

const (
	defaultPort  = 1024
	maxReceivers = 12
	// maxCenterHz is beyond the second Nyquist zone of every such radio.
	maxCenterHz = 500e6
	// Nothing is acknowledged, so all registers are sent this often, which also
	// feeds the radio's watchdog. A retune counts as done after three rounds.
	refreshTime = 100 * time.Millisecond
	settleTime  = 2*refreshTime + 50*time.Millisecond
	// socketBytes holds a quarter of a second of the fastest stream, where the system allows it.
	socketBytes = 8 << 20
)

// Kind opens "hpsdr://host". Its default rate spans the FT8, FT4 and WSPR dials of any HF band.
var Kind = &sdr.Kind{
	Prefix: "hpsdr://", Example: "hpsdr://host", DefaultRate: 192_000, Streams: maxReceivers, Tunable: true,
	Keys: []string{"gain"}, Check: check, Open: open,
}

func check(address string, o sdr.Options) error {
	if _, err := host.Parse(address, defaultPort); err != nil {
		return err
	}
	if !slices.Contains(rates, o.Rate) {
		return fmt.Errorf("an openHPSDR radio cannot take rate %d: use 48000, 96000, 192000 or 384000", o.Rate)
	}
	for _, hz := range o.CentersHz {
		if err := checkCenter(hz); err != nil {
			return err
		}
	}
	return nil
}

func checkCenter(hz float64) error {
	if !(hz >= 0 && hz <= maxCenterHz) {
		return fmt.Errorf("an openHPSDR radio cannot tune to %.0f Hz: choose a lower band, or set converter", hz)
	}
	return nil
}

type radio struct {
	*feed.Feed
	conn    *net.UDPConn
	closing chan struct{}
	running sync.WaitGroup
	close   sync.Once

	mu        sync.Mutex
	registers []register // the general one, each receiver's centre, and any more
	sequence  uint32
	packet    []byte
}

func open(ctx context.Context, address string, o sdr.Options) (sdr.Source, error) {
	a, err := host.Parse(address, defaultPort)
	if err != nil {
		return nil, err
	}
	at, err := a.Resolve(ctx)
	if err != nil {
		return nil, err
	}
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(at))
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	_ = conn.SetReadBuffer(socketBytes) // a smaller one works, and its losses are counted
	r := &radio{conn: conn, closing: make(chan struct{})}
	if err := r.start(a.String(), o); err != nil {
		_ = conn.Close()
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("openHPSDR radio at %v: %w", a, err))
	}
	r.running.Go(func() { r.Fail(fmt.Errorf("%s: %w", r.Info().Description, r.receive())) })
	r.running.Go(r.refresh)
	return r, nil
}

func (r *radio) sendRegisters() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	for i := 0; i < len(r.registers); i += framesPerPacket {
		r.packet = appendPacket(r.packet[:0], r.sequence, [...]register{r.registers[i], r.registers[(i+1)%len(r.registers)]})
		r.sequence++
		if _, err := r.conn.Write(r.packet); err != nil {
			return err
		}
	}
	return nil
}

func (r *radio) refresh() {
	ticker := time.NewTicker(refreshTime)
	defer ticker.Stop()
	for {
		select {
		case <-r.closing:
			return
		case <-ticker.C:
			if err := r.sendRegisters(); err != nil {
				r.Fail(fmt.Errorf("%s: %w", r.Info().Description, err))
			}
		}
	}
}

// receive passes samples on until the socket fails or is closed.
func (r *radio) receive() error {
	receivers := len(r.Info().Streams)
	packet, samples := make([]byte, packetBytes+1), []byte(nil)
	var expected uint32
	for begun := false; ; {
		n, err := r.conn.Read(packet)
		if err != nil {
			return err
		}
		p, ok := parseSamples(packet[:n])
		if !ok {
			continue
		}
		missing := (p.sequence() - expected) % sequenceModulus
		if begun && missing >= sequenceModulus/2 {
			continue // a twin, or too late: its place has been counted as lost
		}
		for i := range receivers {
			if begun && missing > 0 {
				r.Lose(i, int64(missing)*framesPerPacket*int64(rowsPerFrame(receivers)))
			}
		}
		if p.overloaded() {
			r.Overload()
		}
		for i := range receivers {
			samples = p.appendSamples(samples[:0], i, receivers)
			r.Push(i, samples)
		}
		begun, expected = true, p.sequence()+1
	}
}

func (r *radio) Tune(stream int, hz float64) error {
	if err := checkCenter(hz); err != nil {
		return err
	}
	return r.Retune(stream, settleTime, func() (float64, error) {
		r.mu.Lock()
		r.registers[1+stream] = centerRegister(stream, hz)
		r.mu.Unlock()
		return math.Round(hz), r.sendRegisters()
	})
}

func (r *radio) Close() error {
	r.close.Do(func() {
		r.Stop()
		close(r.closing)
		// A radio without a watchdog sends for ever if the stop is lost.
		for range 3 {
			_, _ = r.conn.Write(stopPacket)
		}
		_ = r.conn.Close()
		r.running.Wait()
	})
	return nil
}

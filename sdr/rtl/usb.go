package rtl

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/bandskim/bandskim/sdr"
	"github.com/bandskim/bandskim/sdr/internal/feed"
)

// USB opens "rtlsdr:" for the first dongle, "rtlsdr:serial=S" or "rtlsdr:index=N".
var USB = &sdr.Kind{
	Prefix: "rtlsdr:", Example: "rtlsdr:",
	DefaultRate: defaultRate, Streams: 1, Tunable: true, WholePPM: true, Keys: keys,
	Check: func(address string, o sdr.Options) error {
		_, err := parseSelector(address)
		return cmp.Or(err, checkOptions(o))
	},
	Open: openUSB,
}

const (
	// A buffer lasts about 30 ms, which keeps arrival times fine, and all of them
	// ride out a pause of a second. Their size is a multiple of the library's
	// unit of transfer.
	buffersPerSecond = 32
	bufferUnit       = 16384
	// lockTime is ample for the tuner's loop and the dongle's own queue.
	lockTime = 50 * time.Millisecond
	// cancelTime is how long a dongle may take to stop. The library polls once a second.
	cancelTime = 3 * time.Second
)

// selector picks a dongle by its serial number or, if that is empty, its index.
type selector struct {
	serial string
	index  int
}

func parseSelector(address string) (selector, error) {
	address = strings.TrimSpace(strings.TrimPrefix(address, "//"))
	key, value, named := strings.Cut(address, "=")
	if !named {
		// Serial numbers are usually digits too, but eight of them.
		key, value = "serial", cmp.Or(address, "0")
		if _, err := strconv.Atoi(value); err == nil && len(value) <= 2 {
			key = "index"
		}
	}
	if index, err := strconv.Atoi(value); key == "index" && err == nil && index >= 0 {
		return selector{index: index}, nil
	}
	if key == "serial" && value != "" {
		return selector{serial: value}, nil
	}
	return selector{}, fmt.Errorf("%q does not pick a dongle: use \"rtlsdr:\", \"rtlsdr:serial=00000001\" or \"rtlsdr:index=0\"", address)
}

// listing is what a dongle says of itself before it is opened.
type listing struct {
	index           int
	product, serial string
}

func (l *library) list() []listing {
	const stringBytes = 256
	listings := make([]listing, l.count())
	for i := range listings {
		var maker, product, serial [stringBytes]byte
		l.usbStrings(uint32(i), &maker[0], &product[0], &serial[0]) // without permission they stay empty
		listings[i] = listing{i, cString(product[:]), cString(serial[:])}
	}
	return listings
}

func cString(b []byte) string {
	text, _, _ := bytes.Cut(b, []byte{0})
	return string(text)
}

func (s selector) find(listings []listing) (listing, error) {
	if len(listings) == 0 {
		return listing{}, errors.New("no RTL-SDR is plugged in")
	}
	var found []listing
	var present []string
	for _, l := range listings {
		if s.serial == "" && l.index == s.index || s.serial != "" && l.serial == s.serial {
			found = append(found, l)
		}
		present = append(present, fmt.Sprintf("index=%d with serial=%s", l.index, cmp.Or(l.serial, "(unreadable: check the udev rule)")))
	}
	switch len(found) {
	case 0:
		return listing{}, fmt.Errorf("that RTL-SDR is not plugged in: there is %s", strings.Join(present, ", "))
	case 1:
		return found[0], nil
	}
	return listing{}, fmt.Errorf("%d dongles have serial %s: give each its own with \"rtl_eeprom -s\", or pick by index", len(found), s.serial)
}

type device struct {
	*feed.Feed
	library    *library
	handle     uintptr
	bufferSize int
	done       chan struct{} // closed when the library has stopped reading
	close      func() error

	mu     sync.Mutex
	dongle dongle
}

// opening makes receivers take turns, since listing the dongles opens each for a moment.
var opening sync.Mutex

func openUSB(_ context.Context, address string, o sdr.Options) (sdr.Source, error) {
	pick, err := parseSelector(address)
	if err != nil {
		return nil, err
	}
	l, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	opening.Lock()
	defer opening.Unlock()
	found, err := pick.find(l.list())
	if err != nil {
		return nil, err
	}
	d := &device{library: l, done: make(chan struct{})}
	if code := l.open(&d.handle, uint32(found.index)); code < 0 {
		return nil, fmt.Errorf("RTL-SDR %d %s", found.index, explainOpen(code))
	}
	if err := d.start(found, o); err != nil {
		d.dongle.stop()
		l.close(d.handle)
		return nil, err
	}
	d.close = sync.OnceValue(d.release)
	go d.pump()
	return d, nil
}

// explainOpen words the libusb errors that the library passes on.
func explainOpen(code int32) string {
	const noAccess, busy = -3, -6
	switch code {
	case noAccess:
		return "may not be opened by this user: install the udev rule of the package rtl-sdr, join the group plugdev, and plug it in again"
	case busy:
		return "is busy: stop the other program, or unload the kernel's TV driver with \"rmmod dvb_usb_rtl28xxu\""
	}
	return fmt.Sprintf("cannot be opened (libusb error %d): plug it in again", code)
}

func (d *device) start(found listing, o sdr.Options) error {
	v4 := strings.HasPrefix(found.product, "Blog V4")
	d.dongle = dongle{set: d.set, options: o, upconverts: v4}
	// A library that does not know the V4 takes its tuner's crystal for another,
	// and would deliver some other band.
	var demodulatorHz, tunerHz uint32
	if v4 && d.library.crystals(d.handle, &demodulatorHz, &tunerHz) == 0 && tunerHz != demodulatorHz {
		return sdr.Unusable(errors.New("this librtlsdr is too old for the RTL-SDR Blog V4, and would tune it wrongly: install version 2.0.1 or later"))
	}
	info, err := d.dongle.start(fmt.Sprintf("RTL-SDR %s, serial %s (%s)", found.product, found.serial, tunerName(d.library.tunerType(d.handle))))
	if err != nil {
		return err
	}
	if code := d.library.resetBuffer(d.handle); code < 0 {
		return fmt.Errorf("the RTL-SDR does not start (error %d): plug it in again", code)
	}
	d.bufferSize = max(1, o.Rate*sdr.CU8.Size()/buffersPerSecond/bufferUnit) * bufferUnit
	d.Feed = feed.New(info, o.StallAfter)
	return nil
}

func (d *device) set(s setting, value int) error {
	setter := d.library.setters[s]
	switch {
	case setter == nil && value == 0:
		return nil
	case setter == nil:
		return sdr.Unusable(errors.New("this librtlsdr cannot switch a bias tee: install a newer one, or remove bias_tee"))
	case s == setGain:
		value = d.nearestGain(value)
	}
	code := setter(d.handle, int32(value))
	// These two retune to the frequency before, which may be none, and a ppm that
	// is unchanged counts as an error. A real failure shows in the next setting.
	if code < 0 && s != setPPM && s != setDirectSampling {
		return fmt.Errorf("the RTL-SDR refuses %s %d (error %d)", setterNames[s], value, code)
	}
	return nil
}

// nearestGain picks one of the tuner's steps, since some tuners take no other value.
func (d *device) nearestGain(tenths int) int {
	count := d.library.tunerGains(d.handle, nil)
	if count <= 0 {
		return tenths
	}
	steps := make([]int32, count)
	d.library.tunerGains(d.handle, &steps[0])
	distance := func(step int32) float64 { return math.Abs(float64(int(step) - tenths)) }
	return int(slices.MinFunc(steps, func(a, b int32) int { return cmp.Compare(distance(a), distance(b)) }))
}

func (d *device) pump() {
	defer close(d.done)
	code := d.library.stream(d.handle, buffersPerSecond, d.bufferSize, func(data []byte) {
		d.Push(0, data[:len(data)&^1])
	})
	d.Fail(fmt.Errorf("%s stopped (code %d): it was probably unplugged", d.Info().Description, code))
}

func (d *device) Tune(_ int, hz float64) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err := checkCenter(hz, d.dongle.options); err != nil {
		return err
	}
	return d.Retune(0, lockTime, func() (float64, error) { return d.dongle.tune(hz) })
}

func (d *device) Close() error { return d.close() }

// release cancels again and again, because the library forgets a cancellation
// that comes before it has begun to read.
func (d *device) release() error {
	d.Stop()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.dongle.stop()
	for giveUp := time.After(cancelTime); ; {
		d.library.cancel(d.handle)
		select {
		case <-d.done:
			d.library.close(d.handle)
			return nil
		case <-giveUp:
			go func() { <-d.done; d.library.close(d.handle) }()
			return fmt.Errorf("%s does not stop: plug it in again", d.Info().Description)
		case <-time.After(10 * time.Millisecond):
		}
	}
}

package beacon

import (
	"cmp"
	"fmt"
	"time"

	"github.com/bandskim/bandskim/internal/beacon/guard"
	"github.com/bandskim/bandskim/internal/unit"
)

// Finding is the result of checking one thing.
type Finding struct {
	Name, Detail string
	Err          error
}

// Check tries the clock, the rig and the sound output of an enabled beacon. It
// only reads the rig, and plays only silence.
func Check(c Config, station Station) []Finding {
	if !c.Enabled {
		return nil
	}
	if err := c.Validate(station); err != nil {
		return []Finding{{Name: "beacon", Err: err}}
	}
	return []Finding{c.checkClock(), c.checkRig(), c.checkAudio()}
}

func (c *Config) checkClock() Finding {
	if !c.RequireClockSync {
		return Finding{Name: "beacon clock", Detail: "not checked, since require_clock_sync is false"}
	}
	return Finding{Name: "beacon clock", Detail: "synchronised", Err: checkClock()}
}

func (c *Config) checkRig() Finding {
	r := guard.New(c.rig())
	dialHz, keyed, err := r.Probe()
	f := Finding{Name: "beacon rig", Detail: "has no CAT to read", Err: cmp.Or(err, r.Close())}
	if dialHz > 0 {
		f.Detail = fmt.Sprint("answers, on ", unit.Hz(dialHz))
	}
	if keyed {
		f.Detail += ", and is transmitting now"
	}
	return f
}

func (c *Config) checkAudio() Finding {
	// The slot is never reached, so no recording is left.
	out, err := c.openOutput(&job{slot: time.Now().Add(day)})
	if err == nil {
		err = out.write(make([]float32, samplesIn(buffer, out.rate())))
		err = joinErrors(err, out.close(true))
	}
	return Finding{Name: "beacon audio", Detail: "opens, and takes sound", Err: err}
}

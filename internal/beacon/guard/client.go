package guard

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"

	"github.com/bandskim/bandskim/rig"
)

// A guard that takes longer than this over a request is taken to have hung.
// Each figure is above what the rig's own time-outs can add up to.
const (
	renewTimeout = 2500 * time.Millisecond
	keyTimeout   = 10 * time.Second
	tuneTimeout  = 40 * time.Second
)

// exitWait is how long Close waits for the guard to put the rig back.
const exitWait = 3 * time.Second

// RenewInterval is how often Renew should be called while the rig is keyed.
const RenewInterval = 100 * time.Millisecond

var errGone = errors.New("the guard process was lost")

// Rig is a rig.Rig in a guard process, which is started when it is needed. It
// is not safe for concurrent use.
type Rig struct {
	config     rig.Config
	process    *process
	mayBeKeyed bool
}

type process struct {
	cmd     *exec.Cmd
	input   io.WriteCloser
	replies *json.Decoder
}

// New starts nothing yet.
func New(config rig.Config) *Rig { return &Rig{config: config} }

// Probe reads the rig without changing it. The dial is zero if it has no CAT.
func (r *Rig) Probe() (dialHz float64, keyed bool, err error) {
	answer, err := r.call(request{Op: opProbe}, tuneTimeout)
	return answer.Value, answer.Keyed, err
}

// Tune is rig.Rig's Tune.
func (r *Rig) Tune(dialHz, watts float64) error {
	return r.do(request{Op: opTune, DialHz: dialHz, Watts: watts}, tuneTimeout)
}

// Verify is rig.Rig's Verify.
func (r *Rig) Verify() error { return r.do(request{Op: opVerify}, tuneTimeout) }

// Restore is rig.Rig's Restore.
func (r *Rig) Restore() error { return r.do(request{Op: opRestore}, tuneTimeout) }

// Key keys the rig for as long as Renew is called and the terms are met. Call
// Unkey afterwards even if it fails.
func (r *Rig) Key(terms Terms) error {
	r.mayBeKeyed = true
	_, err := r.callOnce(request{Op: opKey, Terms: terms}, keyTimeout)
	return err
}

// Renew keeps the rig keyed, or says why it no longer is. The SWR is zero if
// the rig gives none.
func (r *Rig) Renew() (swr float64, err error) {
	answer, err := r.callOnce(request{Op: opRenew}, renewTimeout)
	return answer.Value, err
}

// Unkey succeeds when the rig reads back as receiving. If it fails after Key,
// the guard keeps trying by itself.
func (r *Rig) Unkey() error {
	err := r.do(request{Op: opUnkey}, keyTimeout)
	if errors.Is(err, errGone) && r.mayBeKeyed {
		err = r.unkeyUnguarded()
	}
	if err == nil {
		r.mayBeKeyed = false
	}
	return err
}

// unkeyUnguarded is the last resort, when no guard can be started.
func (r *Rig) unkeyUnguarded() error {
	direct, err := rig.New(r.config)
	if err != nil {
		return err
	}
	defer direct.Close()
	return direct.Unkey()
}

// Close tells the guard to unkey and restore the rig, and to end. A guard that
// cannot unkey yet outlives the station.
func (r *Rig) Close() error {
	p := r.process
	if p == nil {
		return nil
	}
	r.process = nil
	_ = p.input.Close()
	exited := make(chan error, 1)
	go func() { exited <- p.cmd.Wait() }()
	select {
	case err := <-exited:
		if err != nil {
			return fmt.Errorf("the guard could not put the rig back as it was: %w", err)
		}
		return nil
	case <-time.After(exitWait):
		return fmt.Errorf("the guard (process %d) is still trying to reach the rig", p.cmd.Process.Pid)
	}
}

func (r *Rig) do(q request, timeout time.Duration) error {
	_, err := r.call(q, timeout)
	return err
}

// call gives the request to a new guard if the old one turns out to have gone.
func (r *Rig) call(q request, timeout time.Duration) (reply, error) {
	wasRunning := r.process != nil
	answer, err := r.callOnce(q, timeout)
	if wasRunning && errors.Is(err, errGone) {
		return r.callOnce(q, timeout)
	}
	return answer, err
}

func (r *Rig) callOnce(q request, timeout time.Duration) (answer reply, err error) {
	if r.process == nil {
		if r.process, err = start(request{Op: opOpen, Rig: r.config, MayBeKeyed: r.mayBeKeyed}); err != nil {
			return answer, fmt.Errorf("%w: %w", errGone, err)
		}
	}
	p := r.process
	hung := time.AfterFunc(timeout, p.kill)
	defer hung.Stop()
	if p.send(q) != nil || p.replies.Decode(&answer) != nil {
		p.kill()
		_ = p.cmd.Wait()
		r.process = nil
		return reply{}, fmt.Errorf("%w (%v)", errGone, p.cmd.ProcessState)
	}
	if answer.Error != "" {
		err = errors.New(answer.Error)
	}
	return answer, err
}

// start gives the guard no standard error, which it would hold open after the
// station had gone.
func start(open request) (*process, error) {
	path, err := executable()
	if err != nil {
		return nil, err
	}
	p := &process{cmd: &exec.Cmd{Path: path, Args: []string{processName}, SysProcAttr: detached()}}
	if p.input, err = p.cmd.StdinPipe(); err != nil {
		return nil, err
	}
	output, err := p.cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	p.replies = json.NewDecoder(output)
	_ = p.send(open) // the first request will notice a failure
	return p, nil
}

func (p *process) send(q request) error { return json.NewEncoder(p.input).Encode(q) }

func (p *process) kill() { _ = p.cmd.Process.Signal(os.Kill) }

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/spot"
)

// identity says when two decodes are the same: by the recording's name and the canonical message.
type identity struct{ file, message string }

// reading is what a decoder measured of a signal.
type reading struct{ snr, dt, hz float64 }

// outcome is what a decoder made of some recordings.
type outcome struct {
	decodes map[identity]reading
	// cpu is the user and system time of its processes, over all threads.
	cpu time.Duration
}

func newOutcome() *outcome { return &outcome{decodes: map[identity]reading{}} }

func (o *outcome) note(path, message string, r reading) {
	o.decodes[identity{filepath.Base(path), canonical(message)}] = r
}

// run runs a program in a folder, charges its CPU time, and returns what it prints.
func (o *outcome) run(ctx context.Context, folder, program string, args ...string) ([]byte, error) {
	var complaints bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Stderr = folder, &complaints
	printed, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", filepath.Base(program), err, bytes.TrimSpace(complaints.Bytes()))
	}
	o.cpu += cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	return printed, nil
}

// findProduct returns the absolute path of the bandskim program that was named,
// or else builds this checkout's in a folder.
func findProduct(ctx context.Context, named, folder string) (string, error) {
	if named != "" {
		path, err := exec.LookPath(named)
		if err != nil {
			return "", err
		}
		return filepath.Abs(path)
	}
	build := exec.CommandContext(ctx, "go", "build", "-o", folder, "github.com/bandskim/bandskim/cmd/bandskim")
	if printed, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("cannot build bandskim (run this in the checkout, or give --bin): %w\n%s", err, printed)
	}
	return exec.LookPath(filepath.Join(folder, "bandskim"))
}

// runProduct adds what one run of bandskim's decode command finds.
func (o *outcome) runProduct(ctx context.Context, program string, m *mode.Mode, depth mode.Depth, paths ...string) error {
	args := append([]string{"decode", "--json", "--mode", m.Name, "--depth", depth.String()}, paths...)
	printed, err := o.run(ctx, "", program, args...)
	if err != nil {
		return err
	}
	for line := range bytes.Lines(printed) {
		var s spot.Spot
		if err := json.Unmarshal(line, &s); err != nil {
			return fmt.Errorf("%s printed %q: %w", program, line, err)
		}
		o.note(s.File, s.Message, reading{s.SNR, s.DT, s.AudioHz})
	}
	return nil
}

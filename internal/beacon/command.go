package beacon

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

const (
	// keptOutput is how many bytes of a command's output are kept for its error.
	keptOutput = 400
	// orphanWait bounds the wait for children of a command that hold its output open.
	orphanWait = 100 * time.Millisecond
)

func checkCommand(words []string) error {
	if len(words) == 0 {
		return nil
	}
	_, err := exec.LookPath(words[0])
	if err != nil && strings.Contains(words[0], " ") {
		return errors.New(`it is run without a shell, so write each word apart, as in ["program", "argument"]`)
	}
	return err
}

// command is a user's program, run without a shell.
type command struct {
	*exec.Cmd
	output lastBytes
}

func newCommand(ctx context.Context, words []string) *command {
	c := &command{Cmd: exec.CommandContext(ctx, words[0], words[1:]...)}
	c.Stdout, c.Stderr, c.WaitDelay = &c.output, &c.output, orphanWait
	return c
}

// wait adds the command's last words to its failure.
func (c *command) wait() error {
	err := c.Wait()
	if err == nil || errors.Is(err, exec.ErrWaitDelay) {
		return nil
	}
	if said := strings.TrimSpace(string(c.output)); said != "" {
		return fmt.Errorf("%s: %w, saying %q", c.Args[0], err, said)
	}
	return fmt.Errorf("%s: %w", c.Args[0], err)
}

type lastBytes []byte

func (b *lastBytes) Write(data []byte) (int, error) {
	all := append(*b, data...)
	*b = all[max(0, len(all)-keptOutput):]
	return len(data), nil
}

// runSwitch runs the command that selects filters or antennas for a channel.
func runSwitch(ctx context.Context, words []string, ch *channel, deadline time.Time) error {
	if len(words) == 0 {
		return nil
	}
	fill := strings.NewReplacer("{band}", ch.band, "{dial_hz}", strconv.FormatFloat(ch.dialHz, 'f', 0, 64))
	filled := []string{words[0]}
	for _, word := range words[1:] {
		filled = append(filled, fill.Replace(word))
	}
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	c := newCommand(ctx, filled)
	err := c.Start()
	if err == nil {
		err = c.wait()
	}
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return errors.New("switch_command had not finished when it was time to key")
	}
	if err != nil {
		return fmt.Errorf("switch_command failed: %w", err)
	}
	return nil
}

package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"sync"

	"golang.org/x/term"

	"github.com/bandskim/bandskim/spot"
)

// console is standard error for a command that someone watches: log records as
// plain lines and, on a terminal, a line of progress that stays below all else.
type console struct {
	mu       sync.Mutex
	w        io.Writer
	terminal bool
	shown    int // the width of the progress line on the screen
}

func newConsole(w io.Writer) *console {
	file, ok := w.(*os.File)
	return &console{w: w, terminal: ok && term.IsTerminal(int(file.Fd()))}
}

// progress replaces the last line of progress, or follows it in a file.
func (c *console) progress(text string) {
	if !c.terminal {
		c.say(text)
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	fmt.Fprintf(c.w, "\r%-*s", c.shown, text)
	c.shown = max(c.shown, len(text))
}

// above runs a write to the screen, with the progress line out of its way.
func (c *console) above(write func() error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.shown > 0 {
		fmt.Fprint(c.w, "\r", strings.Repeat(" ", c.shown), "\r")
		c.shown = 0
	}
	return write()
}

func (c *console) say(line string) {
	_ = c.above(func() error { // there is nowhere left to report a failure
		_, err := fmt.Fprintln(c.w, printable(line))
		return err
	})
}

func (c *console) printing(p *spotPrinter) func([]spot.Spot) error {
	return func(spots []spot.Spot) error { return c.above(func() error { return p.print(spots) }) }
}

func (c *console) logger(level slog.Level) *slog.Logger { return slog.New(consoleHandler{c, level}) }

// consoleHandler leaves out times and a logger's own attributes, which say
// nothing to someone who has just typed the command.
type consoleHandler struct {
	console *console
	level   slog.Level
}

func (h consoleHandler) Enabled(_ context.Context, level slog.Level) bool { return level >= h.level }
func (h consoleHandler) WithAttrs([]slog.Attr) slog.Handler               { return h }
func (h consoleHandler) WithGroup(string) slog.Handler                    { return h }

func (h consoleHandler) Handle(_ context.Context, r slog.Record) error {
	line := "bandskim: " + r.Message
	for a := range r.Attrs {
		line += "; " + a.Key + ": " + a.Value.String()
	}
	h.console.say(line)
	return nil
}

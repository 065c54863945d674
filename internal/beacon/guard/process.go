package guard

import (
	"encoding/json"
	"os"
	"os/signal"
	"syscall"

	"github.com/bandskim/bandskim/rig"
)

// processName is the guard's argv[0]. It shares no word with the program's
// name, so that killing the station by name spares the guard.
const processName = "beacon-guard"

// The guard is this same executable under another name. Taking over here, and
// not in main, means that whatever can key a rig can also guard it.
func init() {
	if len(os.Args) == 1 && os.Args[0] == processName {
		os.Exit(run())
	}
}

func run() (exitCode int) {
	signal.Ignore(syscall.SIGPIPE) // a reply to a dead station must not end the guard
	stop := make(chan os.Signal, 1)
	signal.Notify(stop, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
	nameProcess()

	input, output := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	var open request
	if input.Decode(&open) != nil || open.Op != opOpen {
		return 1
	}
	r, err := rig.New(open.Rig)
	if err != nil {
		return 1
	}
	requests := make(chan request)
	go func() {
		defer close(requests)
		for {
			var next request
			if input.Decode(&next) != nil {
				return
			}
			requests <- next
		}
	}()
	k := keeper{rig: r, mustUnkey: open.MayBeKeyed}
	k.serve(requests, stop, func(answer reply) { _ = output.Encode(answer) })
	if k.finish() != nil {
		return 1
	}
	return 0
}

package main

import (
	"encoding/json"
	"fmt"
	"io"
	"runtime"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/bandskim/bandskim/internal/station/capacity"
	"github.com/bandskim/bandskim/internal/unit"
)

func newBenchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Tell how many channels this machine holds",
		Long: `Bench decodes simulated busy slots of FT8, FT4 and WSPR on every core at once, at
each depth, and times the channelizer. Run it while the machine is otherwise idle.`,
		Args: cobra.NoArgs,
	}
	asJSON := cmd.Flags().Bool("json", false, "print the result as one JSON object")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		screen := newConsole(cmd.ErrOrStderr())
		report, err := capacity.Measure(runtime.GOMAXPROCS(0), func(step string) { screen.progress("bandskim: timing " + step) })
		if err != nil {
			return err
		}
		return screen.above(func() error {
			if *asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(report)
			}
			return printCapacity(cmd.OutOrStdout(), report)
		})
	}
	return cmd
}

func printCapacity(w io.Writer, r capacity.Report) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(table, "Busy channels that this machine holds (%s/%s, cores: %d)\n\n", runtime.GOOS, runtime.GOARCH, r.Cores)
	fmt.Fprintln(table, "Mode\tDepth\tSpots a slot\tms a slot\tChannels\tWithin 1 s\t")
	for _, d := range r.Decoders {
		fmt.Fprintf(table, "%s\t%s\t%.1f\t%.0f\t%d\t%d\t\n", d.Mode, d.Depth, d.Spots, 1000*d.Seconds, d.Channels, d.Prompt)
	}
	fmt.Fprintf(table, "\nEach line is for that mode alone, with %.0f%% of the time left free.\n", 100*capacity.Spare)
	fmt.Fprintln(table, "For more FT8 or FT4 channels than are done within 1 s, raise max_delay, or depth falls.")
	for _, c := range r.Channelizers {
		fmt.Fprintf(table, "Cutting %d channels from a span of %v takes %.1f%% of one core besides.\n", c.Channels, unit.Hz(c.Rate), 100*c.Load)
	}
	return table.Flush()
}

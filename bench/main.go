// Bench repeats the measurements of docs/performance.md: yield and CPU time
// beside WSJT-X's decoders, sensitivity, and false decodes.
//
//	go run ./bench compare ft8 FOLDER...
//	go run ./bench curve ft8 --channel moderate -o ft8.svg
//	go run ./bench false ft8 --depth deep --slots 2000
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"

	"github.com/spf13/cobra"

	"github.com/bandskim/bandskim/decoders/mode"
)

func main() {
	// An interrupt ends the decoders, and lets the commands remove their files.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := newRoot().ExecuteContext(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use: "bench", Short: "Measure bandskim's decoders",
		SilenceUsage: true, SilenceErrors: true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	root.AddCommand(newCompareCommand(), newCurveCommand(), newFalseCommand())
	return root
}

func depthsFlag(cmd *cobra.Command, defaults ...string) *[]string {
	return cmd.Flags().StringSlice("depth", defaults, "`depths` to measure: any of fast,normal,deep")
}

func parseDepths(names []string) ([]mode.Depth, error) {
	if len(names) == 0 {
		names = []string{""} // for ParseDepth to refuse
	}
	depths := make([]mode.Depth, len(names))
	for i, name := range names {
		var err error
		if depths[i], err = mode.ParseDepth(name); err != nil {
			return nil, err
		}
	}
	return depths, nil
}

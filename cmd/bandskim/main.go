// Bandskim decodes every amateur weak-signal segment in a receiver's span at
// once, reports the spots, and keys a beacon. Run "bandskim demo" to see it work.
package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"
)

func main() {
	if err := newRootCommand().Execute(); err != nil {
		fmt.Fprintln(os.Stderr, "bandskim:", err)
		os.Exit(1)
	}
}

func newRootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false // help lists them in the order of first use
	root := &cobra.Command{
		Use:   "bandskim",
		Short: "Skim amateur weak-signal radio: FT8, FT4, WSPR and more, all at once",
		Long: `Bandskim takes wideband IQ from a radio or a file, decodes every weak-signal
segment in it at once, and reports the spots. "bandskim demo" needs no radio.`,
		Version:       version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w (see \"%s --help\")", err, cmd.CommandPath())
	})
	root.AddCommand(
		newDemoCommand(),
		newRunCommand(),
		newSkimCommand(),
		newInitCommand(),
		newCheckCommand(),
		newBeaconCommand(),
		newExportCommand(),
		newBenchCommand(),
		newDecodeCommand(),
		newEncodeCommand(),
		newModesCommand(),
		newVersionCommand(),
		newManualCommand(),
	)
	return root
}

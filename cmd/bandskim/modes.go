package main

import (
	"encoding/json"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/bandskim/bandskim/decoders"
)

func newModesCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "modes",
		Short: "List the modes",
		Long:  "Modes lists the names that --mode and the configuration take, each with its\nslot length and the audio frequencies that are searched.",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if asJSON {
				return printModesJSON(cmd.OutOrStdout())
			}
			return printModes(cmd.OutOrStdout())
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object for each mode")
	return cmd
}

func printModes(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "Mode\tFamily\tSlot\tAudio searched")
	for _, m := range decoders.All() {
		fmt.Fprintf(table, "%s\t%s\t%g s\t%.0f to %.0f Hz\n", m.Name, m.Family, m.Period.Seconds(), m.Baseband.LowHz, m.Baseband.HighHz)
	}
	return table.Flush()
}

func printModesJSON(w io.Writer) error {
	type row struct {
		Mode    string  `json:"mode"`
		Family  string  `json:"family"`
		Seconds float64 `json:"period_s"`
		LowHz   float64 `json:"low_hz"`
		HighHz  float64 `json:"high_hz"`
	}
	out := json.NewEncoder(w)
	for _, m := range decoders.All() {
		if err := out.Encode(row{m.Name, m.Family, m.Period.Seconds(), m.Baseband.LowHz, m.Baseband.HighHz}); err != nil {
			return err
		}
	}
	return nil
}

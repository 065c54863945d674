package main

import (
	"encoding/json"
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/bandskim/bandskim/internal/beacon"
	"github.com/bandskim/bandskim/internal/config"
	"github.com/bandskim/bandskim/internal/placeholder"
	"github.com/bandskim/bandskim/internal/unit"
	"github.com/bandskim/bandskim/spot"
)

// maxPlanned is nearly a day of FT4 in every slot.
const maxPlanned = 10_000

func newBeaconCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "beacon",
		Short: "Show the beacon's plan, or send a carrier to tune by",
		Long:  `The beacon itself is run by "bandskim run", when [beacon] has enabled = true.`,
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newBeaconPlanCommand(), newBeaconTuneCommand())
	return cmd
}

func newBeaconPlanCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plan",
		Short: "Print the coming transmissions, without touching the rig",
		Long: `Plan prints what the beacon would send if it were started now, whether or not it
is enabled. Its random choices are the ones that "bandskim run" will make.`,
		Example: "  bandskim beacon plan -c station.toml --count 20",
		Args:    cobra.NoArgs,
	}
	path := configFlag(cmd)
	count := cmd.Flags().IntP("count", "n", 10, "the `number` of transmissions")
	start := cmd.Flags().String("start", "", "plan from this `time`, as in 2026-06-21T12:00:00Z (default now)")
	asJSON := cmd.Flags().Bool("json", false, "print one JSON object for each transmission")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if *count < 1 || *count > maxPlanned {
			return fmt.Errorf("--count: use 1 to %d", maxPlanned)
		}
		from := time.Now()
		if *start != "" {
			if from, err = time.Parse(time.RFC3339, *start); err != nil || from.Year() < 2000 || from.Year() > 2200 {
				return fmt.Errorf("--start: %q is not a time such as 2026-06-21T12:00:00Z, from 2000 to 2200", *start)
			}
		}
		c, err := config.Load(*path)
		if err != nil {
			return err
		}
		plan, err := beacon.Plan(c.Beacon, c.Station.ForBeacon(), from, *count)
		if err != nil {
			return err
		}
		if !c.Beacon.Enabled {
			cmd.PrintErrln("The beacon is not enabled, so none of this will be sent.")
		}
		if placeholder.Is(c.Station.Call) {
			cmd.PrintErrf("%s stands in for %s. With your own call the random choices will differ.\n", beacon.StandIn, c.Station.Call)
		}
		if len(plan) == 0 {
			cmd.PrintErrln("The schedule has no transmission in the next two days.")
			return nil
		}
		return printBeaconPlan(cmd.OutOrStdout(), plan, *asJSON)
	}
	return cmd
}

func printBeaconPlan(w io.Writer, plan []spot.Transmission, asJSON bool) error {
	if asJSON {
		lines := json.NewEncoder(w)
		lines.SetEscapeHTML(false)
		for _, tx := range plan {
			if err := lines.Encode(tx); err != nil {
				return err
			}
		}
		return nil
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "Slot (UTC)\tMode\tBand\tDial\tAudio\tKeyed\tMessage")
	for _, tx := range plan {
		fmt.Fprintf(table, "%s\t%s\t%s\t%v\t%.1f Hz\t%.1f s\t%s\n",
			tx.Time.Format("2006-01-02 15:04:05.9"), tx.Mode, tx.Band, unit.Hz(tx.DialHz), tx.AudioHz, tx.Seconds, tx.Message)
	}
	return table.Flush()
}

func newBeaconTuneCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "tune",
		Short: "Send a short carrier",
		Long: `Tune prepares for 5 s, then keys the transmitter and sends a steady tone at the beacon's
level, for setting the power or a tuner. The beacon must be enabled, and its limits apply.`,
		Example: "  bandskim beacon tune -c station.toml --dial 40m --duration 10s",
		Args:    cobra.NoArgs,
	}
	path := configFlag(cmd)
	dial := cmd.Flags().String("dial", "", "a band or `frequency` (default the first of the beacon's dials)")
	length := unit.Duration(5 * time.Second)
	cmd.Flags().Var(&length, "duration", fmt.Sprint("the length of the carrier, at most ", beacon.MaxCarrier))
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		c, err := config.Load(*path)
		if err != nil {
			return err
		}
		ctx, stop := interruptible(cmd.Context())
		defer stop()
		carrier, err := beacon.Tune(ctx, c.Beacon, c.Station.ForBeacon(), beacon.Dial(*dial), length.Std())
		if err != nil {
			return err
		}
		swr := "the rig gave no SWR"
		if carrier.SWR > 0 {
			swr = fmt.Sprintf("SWR %.1f at most", carrier.SWR)
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Sent a carrier on %v (%s) for %v; %s.\n",
			unit.Hz(carrier.DialHz+carrier.AudioHz), carrier.Band, carrier.Length, swr)
		return err
	}
	return cmd
}

package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/bandskim/bandskim/decoders"
	"github.com/bandskim/bandskim/decoders/mode"
)

// match is what compare and curve share: bandskim at some depths against the reference.
type match struct {
	mode      *mode.Mode
	depths    []mode.Depth
	product   string
	reference *reference
	// scratch is a folder that lasts as long as the command.
	scratch string
	out     io.Writer
}

// runMatch gives a command the flags of a match, and has it play one in the
// mode that its first argument names.
func runMatch(cmd *cobra.Command, play func(ctx context.Context, m *match, rest []string) error) {
	depths := depthsFlag(cmd, "fast", "normal", "deep")
	bin := cmd.Flags().String("bin", "", "the bandskim `program` to measure (default: build this checkout)")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		m := &match{out: cmd.OutOrStdout()}
		if m.mode, err = decoders.Lookup(args[0]); err != nil {
			return err
		}
		if m.depths, err = parseDepths(*depths); err != nil {
			return err
		}
		if m.reference, err = newReference(m.mode); err != nil {
			return err
		}
		if m.scratch, err = os.MkdirTemp("", "bench"); err != nil {
			return err
		}
		defer os.RemoveAll(m.scratch)
		if m.product, err = findProduct(cmd.Context(), *bin, m.scratch); err != nil {
			return err
		}
		return play(cmd.Context(), m, args[1:])
	}
}

func newCompareCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compare MODE FOLDER...",
		Short: "Compare yield and CPU time with WSJT-X on recordings",
		Long: `Compare runs WSJT-X's decoder at its deepest, and then bandskim, on each folder
of WAV, FLAC or .c2 recordings. docs/performance.md explains the columns.`,
		Example: "  go run ./bench compare ft8 ~/.local/share/WSJT-X/save --depth normal -v",
		Args:    cobra.MinimumNArgs(2),
	}
	verbose := cmd.Flags().BoolP("verbose", "v", false, "list the doubtful decodes, and those that bandskim missed")
	runMatch(cmd, func(ctx context.Context, m *match, folders []string) error {
		for _, folder := range folders {
			if err := m.compare(ctx, folder, *verbose); err != nil {
				return err
			}
		}
		return nil
	})
	return cmd
}

func (m *match) compare(ctx context.Context, folder string, verbose bool) error {
	paths, err := recordings(folder)
	if err != nil {
		return err
	}
	theirs, err := m.reference.decode(ctx, paths)
	if err != nil {
		return err
	}
	known, err := readTruth(folder, theirs)
	if err != nil {
		return err
	}
	r := report{known: known, theirs: theirs, files: len(paths), depths: m.depths}
	for _, depth := range m.depths {
		ours := newOutcome()
		if err := ours.runProduct(ctx, m.product, m.mode, depth, paths...); err != nil {
			return err
		}
		r.ours = append(r.ours, ours)
	}
	fmt.Fprintf(m.out, "%s: %d recordings, %d messages listed\n", folder, len(paths), len(known.listed))
	if err := r.printTable(m.out); err != nil {
		return err
	}
	if verbose {
		r.printDetails(m.out)
	}
	_, err = fmt.Fprintln(m.out)
	return err
}

// report is the comparison on one folder.
type report struct {
	known  truth
	files  int
	theirs *outcome
	depths []mode.Depth
	ours   []*outcome // one for each depth
}

func (r report) printTable(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "decoder\tdecodes\tlisted\tbacked\tdoubtful\tCPU s/file\tyield\tCPU\tonly ours\tonly theirs\tΔSNR\tΔDT\tΔHz\t")
	begin := func(name string, o *outcome) score {
		s := r.known.score(o)
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%d\t%.3f\t", name, len(o.decodes), s.listed, s.backed, len(s.doubtful), o.cpu.Seconds()/float64(r.files))
		return s
	}
	par := begin(referenceName, r.theirs)
	fmt.Fprintln(table, "\t\t\t\t\t\t\t")
	for i, ours := range r.ours {
		s, d := begin(r.depths[i].String(), ours), medianDifference(ours, r.theirs)
		yield := "-"
		if par.real() > 0 {
			yield = fmt.Sprintf("%.1f%%", 100*float64(s.real())/float64(par.real()))
		}
		fmt.Fprintf(table, "%s\t1/%.3g\t%d\t%d\t%.1f\t%.2f\t%.1f\t\n", yield, r.theirs.cpu.Seconds()/ours.cpu.Seconds(),
			len(ours.missedBy(r.theirs)), len(r.theirs.missedBy(ours)), d.snr, d.dt, d.hz)
	}
	return table.Flush()
}

func (r report) printDetails(out io.Writer) {
	list := func(label string, o *outcome, ids []identity) {
		slices.SortFunc(ids, func(a, b identity) int {
			return cmp.Or(cmp.Compare(a.file, b.file), cmp.Compare(a.message, b.message))
		})
		for _, id := range ids {
			d := o.decodes[id]
			fmt.Fprintf(out, "%-16s %s %5.1f dB %5.2f s %6.1f Hz  %s\n", label, id.file, d.snr, d.dt, d.hz, id.message)
		}
	}
	list(referenceName+" doubtful", r.theirs, r.known.score(r.theirs).doubtful)
	for i, ours := range r.ours {
		list(r.depths[i].String()+" doubtful", ours, r.known.score(ours).doubtful)
		list(r.depths[i].String()+" missed", r.theirs, r.theirs.missedBy(ours))
	}
}

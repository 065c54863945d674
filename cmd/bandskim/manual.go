package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
)

// newManualCommand is hidden, since only the building of packages needs it.
func newManualCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "manual",
		Short:  "Print the manual page, in roff",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := io.WriteString(cmd.OutOrStdout(), manualPage(cmd.Root()))
			return err
		},
	}
}

const manualStart = `.TH BANDSKIM 1 "" "bandskim %s" "User Commands"
.SH NAME
bandskim \- %s
.SH SYNOPSIS
.B bandskim
.I command
.RI [ flags ]
.SH DESCRIPTION
%s
.SH COMMANDS
`

const manualEnd = `.SH FILES
.TP
.I /etc/bandskim/station.toml
The config of bandskim.service.
.TP
.I /var/lib/bandskim
Its spots.
.TP
.I /usr/share/doc/bandskim
The whole manual, and example configs.
.SH EXIT STATUS
0 on success, even if nothing was decoded, and 1 after an error.
`

// manualPage is made from the commands' own help, so that the two cannot differ.
func manualPage(root *cobra.Command) string {
	var page strings.Builder
	fmt.Fprintf(&page, manualStart, version(), roff(root.Short), roff(root.Long))
	describeCommands(&page, root)
	return page.String() + manualEnd
}

func describeCommands(page io.Writer, parent *cobra.Command) {
	for _, cmd := range parent.Commands() {
		if !cmd.IsAvailableCommand() {
			continue
		}
		text := cmd.Long
		if text == "" {
			text = cmd.Short + "."
		}
		fmt.Fprintf(page, ".SS\n%s\n%s\n", roff(parent.CommandPath()+" "+cmd.Use), roff(text))
		// Each flag has one line: its names, a gap, and its meaning.
		for line := range strings.Lines(cmd.NonInheritedFlags().FlagUsages()) {
			names, meaning, _ := strings.Cut(strings.TrimSpace(line), "  ")
			if !strings.HasSuffix(names, "--help") {
				fmt.Fprintf(page, ".TP\n.B\n%s\n%s\n", roff(names), roff(strings.TrimSpace(meaning)))
			}
		}
		if cmd.Example != "" {
			fmt.Fprintf(page, ".PP\n.EX\n%s\n.EE\n", roff(cmd.Example))
		}
		// The shells' scripts are installed with the page.
		if cmd.Name() != "completion" {
			describeCommands(page, cmd)
		}
	}
}

// roff keeps text from being read as requests or escapes.
func roff(text string) string {
	return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "\n\n", "\n.PP\n\\&", "\n", "\n\\&").Replace(strings.TrimRight(text, "\n"))
}

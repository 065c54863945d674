// Package decoders is the table of modes. Each mode is a subpackage that both
// encodes and decodes; package mode defines what they have in common.
package decoders

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bandskim/bandskim/decoders/mode"
)

var table = slices.Concat(ftModes, wsprModes, fst4Modes, jtModes, qaryModes, meteorModes)

// All returns every mode. The modes are shared and must not be changed.
func All() []*mode.Mode { return slices.Clone(table) }

// Lookup finds a mode by its name, in any letter case.
func Lookup(name string) (*mode.Mode, error) {
	name = strings.TrimSpace(name)
	var family []string
	for _, m := range table {
		if strings.EqualFold(m.Name, name) {
			return m, nil
		}
		if strings.EqualFold(m.Family, name) {
			family = append(family, m.Name)
		}
	}
	if len(family) > 0 {
		return nil, fmt.Errorf("mode %q needs a period or submode: use one of %s", name, strings.Join(family, ", "))
	}
	return nil, fmt.Errorf("unknown mode %q: \"bandskim modes\" lists them", name)
}

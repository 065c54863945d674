// Package decoders is the table of modes. Each mode is a subpackage that both
// encodes and decodes; package mode defines what they have in common.
package decoders

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bandskim/bandskim/decoders/fsk441"
	"github.com/bandskim/bandskim/decoders/fst4"
	"github.com/bandskim/bandskim/decoders/ft4"
	"github.com/bandskim/bandskim/decoders/ft8"
	"github.com/bandskim/bandskim/decoders/ft8v1"
	"github.com/bandskim/bandskim/decoders/jt4"
	"github.com/bandskim/bandskim/decoders/jt65"
	"github.com/bandskim/bandskim/decoders/jt6m"
	"github.com/bandskim/bandskim/decoders/jt9"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/decoders/msk144"
	"github.com/bandskim/bandskim/decoders/q65"
	"github.com/bandskim/bandskim/decoders/qra64"
	"github.com/bandskim/bandskim/decoders/wspr"
)

var table = slices.Concat(
	ft8.Modes(),
	ft4.Modes(),
	wspr.Modes(),
	fst4.Modes(),
	jt65.Modes(),
	jt9.Modes(),
	jt4.Modes(),
	q65.Modes(),
	msk144.Modes(),
	qra64.Modes(),
	fsk441.Modes(),
	jt6m.Modes(),
	ft8v1.Modes(),
)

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

package decoders

import (
	"slices"

	"github.com/bandskim/bandskim/decoders/jt4"
	"github.com/bandskim/bandskim/decoders/jt9"
)

var jtModes = slices.Concat(jt9.Modes(), jt4.Modes())

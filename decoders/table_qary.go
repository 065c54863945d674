package decoders

import (
	"slices"

	"github.com/bandskim/bandskim/decoders/jt65"
	"github.com/bandskim/bandskim/decoders/q65"
	"github.com/bandskim/bandskim/decoders/qra64"
)

var qaryModes = slices.Concat(jt65.Modes(), q65.Modes(), qra64.Modes())

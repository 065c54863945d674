package decoders

import (
	"slices"

	"github.com/bandskim/bandskim/decoders/fsk441"
	"github.com/bandskim/bandskim/decoders/jt6m"
	"github.com/bandskim/bandskim/decoders/msk144"
)

var meteorModes = slices.Concat(msk144.Modes(), fsk441.Modes(), jt6m.Modes())

package decoders

import (
	"slices"

	"github.com/bandskim/bandskim/decoders/ft4"
	"github.com/bandskim/bandskim/decoders/ft8"
	"github.com/bandskim/bandskim/decoders/ft8v1"
)

var ftModes = slices.Concat(ft8.Modes(), ft4.Modes(), ft8v1.Modes())

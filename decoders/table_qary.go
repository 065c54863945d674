package decoders

import "github.com/bandskim/bandskim/decoders/mode"

var qaryModes []*mode.Mode

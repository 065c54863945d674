package decoders

import "github.com/bandskim/bandskim/decoders/mode"

var jtModes []*mode.Mode

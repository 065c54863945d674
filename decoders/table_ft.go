package decoders

import "github.com/bandskim/bandskim/decoders/mode"

var ftModes []*mode.Mode

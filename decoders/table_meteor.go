package decoders

import "github.com/bandskim/bandskim/decoders/mode"

var meteorModes []*mode.Mode

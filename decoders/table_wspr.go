package decoders

import "github.com/bandskim/bandskim/decoders/mode"

var wsprModes []*mode.Mode

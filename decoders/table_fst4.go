package decoders

import "github.com/bandskim/bandskim/decoders/mode"

var fst4Modes []*mode.Mode

package decoders

import "github.com/bandskim/bandskim/decoders/fst4"

var fst4Modes = fst4.Modes()

package decoders

import "github.com/bandskim/bandskim/decoders/msk144"

var meteorModes = msk144.Modes()

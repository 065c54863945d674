package decoders

import "github.com/bandskim/bandskim/decoders/wspr"

var wsprModes = wspr.Modes()

// Package placeholder knows the calls that stand in examples, and so must be
// neither transmitted nor reported in public.
package placeholder

import (
	"regexp"
	"sync"
)

// XX9 is Macao's prefix, so only its run of three is taken for a blank.
var pattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(^|[/_-])(N[0O]CALL?|MYCALL|YOURCALL|CALL|CALLSIGN|N0NE|TEST|DEMO|XX[0-8]X+|XX9XXX|X[0-9]XX+)([/_-]|$)`)
})

// Is reports whether a call in upper case, or any part of it, is a placeholder.
func Is(call string) bool { return pattern().MatchString(call) }

package wsprnet

import (
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/internal/wire"
)

var (
	addedPattern = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?:(\d{1,9}) out of \d+|(\d{1,9}))? ?spot\(s\) added`)
	})
	limitPattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`Upload limit.*reached`) })
	tagPattern   = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`<[^>]*>`) })
)

// judge reads the server's answer to an upload of some spots. It says whether
// they are done with, and returns an error unless all were added.
func judge(status int, header http.Header, body string, sent int) (done bool, err error) {
	if match := addedPattern().FindStringSubmatch(body); match != nil {
		if added, err := strconv.Atoi(match[1] + match[2]); err == nil && added < sent {
			return true, &publish.RefusedError{Count: sent - added,
				Reason: fmt.Sprintf("WSPRnet added %d of %d spots; it took the rest for duplicates or faulty", added, sent)}
		}
		return true, nil
	}
	switch {
	case limitPattern().MatchString(body):
		return true, &publish.RefusedError{Count: sent, Reason: fmt.Sprintf("WSPRnet's upload limit is reached, and it refused %d spots", sent)}
	case status/100 == 2:
		return true, &publish.RefusedError{Reason: fmt.Sprintf("WSPRnet did not say that it added the spots, but %q", excerpt(body))}
	case status/100 == 3:
		// Following it would turn the upload into a plain GET, and lose the spots.
		return false, fmt.Errorf("the upload was redirected to %q: check wsprnet.url, and that the network needs no login", excerpt(header.Get("Location")))
	}
	err = fmt.Errorf("WSPRnet answered %d %s", status, http.StatusText(status))
	if seconds, parseErr := strconv.ParseUint(header.Get("Retry-After"), 10, 32); parseErr == nil && seconds > 0 {
		err = &publish.PauseError{Err: err, Pause: min(time.Duration(seconds)*time.Second, time.Hour)}
	}
	return false, err
}

// excerpt returns the start of a page's text, for a log line.
func excerpt(page string) string {
	const longest = 120
	text := wire.Printable(strings.Join(strings.Fields(tagPattern().ReplaceAllString(page, " ")), " "))
	return text[:min(len(text), longest)]
}

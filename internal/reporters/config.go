package reporters

import (
	"context"
	"reflect"
	"sync"
	"time"

	"github.com/bandskim/bandskim/publish"
	"github.com/bandskim/bandskim/publish/dxcluster"
	"github.com/bandskim/bandskim/publish/logs"
	"github.com/bandskim/bandskim/publish/mqtt"
	"github.com/bandskim/bandskim/publish/pskreporter"
	"github.com/bandskim/bandskim/publish/wsjtx"
	"github.com/bandskim/bandskim/publish/wsprnet"
)

// Config is the table of reporters: one [publish.Destination] for each section
// of the config file, or nil if the section is not there. The section's name
// also names the reporter's cursor in the store, so it must never change.
type Config struct {
	MQTT        *mqtt.Config        `toml:"mqtt"`
	WSPRnet     *wsprnet.Config     `toml:"wsprnet"`
	PSKReporter *pskreporter.Config `toml:"pskreporter"`
	WSJTX       *wsjtx.Config       `toml:"wsjtx"`
	DXCluster   *dxcluster.Config   `toml:"dxcluster"`
	Logs        *logs.Config        `toml:"logs"`
}

type section struct {
	name string
	publish.Destination
}

// sections returns the rows of the table that are in use.
func (c Config) sections() (present []section) {
	for field, value := range reflect.ValueOf(c).Fields() {
		if !value.IsNil() {
			present = append(present, section{field.Tag.Get("toml"), value.Interface().(publish.Destination)})
		}
	}
	return present
}

// Validate returns an error that names the key at fault and the fix.
func (c Config) Validate(station publish.Station) error {
	for _, s := range c.sections() {
		if err := s.Validate(station); err != nil {
			return err
		}
	}
	return nil
}

// checkTimeout is a little more than the reporters allow for connecting, so
// that their own words for a silent server come first.
const checkTimeout = 15 * time.Second

// CheckResult is what trying one reporter found: Detail, or else Err.
type CheckResult struct {
	Name, Detail string
	Err          error
}

// Check tries every configured reporter at once, without reporting anything.
func Check(ctx context.Context, c Config, station publish.Station) []CheckResult {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	sections := c.sections()
	results := make([]CheckResult, len(sections))
	var checks sync.WaitGroup
	for i, s := range sections {
		checks.Go(func() {
			r := CheckResult{Name: s.name, Err: s.Validate(station)}
			if r.Err == nil {
				r.Detail, r.Err = s.Check(ctx, station)
			}
			results[i] = r
		})
	}
	checks.Wait()
	return results
}

// Package dynlib loads C libraries at run time, without cgo, so that the
// program starts on a machine that lacks them.
package dynlib

import (
	"errors"
	"fmt"
	"os"

	"github.com/ebitengine/purego"
)

// Library is a loaded library. It stays loaded.
type Library struct {
	name   string
	handle uintptr
}

// Open loads the file that an environment variable names, or else the first of
// the usual names that can be loaded.
func Open(variable string, names ...string) (*Library, error) {
	if path := os.Getenv(variable); path != "" {
		names = []string{path}
	}
	var first error
	for _, name := range names {
		handle, err := open(name)
		if err == nil {
			return &Library{name, handle}, nil
		}
		if first == nil {
			first = err
		}
	}
	if first == nil {
		first = errors.New("it is not known on this system")
	}
	return nil, first
}

// Bind sets Go function variables, given by pointer, to the C functions whose
// names are prefix and their key. A C int is an int32, and a size_t a uintptr.
func (l *Library) Bind(prefix string, functions map[string]any) error {
	for name, pointer := range functions {
		address, err := symbol(l.handle, prefix+name)
		if err != nil {
			return fmt.Errorf("%s lacks %s%s: install a newer version", l.name, prefix, name)
		}
		purego.RegisterFunc(pointer, address)
	}
	return nil
}

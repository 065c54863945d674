// Package folder tests folders that the config names.
package folder

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// CheckWritable says why files could not be written in dir, and leaves nothing
// behind. A folder that is missing is judged by the one that it would be made in.
func CheckWritable(dir string) error {
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		dir = filepath.Dir(dir)
	}
	probe, err := os.CreateTemp(dir, ".bandskim-check-")
	if err == nil {
		_, err = probe.WriteString("Is there room?")
		err = errors.Join(err, probe.Close(), os.Remove(probe.Name()))
	}
	// The probe's name would only puzzle the user.
	var withPath *fs.PathError
	if errors.As(err, &withPath) {
		return withPath.Err
	}
	return err
}

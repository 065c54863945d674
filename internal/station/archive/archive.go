// Package archive saves slots as WAV files that WSJT-X can open, and deletes
// the oldest to stay within a size.
package archive

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/bandskim/bandskim/decoders"
	"github.com/bandskim/bandskim/internal/bandplan"
	"github.com/bandskim/bandskim/internal/filename"
	"github.com/bandskim/bandskim/internal/station/plan"
	"github.com/bandskim/bandskim/internal/unit"
	"github.com/bandskim/bandskim/internal/wav"
)

// Config is the [save] table.
type Config struct {
	Dir     string     `toml:"dir"`
	MaxSize unit.Bytes `toml:"max_size"`
	// Modes and Bands choose the channels. An empty list takes all.
	Modes []string `toml:"modes"`
	Bands []string `toml:"bands"`
	// Empty also saves the slots in which nothing was decoded.
	Empty bool `toml:"empty"`
}

// SetDefaults comes before the file's values.
func (c *Config) SetDefaults() { c.MaxSize, c.Empty = 1e9, true }

// Validate also puts names in their standard form, and Dir in dataDir if it is not set.
func (c *Config) Validate(dataDir string) error {
	if c.Dir == "" {
		if dataDir == "" {
			return errors.New("[save] has nowhere to write: set save.dir or station.data_dir")
		}
		c.Dir = filepath.Join(dataDir, "audio")
	}
	if c.MaxSize < 1e6 {
		return fmt.Errorf(`save.max_size %v is too small: give 1 MB or more, as in "500 MB"`, c.MaxSize)
	}
	for i, name := range c.Modes {
		m, err := decoders.Lookup(name)
		if err != nil {
			return fmt.Errorf("save.modes: %w", err)
		}
		c.Modes[i] = m.Name
	}
	for i, name := range c.Bands {
		band, err := bandplan.ParseBand(name)
		if err != nil {
			return fmt.Errorf("save.bands: %w", err)
		}
		c.Bands[i] = band.Name
	}
	return nil
}

// Archive is a folder of slots, safe for concurrent use.
type Archive struct {
	config Config
	mu     sync.Mutex
	files  []file // oldest first
	bytes  int64
}

type file struct {
	path    string
	bytes   int64
	written time.Time
}

// ownFiles matches what Save writes, and so all that an Archive ever deletes.
const ownFiles = "*/*_*Hz/[0-9][0-9][0-9][0-9][0-9][0-9]_[0-9][0-9][0-9][0-9]*.wav"

// Open takes up the files of earlier runs.
func Open(config Config) (*Archive, error) {
	if err := os.MkdirAll(config.Dir, 0o755); err != nil {
		return nil, fmt.Errorf("save.dir: %w", err)
	}
	names, err := fs.Glob(os.DirFS(config.Dir), ownFiles)
	if err != nil {
		return nil, err
	}
	a := &Archive{config: config}
	for _, name := range names {
		path := filepath.Join(config.Dir, name)
		if info, err := os.Lstat(path); err == nil && info.Mode().IsRegular() {
			a.files, a.bytes = append(a.files, file{path, info.Size(), info.ModTime()}), a.bytes+info.Size()
		}
	}
	slices.SortFunc(a.files, func(x, y file) int { return cmp.Or(x.written.Compare(y.written), cmp.Compare(x.path, y.path)) })
	return a, nil
}

// Slot is one period of a channel's baseband.
type Slot struct {
	plan.Channel
	Receiver string
	Start    time.Time
	Re, Im   []float32
	Decodes  int
}

// Save writes a slot, if the config asks for it.
func (a *Archive) Save(s Slot) error {
	c := a.config
	takes := func(list []string, name string) bool { return len(list) == 0 || slices.Contains(list, name) }
	if !takes(c.Modes, s.Mode.Name) || !takes(c.Bands, bandplan.BandOf(s.DialHz+s.Mode.AudioHz)) || s.Decodes == 0 && !c.Empty {
		return nil
	}
	path := filepath.Join(c.Dir, folderName(s.Receiver), fmt.Sprintf("%s_%.0fHz", s.Mode.Name, s.DialHz), filename.OfSlot(s.Start, s.Mode.Period))
	if err := a.makeRoom(path, wav.HeaderBytes+2*int64(audioSamples(s.Mode))); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	out, err := os.Create(path)
	if err != nil {
		return err
	}
	if err := errors.Join(writeAudio(out, s), out.Close()); err != nil {
		_ = os.Remove(path) // half a file would only fill the disk further
		return err
	}
	return nil
}

// makeRoom deletes the oldest files until a new one fits, and counts that in.
func (a *Archive) makeRoom(path string, bytes int64) error {
	limit := int64(a.config.MaxSize)
	if bytes > limit {
		return fmt.Errorf("one slot needs %v: raise save.max_size", unit.Bytes(bytes))
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if i := slices.IndexFunc(a.files, func(f file) bool { return f.path == path }); i >= 0 {
		a.bytes -= a.files[i].bytes
		a.files = slices.Delete(a.files, i, i+1)
	}
	for a.bytes+bytes > limit {
		if err := os.Remove(a.files[0].path); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
		a.files, a.bytes = a.files[1:], a.bytes-a.files[0].bytes
	}
	a.files, a.bytes = append(a.files, file{path: path, bytes: bytes}), a.bytes+bytes
	return nil
}

func folderName(receiver string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' {
			return r
		}
		return '_'
	}, receiver)
}

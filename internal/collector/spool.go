package collector

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"

	"github.com/bandskim/bandskim/internal/store"
)

// spoolLimit is the most records that wait for a commit: ten seconds of 2,000 a second.
const spoolLimit = 20_000

var errSpoolFull = errors.New("the store is not keeping up")

// spool holds records between their acknowledgement and their commit.
//
// Some brokers send only 20 or so messages ahead of the acknowledgements, and drop
// messages when 1,000 are queued. So acknowledging must not wait for the disk.
// Records are instead appended to a file without a sync, which costs microseconds
// and outlives the process. Two files take turns: one fills while the records
// of the other are committed.
type spool struct {
	mu      sync.Mutex
	waiting store.Batch
	// filling and draining are nil if the store is in memory.
	filling, draining *spoolFile
}

// spoolFile holds a batch on each line, as JSON.
type spoolFile struct {
	*os.File
	// size is where the last whole line ends.
	size int64
}

// openSpool returns a session's spool, with what an earlier run left in it.
func openSpool(dir, session string) (*spool, error) {
	s := &spool{}
	if dir == "" {
		return s, nil
	}
	name := sha256.Sum256([]byte(session))
	for i, file := range []**spoolFile{&s.filling, &s.draining} {
		f, err := os.OpenFile(filepath.Join(dir, fmt.Sprintf("collector-%x-%d.spool", name[:4], i)), os.O_RDWR|os.O_CREATE, 0o644)
		if err != nil {
			return nil, errors.Join(err, s.close())
		}
		*file = &spoolFile{File: f}
		text, err := io.ReadAll(f)
		if err != nil {
			return nil, errors.Join(err, s.close())
		}
		(*file).size = readSpooled(&s.waiting, text)
	}
	return s, nil
}

// readSpooled adds the whole lines of text to a batch, and returns their length.
func readSpooled(into *store.Batch, text []byte) (size int64) {
	for line := range bytes.Lines(text) {
		var batch store.Batch
		if !bytes.HasSuffix(line, []byte("\n")) || json.Unmarshal(line, &batch) != nil {
			break
		}
		extend(into, batch)
		size += int64(len(line))
	}
	return size
}

func extend(b *store.Batch, more store.Batch) {
	b.Spots = append(b.Spots, more.Spots...)
	b.Noise = append(b.Noise, more.Noise...)
	b.Transmissions = append(b.Transmissions, more.Transmissions...)
}

// add takes all of a batch, or none.
func (s *spool) add(batch store.Batch) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.waiting.Len() >= spoolLimit {
		return errSpoolFull
	}
	if f := s.filling; f != nil && batch.Len() > 0 {
		line, err := json.Marshal(batch)
		if err != nil {
			return err
		}
		n, err := f.WriteAt(append(line, '\n'), f.size)
		if err != nil {
			return err
		}
		f.size += int64(n)
	}
	extend(&s.waiting, batch)
	return nil
}

// take returns what is waiting. It stays in its file until release, which must
// come before the next take.
func (s *spool) take() (batch store.Batch) {
	s.mu.Lock()
	defer s.mu.Unlock()
	batch, s.waiting = s.waiting, store.Batch{}
	s.filling, s.draining = s.draining, s.filling
	return batch
}

// release forgets what was taken, now that it is committed.
func (s *spool) release() {
	// If the file cannot be emptied its records come again, and the store drops them.
	if f := s.draining; f != nil && f.size > 0 && f.Truncate(0) == nil {
		f.size = 0
	}
}

func (s *spool) close() (err error) {
	for _, f := range []*spoolFile{s.filling, s.draining} {
		if f != nil {
			err = errors.Join(err, f.Close())
		}
	}
	return err
}

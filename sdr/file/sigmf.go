package file

import (
	"archive/tar"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"
)

const (
	metaExtension = ".sigmf-meta"
	dataExtension = ".sigmf-data"
)

// sigmfMetaPath returns the metadata that a path stands for, or "" if it is not
// SigMF. Either file of the pair names it, and so does their common stem.
func sigmfMetaPath(name string) string {
	if strings.HasSuffix(strings.ToLower(name), metaExtension) {
		return name
	}
	stem, isData := strings.CutSuffix(name, dataExtension)
	if (isData || !exists(name)) && exists(stem+metaExtension) {
		return stem + metaExtension
	}
	return ""
}

func exists(name string) bool {
	_, err := os.Stat(name)
	return err == nil
}

func openSigMF(metaPath string) (*recording, error) {
	metaFile, err := os.Open(metaPath)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer metaFile.Close()
	meta, err := parseMeta(metaFile)
	if err != nil {
		return nil, err
	}
	dataPath := metaPath[:len(metaPath)-len(metaExtension)] + dataExtension
	if meta.Global.Dataset != "" {
		dataPath = filepath.Join(filepath.Dir(metaPath), meta.Global.Dataset)
	}
	stat, err := os.Stat(dataPath)
	if err != nil || !stat.Mode().IsRegular() {
		return nil, fmt.Errorf("its samples should be in the file %s, which is not there", dataPath)
	}
	data, err := os.Open(dataPath)
	if err != nil {
		return nil, err
	}
	r, err := meta.recording(io.NewSectionReader(data, 0, stat.Size()))
	if err != nil {
		_ = data.Close()
		return nil, err
	}
	r.closer = data
	return r, nil
}

// maxMembers bounds the search of an archive, which usually has three members.
const maxMembers = 10_000

// readSigMFArchive plays the first recording of a tar file in place.
func readSigMFArchive(file *os.File, size int64) (*recording, error) {
	whole := io.NewSectionReader(file, 0, size)
	archive, members, metaName := tar.NewReader(whole), map[string]*io.SectionReader{}, ""
	for range maxMembers {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) || err != nil && metaName != "" {
			break // an archive that was cut off plays as far as it goes
		}
		if err != nil {
			return nil, fmt.Errorf("not a SigMF archive, which is an uncompressed tar file: %w", err)
		}
		at, _ := whole.Seek(0, io.SeekCurrent) // it cannot fail
		name := path.Clean(header.Name)
		members[name] = io.NewSectionReader(file, at, min(header.Size, size-at))
		// macOS adds a "._" twin of each file, which holds its attributes.
		if metaName == "" && strings.HasSuffix(name, metaExtension) && !strings.HasPrefix(path.Base(name), "._") {
			metaName = name
		}
	}
	if metaName == "" {
		return nil, errors.New("the archive holds no " + metaExtension + " file")
	}
	meta, err := parseMeta(members[metaName])
	if err != nil {
		return nil, err
	}
	dataName := path.Join(path.Dir(metaName), cmp.Or(meta.Global.Dataset, strings.TrimSuffix(path.Base(metaName), metaExtension)+dataExtension))
	if members[dataName] == nil {
		return nil, fmt.Errorf("the archive lacks the samples, %q", dataName)
	}
	r, err := meta.recording(members[dataName])
	if err != nil {
		return nil, err
	}
	r.closer = file
	return r, nil
}

package web

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

//go:embed page
var pageFiles embed.FS

// contentTypes does not leave it to the system, whose table may call a module plain text.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".json": "application/json",
	".svg":  "image/svg+xml",
}

// asset is a file of the page.
type asset struct {
	plain, packed []byte
	etag          string
}

// assets are by URL path. They are packed on the first visit, not at each start.
var assets = sync.OnceValue(func() map[string]asset {
	all := map[string]asset{}
	_ = fs.WalkDir(pageFiles, "page", func(name string, _ fs.DirEntry, _ error) error {
		if data, err := pageFiles.ReadFile(name); err == nil { // only folders fail
			var packed bytes.Buffer
			zip := gzip.NewWriter(&packed)
			_, _ = zip.Write(data)
			_ = zip.Close()
			all[strings.TrimPrefix(name, "page")] = asset{data, packed.Bytes(), fmt.Sprintf(`W/"%.8x"`, sha256.Sum256(data))}
		}
		return nil
	})
	return all
})

func servePage(w http.ResponseWriter, r *http.Request) {
	name := r.URL.Path
	if name == "/" {
		name = "/index.html"
	}
	file, ok := assets()[name]
	if !ok {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", cmp.Or(contentTypes[filepath.Ext(name)], "text/plain; charset=utf-8"))
	w.Header().Set("Cache-Control", "no-cache")
	w.Header().Set("ETag", file.etag)
	w.Header().Set("Vary", "Accept-Encoding")
	data := file.plain
	if strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		w.Header().Set("Content-Encoding", "gzip")
		data = file.packed
	}
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(data))
}

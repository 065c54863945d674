package store

import (
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// The files in data_dir.
const (
	databaseFile = "bandskim.db"
	lockFile     = "station.lock"
)

// queryConnections bounds the queries that run at once, and so their memory.
const queryConnections = 4

// database is the connections to one SQLite file.
type database struct {
	// write is the only connection that changes the file.
	write *sql.DB
	// read serves queries. On disk they see a snapshot and never hold up write.
	// In memory they do while their rows are open, so a query must not wait on a
	// client before it closes them.
	read *sql.DB
	// deliver serves the reporters, which must not queue behind queries.
	deliver *sql.DB
}

// fileURI names a file in a way that survives '?', '#' and '%' in its path.
func fileURI(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	path = "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")
	return "file://" + (&url.URL{Path: path}).EscapedPath() + "?_pragma=busy_timeout(5000)"
}

// pool returns connections that are made on first use and then kept.
func pool(uri string, size int) *sql.DB {
	db, _ := sql.Open("sqlite", uri) // fails only for an unknown driver
	db.SetMaxOpenConns(size)
	db.SetMaxIdleConns(size)
	return db
}

func connect(uri, writeOptions string) database {
	const readOptions = "&_pragma=query_only(1)&_pragma=temp_store(memory)"
	return database{
		write:   pool(uri+"&_txlock=immediate&_pragma=temp_store(memory)"+writeOptions, 1),
		read:    pool(uri+readOptions, queryConnections),
		deliver: pool(uri+readOptions, 1),
	}
}

// openMemory makes a database that lasts until it is closed.
func openMemory() (database, error) {
	d := connect("file:/"+rand.Text()+"?vfs=memdb&_pragma=busy_timeout(5000)", "")
	if err := migrate(d.write, migrations); err != nil {
		return database{}, errors.Join(err, d.close())
	}
	return d, nil
}

// openFile opens the database in a folder, making or upgrading it as needed.
func openFile(dir string) (database, error) {
	path := filepath.Join(dir, databaseFile)
	if _, err := inspect(path); err != nil && !errors.Is(err, os.ErrNotExist) {
		return database{}, err
	}
	// The log is cut back to 16 MiB after a long query has let it grow.
	d := connect(fileURI(path), "&_pragma=synchronous(full)&_pragma=journal_size_limit(16777216)")
	// Vacuuming can be chosen only while the file is empty, so it comes first.
	_, err := d.write.Exec("PRAGMA auto_vacuum = incremental; PRAGMA journal_mode = wal")
	if err == nil {
		err = migrate(d.write, migrations)
	}
	if err != nil {
		return database{}, errors.Join(fmt.Errorf("%s: %w", path, err), d.close())
	}
	return d, nil
}

// inspect returns the schema version of a file without changing it.
func inspect(path string) (int, error) {
	if _, err := os.Stat(path); err != nil {
		return 0, err
	}
	db := pool(fileURI(path)+"&mode=ro", 1)
	defer db.Close()
	version, err := schemaVersion(db, len(migrations))
	if hasCode(err, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT) {
		return 0, fmt.Errorf("%s is damaged, or not a database: move it away, and a new one is made (%w)", path, err)
	}
	if err != nil {
		return 0, fmt.Errorf("%s: %w", path, err)
	}
	return version, nil
}

func (d database) close() error {
	// The writer goes last, because the last connection folds the log into the file.
	return errors.Join(d.read.Close(), d.deliver.Close(), d.write.Close())
}

// lockStation keeps a second station out of a folder until the result is
// closed or the process dies. SQLite's own lock works on every system.
func lockStation(dir string) (*sql.DB, error) {
	lock := pool(fileURI(filepath.Join(dir, lockFile)), 1)
	_, err := lock.Exec("PRAGMA busy_timeout = 1000; PRAGMA journal_mode = off; BEGIN EXCLUSIVE")
	if err == nil {
		return lock, nil
	}
	_ = lock.Close()
	if hasCode(err, sqlite3.SQLITE_BUSY) {
		return nil, fmt.Errorf("another bandskim is running on data_dir %s: stop it, or give this one a folder of its own", dir)
	}
	return nil, fmt.Errorf("cannot write in data_dir %s: %w", dir, err)
}

// hasCode says whether err is from SQLite, with one of the primary result codes.
func hasCode(err error, codes ...int) bool {
	var e *sqlite.Error
	return errors.As(err, &e) && slices.Contains(codes, e.Code()&0xff)
}

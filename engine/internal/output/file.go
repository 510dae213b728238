// Package output writes result files and packet captures.
package output

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// partial marks a file that is still being written.
const partial = ".partial"

// File is written under another name and gets its own only when whole, so that
// a killed run or a full disk leaves earlier results as they were.
type File struct {
	Path   string
	file   *os.File
	buffer *bufio.Writer
	err    error
	direct bool // a device or a pipe, which must not be replaced
}

// Create makes the file and its folder.
func Create(path string) (*File, error) {
	f, name := &File{Path: path}, path+partial
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		f.direct, name = true, path
	}
	err := os.MkdirAll(filepath.Dir(path), 0o777)
	if err == nil {
		f.file, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, err)
	}
	f.buffer = bufio.NewWriterSize(f.file, 1<<16)
	return f, nil
}

// Add appends bytes. A failure shows in Err and in Commit.
func (f *File) Add(data []byte) {
	if _, err := f.buffer.Write(data); err != nil && f.err == nil {
		f.err = fmt.Errorf("cannot write %s: %w", f.Path, err)
	}
}

// Printf appends formatted text.
func (f *File) Printf(format string, args ...any) {
	f.Add(fmt.Appendf(f.buffer.AvailableBuffer(), format, args...))
}

// Err returns the first failure.
func (f *File) Err() error { return f.err }

// Set is the files of one run. The first is the one whose presence means that all are whole.
type Set []*File

// Create adds a file to the set.
func (s *Set) Create(path string) (*File, error) {
	for _, f := range *s {
		if filepath.Clean(f.Path) == filepath.Clean(path) && !f.direct {
			return nil, fmt.Errorf("two outputs of one run would go to %s", path)
		}
	}
	f, err := Create(path)
	if err == nil {
		*s = append(*s, f)
	}
	return f, err
}

// Discard removes what has not been committed.
func (s *Set) Discard() {
	for _, f := range *s {
		// There is an error to report already, or none to be had.
		if _ = f.file.Close(); !f.direct {
			_ = os.Remove(f.Path + partial)
		}
	}
}

// Commit gives the files their names, once all have been written in full.
func (s *Set) Commit() error {
	files := *s
	for _, f := range files {
		if err := cmp.Or(f.buffer.Flush(), f.file.Close()); err != nil {
			return fmt.Errorf("cannot write %s: %w", f.Path, err)
		}
	}
	if len(files) > 1 && !files[0].direct {
		if err := Remove(files[0].Path); err != nil {
			return err
		}
	}
	for i := len(files) - 1; i >= 0; i-- {
		if f := files[i]; !f.direct {
			if err := os.Rename(f.Path+partial, f.Path); err != nil {
				return err
			}
		}
	}
	*s = nil
	return nil
}

// Remove deletes a file if it exists.
func Remove(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

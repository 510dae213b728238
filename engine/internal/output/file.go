// Package output writes result files and packet captures.
package output

import (
	"bufio"
	"context"
	"fmt"
	"io"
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

	lock      io.Closer // nil if it is direct
	hasHeader bool      // with the date, which sum leaves out
	sum       checksum
}

// create makes the file and its folder. It waits while another run writes the same file.
func create(ctx context.Context, path string, warn func(string)) (*File, error) {
	f, name := &File{Path: path}, path+partial
	err := os.MkdirAll(filepath.Dir(path), 0o777)
	if info, statErr := os.Stat(path); statErr == nil && !info.Mode().IsRegular() {
		f.direct, name = true, path
	} else if err == nil {
		f.lock, err = lock(ctx, name, func() { warn("another run is writing " + path + "; waiting for it") })
	}
	if err == nil {
		f.file, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	}
	if err != nil {
		f.unlock()
		return nil, fmt.Errorf("cannot write %s: %w", path, err)
	}
	f.buffer = bufio.NewWriterSize(f.file, 1<<16)
	return f, nil
}

func (f *File) unlock() {
	if f.lock != nil {
		_ = f.lock.Close() // nothing was written through it
	}
}

// Add appends bytes. A failure shows in Err and in Commit.
func (f *File) Add(data []byte) {
	_, _ = f.sum.Write(data) // it cannot fail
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

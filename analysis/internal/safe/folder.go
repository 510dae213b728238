package safe

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// Folder is an output folder. Nothing written through it can land outside it,
// not even through a link. It is safe for concurrent use.
type Folder struct {
	Path    string
	root    *os.Root
	mutex   sync.Mutex
	written []string
}

// OpenFolder makes the folder if it is missing.
func OpenFolder(path string) (*Folder, error) {
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, fmt.Errorf("cannot make the output folder: %w", err)
	}
	root, err := os.OpenRoot(path)
	return &Folder{Path: path, root: root}, err
}

// Write replaces a file only once fill has written all of it.
func (f *Folder) Write(name string, fill func(io.Writer) error) error {
	partial := name + ".partial"
	file, err := f.root.Create(partial)
	if err == nil {
		buffered := bufio.NewWriterSize(file, 1<<16)
		if err = cmp.Or(fill(buffered), buffered.Flush(), file.Close()); err == nil {
			err = f.root.Rename(partial, name)
		}
	}
	if err != nil {
		_ = f.root.Remove(partial) // there is an error to report already
		return fmt.Errorf("cannot write %s: %w", filepath.Join(f.Path, name), err)
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.written = append(f.written, name)
	return nil
}

// WriteCSV writes a table.
func (f *Folder) WriteCSV(name string, header []string, rows func(*CSV)) error {
	return f.Write(name, func(out io.Writer) error {
		table := NewCSV(out, header...)
		rows(table)
		return table.Flush()
	})
}

// RemoveStale deletes the files that an earlier report wrote here and this one
// has not, so that no old figure passes for a new one.
func (f *Folder) RemoveStale() error {
	const manifest = ".report-files"
	current := "\n" + strings.Join(f.written, "\n") + "\n"
	earlier, _ := f.root.ReadFile(manifest) // there is none the first time
	for _, name := range strings.Fields(string(earlier)) {
		if !strings.Contains(current, "\n"+name+"\n") {
			if err := f.root.Remove(name); err != nil && !os.IsNotExist(err) {
				return err
			}
		}
	}
	return f.root.WriteFile(manifest, []byte(current), 0o666)
}

// Close releases the folder.
func (f *Folder) Close() error { return f.root.Close() }

package output

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// Set is the files of one run. The first holds its scalars, and its presence means that all are whole. The second holds its vectors.
type Set struct {
	files []*File
	ctx   context.Context
	warn  func(message string)
}

// NewSet returns an empty set. The context ends its waiting for other runs.
func NewSet(ctx context.Context, warn func(message string)) *Set { return &Set{ctx: ctx, warn: warn} }

// Create adds a file to the set.
func (s *Set) Create(path string) (*File, error) {
	own, _ := os.Stat(path + partial) // under any spelling of its path
	for _, f := range s.files {
		if other, err := f.file.Stat(); err == nil && own != nil && os.SameFile(own, other) {
			return nil, fmt.Errorf("two outputs of one run would go to %s", path)
		}
	}
	f, err := create(s.ctx, path, s.warn)
	if err == nil {
		s.files = append(s.files, f)
	}
	return f, err
}

// Discard removes what has not been committed.
func (s *Set) Discard() {
	for _, f := range s.files {
		// There is an error to report already, or none to be had.
		if _ = f.file.Close(); !f.direct {
			_ = os.Remove(f.Path + partial)
		}
		f.unlock()
	}
}

// Commit gives the files their names, once all have been written in full.
func (s *Set) Commit() error { return s.commit("") }

// CommitAside gives them names that no reader takes for results.
func (s *Set) CommitAside() error {
	const suffix = ".interrupted"
	s.warn(fmt.Sprintf("%s keeps the complete result of an earlier run, whose settings may differ; the files of this one end in %s", s.files[0].Path, suffix))
	return s.commit(suffix)
}

func (s *Set) commit(suffix string) error {
	for _, f := range s.files {
		if err := cmp.Or(f.buffer.Flush(), f.file.Close()); err != nil {
			return fmt.Errorf("cannot write %s: %w", f.Path, err)
		}
	}
	if first := s.files[0]; !first.direct {
		if err := Remove(first.Path + suffix); err != nil {
			return err
		}
	}
	// A file leaves the set once it has its name, since its partial name may then be another run's.
	for ; len(s.files) > 0; s.files = s.files[:len(s.files)-1] {
		f := s.files[len(s.files)-1]
		if !f.direct {
			if err := os.Rename(f.Path+partial, f.Path+suffix); err != nil {
				return err
			}
		}
		f.unlock()
	}
	return nil
}

// Remove deletes a file if it exists.
func Remove(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

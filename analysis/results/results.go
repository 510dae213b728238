// Package results reads OMNeT++ result files: text files of any version, and
// SQLite files. It streams, so memory does not depend on a file's size.
package results

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
)

// MaxLine is the longest line of a text file, in bytes.
const MaxLine = 16 << 20

// Run is a run's header. Equal IDs, in one file or several, mean one run.
type Run struct {
	ID            string
	Attributes    map[string]string
	IterationVars map[string]string // as written: strings keep their quotes
	Config        [][2]string       // in lookup order
}

// Item names a result.
type Item struct {
	Run          *Run
	Module, Name string
	Attributes   map[string]string // nil if there are none
}

// Scalar is one number.
type Scalar struct {
	Item
	Value float64
}

// Parameter is a parameter's value, as an expression.
type Parameter struct {
	Item
	Value string
}

// Bin holds the values from Lower up to the next bin's. The first bin holds the underflows.
type Bin struct{ Lower, Value float64 }

// Statistic is a summary, and a histogram if it has bins.
type Statistic struct {
	Item
	Fields map[string]float64
	Bins   []Bin
}

// Vector declares a time series.
type Vector struct {
	Item
	HasEvents bool
}

// Sample is one value of a vector.
type Sample struct {
	Event int64 // -1 if the vector has no event numbers
	Time  Time
	Value float64
}

// Problem is something wrong at a line of a file. Line is 0 where there are no lines.
type Problem struct {
	File  string
	Line  int64
	Cause string
	Cut   bool // the file ends in the middle of a line
}

func (p *Problem) Error() string {
	if p.Line == 0 {
		return p.File + ": " + p.Cause
	}
	return fmt.Sprintf("%s:%d: %s", p.File, p.Line, p.Cause)
}

// Handler receives a file's contents, each item with its attributes. Any field may be nil.
type Handler struct {
	Run       func(*Run)
	Scalar    func(*Scalar)
	Parameter func(*Parameter)
	Statistic func(*Statistic)
	// Vector returns where the vector's samples go, or nil to skip them.
	Vector func(*Vector) func(Sample)
	// VectorEnd follows a vector's last sample, with their number, skipped or not.
	VectorEnd func(v *Vector, samples int64)
	Warning   func(*Problem)
}

func emit[T any](to func(*T), value *T) {
	if to != nil {
		to(value)
	}
}

// ReadFile reads a .sca or .vec file. After an error, h has seen what came before it.
// If the file has a .vci index that matches it, skipped vectors are not read at all.
func ReadFile(path string, h Handler) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	start := make([]byte, len(sqliteMagic))
	length, err := io.ReadFull(file, start)
	switch {
	case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		return err
	case string(start) == sqliteMagic:
		return readSQLite(path, h)
	}
	if index := loadIndex(file, path); index != nil {
		return index.read(file, path, h)
	}
	return Read(path, io.MultiReader(bytes.NewReader(start[:length]), file), h)
}

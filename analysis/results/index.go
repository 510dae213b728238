package results

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

// index is a .vci file: where each vector's samples are.
type index struct {
	run     *Run
	streams []*stream
	blocks  []block
}

type block struct {
	stream                *stream
	id                    int64
	offset, length, count int64
}

// loadIndex returns a vector file's index, or nil if there is none that matches
// the file's size and modification time. An index is only a cache, so a bad one is no error.
func loadIndex(vectors *os.File, path string) *index {
	base, isVectorFile := strings.CutSuffix(path, ".vec")
	info, err := vectors.Stat()
	if !isVectorFile || err != nil {
		return nil
	}
	file, err := os.Open(base + ".vci")
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()
	r := &textReader{name: file.Name(), lines: newLineReader(file)}
	first, err := r.lines.next()
	if err != nil || strings.Join(strings.Fields(string(first)), " ") != fmt.Sprint("file ", info.Size(), " ", info.ModTime().Unix()) || !endsWithLine(vectors, info.Size()) {
		return nil
	}
	x, runs, damaged := &index{}, 0, false
	r.Run = func(run *Run) { x.run, runs = run, runs+1 }
	r.Warning = func(*Problem) { damaged = true }
	r.VectorEnd = func(*Vector, int64) { x.streams = r.declared }
	r.block = func(s *stream, fields []byte) error { return x.addBlock(s, r.lastID, fields, info.Size()) }
	if r.readAll() != nil || runs != 1 || damaged {
		return nil
	}
	return x
}

// endsWithLine is false for a cut file, which must be scanned so that the cut is reported.
func endsWithLine(file *os.File, size int64) bool {
	var last [1]byte
	_, err := file.ReadAt(last[:], size-1)
	return err == nil && last[0] == '\n'
}

func (x *index) addBlock(s *stream, id int64, line []byte, fileSize int64) error {
	fields, countAt := strings.Fields(string(line)), 4
	if s.HasEvents {
		countAt += 2
	}
	if len(fields) != countAt+5 {
		return errors.New("not a block")
	}
	offset, offsetErr := parseInteger([]byte(fields[0]))
	length, lengthErr := parseInteger([]byte(fields[1]))
	count, countErr := parseInteger([]byte(fields[countAt]))
	if offset < 0 || length < 0 || count < 0 || length > fileSize-offset {
		return errors.New("a block outside the file")
	}
	x.blocks = append(x.blocks, block{s, id, offset, length, count})
	return errors.Join(offsetErr, lengthErr, countErr)
}

func (x *index) read(file *os.File, path string, h Handler) error {
	emit(h.Run, x.run)
	for i := 0; h.Vector != nil && i < len(x.streams); i++ {
		x.streams[i].sink = h.Vector(&x.streams[i].Vector)
	}
	buffer := newLineReader(nil).buffer
	for _, b := range x.blocks {
		if b.stream.sink == nil {
			b.stream.count += b.count
		} else if err := b.read(&lineReader{source: io.NewSectionReader(file, b.offset, b.length), buffer: buffer}); err != nil {
			return &Problem{File: path, Cause: fmt.Sprintf("in the block at byte %d: %v; delete the .vci file to read without it", b.offset, err)}
		}
	}
	for i := 0; h.VectorEnd != nil && i < len(x.streams); i++ {
		h.VectorEnd(&x.streams[i].Vector, x.streams[i].count)
	}
	return nil
}

func (b block) read(lines *lineReader) error {
	before := b.stream.count
	for {
		line, err := lines.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		// A block may span declarations.
		word, rest := cutWord(line)
		if id, _, ok := parseDecimal(word); ok && id == b.id {
			if err := b.stream.add(rest); err != nil {
				return err
			}
		}
	}
	if found := b.stream.count - before; found != b.count {
		return fmt.Errorf("%d samples where the index says %d", found, b.count)
	}
	return nil
}

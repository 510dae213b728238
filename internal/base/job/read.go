package job

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"

	"github.com/fncc-sim/fncc/gokernels/textfile"
)

// Source says what to read, and adds what a file may leave open.
type Source struct {
	Path string
	Read func(path string) ([]byte, error)
	// Ranks is for a workload of AICB that does not name its GPUs. With 0 it has one tensor-parallel group.
	Ranks int
	// Resize makes Ranks hold even for one that does.
	Resize bool
	// Groups is the path of a Chakra trace's groups, or "".
	Groups string
	// HasDimensions is set if the job will run in logical dimensions.
	HasDimensions bool
	// With both rates above 0, a trace's GPU computes last as a roofline says.
	FlopRate, MemoryRate float64 // operations and bytes a second
}

const (
	// A gzipped file may grow to this, plus maxInflation times what has been read of it.
	freeInflation = 16 << 20
	maxInflation  = 200
	goalMagic     = 4223
)

var (
	goalStart = regexp.MustCompile(`^(?s:\s|//[^\n]*\n|/\*.*?\*/)*num_ranks`)
	aicbStart = regexp.MustCompile(`^\s*[A-Z][A-Z_]+\b[^\n]*\n\s*\d+\s*\n`)
)

// Load reads a job from a file of any of the formats.
func Load(s Source) (*Job, error) {
	data, err := s.readPlain(s.Path)
	if errors.Is(err, fs.ErrNotExist) {
		if j, traceErr := s.loadTraces(s.Path); !errors.Is(traceErr, errNoTrace) { // the prefix of a trace's files
			return j, traceErr
		}
	}
	switch {
	case err != nil:
		return nil, err
	case len(data) >= 8 && binary.LittleEndian.Uint64(data) == goalMagic:
		return nil, fmt.Errorf("%s: this is a compiled GOAL schedule; give the text from which txt2bin made it", s.Path)
	case isArchive(data):
		return s.loadArchive(data)
	}
	if text, err := textfile.Decode(s.Path, data); err == nil {
		if goalStart.MatchString(text) {
			return readGOAL(s.Path, text)
		} else if aicbStart.MatchString(text) {
			return readAICB(s, text)
		} else if json.Valid([]byte(text)) {
			return nil, fmt.Errorf("%s:1: this is JSON; a Chakra trace is read only in its binary form, PREFIX.RANK.et, which Chakra's converter writes", s.Path)
		}
	}
	if !isTrace(data) {
		return nil, fmt.Errorf("%s:1: this is not a GOAL schedule (num_ranks), a workload of AICB (a policy, then a count of layers) or a Chakra trace", s.Path)
	} else if name := traceName.FindStringSubmatch(s.Path); name != nil {
		return s.loadTraces(name[1])
	}
	return s.readTraces([]traceFile{{s.Path, data}})
}

// readPlain reads a file, and unpacks it if it is gzipped.
func (s *Source) readPlain(path string) ([]byte, error) {
	data, err := s.Read(path)
	if err != nil {
		return nil, err
	}
	return gunzip(path, data)
}

func gunzip(path string, data []byte) ([]byte, error) {
	if !bytes.HasPrefix(data, []byte{0x1f, 0x8b}) {
		return data, nil
	}
	// The first pass only measures, so that a bomb takes no memory.
	packed, size := bytes.NewReader(data), int64(0)
	reader, err := gzip.NewReader(packed)
	for err == nil {
		var n int64
		n, err = io.CopyN(io.Discard, reader, 1<<20)
		if size += n; size > min(textfile.MaxSize, freeInflation+maxInflation*int64(len(data)-packed.Len())) {
			return nil, fmt.Errorf("%s: it unpacks to more than %d times its size, or to more than %d bytes", path, maxInflation, textfile.MaxSize)
		}
	}
	if errors.Is(err, io.EOF) && reader != nil {
		err = reader.Reset(bytes.NewReader(data))
	}
	if err != nil {
		return nil, fmt.Errorf("%s: cannot unpack it: %w", path, err)
	}
	plain := make([]byte, size)
	_, err = io.ReadFull(reader, plain)
	return plain, err
}

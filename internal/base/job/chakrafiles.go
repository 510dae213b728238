package job

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strconv"

	"github.com/fncc-sim/fncc/gokernels/textfile"
)

type traceFile struct {
	path string
	data []byte
}

// errNoTrace means that no file has a prefix.
var errNoTrace = errors.New("no trace")

// gapSearch is how far beyond a missing rank a later one's file is looked for.
const gapSearch = 1024

func (s *Source) readRankFile(prefix string, rank int) (traceFile, error) {
	path := fmt.Sprintf("%s.%d.et", prefix, rank)
	data, err := s.readPlain(path)
	if errors.Is(err, fs.ErrNotExist) {
		if packed, packedErr := s.readPlain(path + ".gz"); !errors.Is(packedErr, fs.ErrNotExist) {
			return traceFile{path + ".gz", packed}, packedErr
		}
	}
	return traceFile{path, data}, err
}

// laterRank returns the file of a rank beyond a missing one, or "".
func (s *Source) laterRank(prefix string, missing int) string {
	if name := traceName.FindStringSubmatch(s.Path); name != nil && name[1] == prefix && atoi(name[2]) >= missing {
		return s.Path
	}
	for rank := missing + 1; rank <= missing+gapSearch; rank++ {
		if file, err := s.readRankFile(prefix, rank); !errors.Is(err, fs.ErrNotExist) {
			return file.path
		}
	}
	return ""
}

// loadTraces reads PREFIX.0.et, PREFIX.1.et and so on, as far as they go.
func (s *Source) loadTraces(prefix string) (*Job, error) {
	var files []traceFile
	for total := 0; len(files) <= MaxRanks; {
		file, err := s.readRankFile(prefix, len(files))
		if errors.Is(err, fs.ErrNotExist) {
			if later := s.laterRank(prefix, len(files)); later != "" {
				return nil, fmt.Errorf("a Chakra trace needs a file for each rank from 0: %s is missing, and %s is there", file.path, later)
			} else if len(files) == 0 {
				return nil, errNoTrace
			}
			break
		}
		if total += len(file.data); err != nil {
			return nil, err
		} else if total > maxTraceBytes {
			return nil, fmt.Errorf("%s: the trace's files have more than the limit of %d bytes together", file.path, maxTraceBytes)
		}
		files = append(files, file)
	}
	return s.readTraces(files)
}

const maxTraceBytes = 8 * textfile.MaxSize

func atoi(digits string) int {
	n, err := strconv.Atoi(digits)
	if err != nil {
		return MaxRanks
	}
	return n
}

func isArchive(data []byte) bool { return len(data) > 512 && string(data[257:262]) == "ustar" }

// loadArchive reads the files of one trace from a tar archive.
func (s *Source) loadArchive(data []byte) (*Job, error) {
	byRank, archive := map[int]traceFile{}, tar.NewReader(bytes.NewReader(data))
	for room := int64(len(data)); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", s.Path, err)
		}
		name := traceName.FindStringSubmatch(header.Name)
		if name == nil || name[3] != "" || header.FileInfo().Name()[0] == '.' {
			continue
		}
		file := traceFile{path: s.Path + ": " + header.Name}
		if room -= header.Size; room < 0 {
			return nil, fmt.Errorf("%s: it is larger than its archive", file.path)
		} else if other, twice := byRank[atoi(name[2])]; twice {
			return nil, fmt.Errorf("%s and %s are of one rank; unpack the archive, and name one trace", other.path, header.Name)
		} else if file.data, err = io.ReadAll(archive); err != nil {
			return nil, fmt.Errorf("%s: %w", file.path, err)
		}
		byRank[atoi(name[2])] = file
	}
	files := make([]traceFile, max(1, len(byRank)))
	for rank := range files {
		if files[rank] = byRank[rank]; files[rank].path == "" {
			return nil, fmt.Errorf("%s: the archive has no file PREFIX.%d.et", s.Path, rank)
		}
	}
	return s.readTraces(files)
}

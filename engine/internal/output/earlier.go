package output

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/internal/backend/ini"
)

// checksum is that of a file after any header.
type checksum struct {
	size int64
	crc  uint32
}

func (c *checksum) Write(data []byte) (int, error) {
	c.size += int64(len(data))
	c.crc = crc32.Update(c.crc, crc32.IEEETable, data)
	return len(data), nil
}

func (c checksum) String() string { return fmt.Sprintf("%d:%08x", c.size, c.crc) }

// Checksums returns the attribute by which a later run can tell that the files beside the scalars are still this run's.
func (s *Set) Checksums() [2]string { return s.checksums(func(f *File) checksum { return f.sum }) }

func (s *Set) checksums(of func(*File) checksum) [2]string {
	var sums []string
	for _, f := range s.files[1:] {
		if f.Path != os.DevNull {
			sums = append(sums, of(f).String())
		}
	}
	return [2]string{"outputs", strings.Join(sums, ",")}
}

// earlier is a complete run's scalar file.
type earlier struct{ head, tail string }

func (s *Set) earlier() (e earlier, isComplete bool) {
	if s.files[0].direct {
		return e, false
	}
	data, _ := os.ReadFile(s.files[0].Path) // what cannot be read is not complete
	e.head, e.tail, isComplete = strings.Cut(string(data), " runComplete 1\n")
	return e, isComplete
}

func (e earlier) has(attribute [2]string) bool {
	return strings.Contains(e.tail, "attr "+attribute[0]+" "+quote(attribute[1])+"\n")
}

// sumOnDisk returns the checksum of what lies at the file's path, or none if it is of another run than the scalars.
func (e earlier) sumOnDisk(f *File) (sum checksum) {
	missing := checksum{size: -1}
	if f.direct {
		return missing
	}
	file, err := os.Open(f.Path)
	if err != nil {
		return missing
	}
	defer func() { _ = file.Close() }() // it was only read
	if header, _, _ := strings.Cut(e.head, "\n\n"); f.hasHeader {
		start := make([]byte, len(header)+2)
		if _, err := io.ReadFull(file, start); err != nil || string(start) != header+"\n\n" {
			return missing
		}
	}
	if _, err := io.Copy(&sum, file); err != nil {
		return missing
	}
	return sum
}

// AreFinished reports whether the files' paths all hold a complete run with these attributes, unchanged.
func (s *Set) AreFinished(attributes [][2]string) bool {
	e, isComplete := s.earlier()
	return isComplete && !slices.ContainsFunc(attributes, func(a [2]string) bool { return !e.has(a) }) && e.has(s.checksums(e.sumOnDisk))
}

// WouldReplaceComplete reports whether Commit would replace a complete run.
func (s *Set) WouldReplaceComplete() bool {
	_, isComplete := s.earlier()
	return isComplete
}

var iniAttribute = regexp.MustCompile(`(?m)^attr inifile "?(.*?)"?$`)

// KeepOtherStudy renames a complete result that has our names, but comes from another ini file with other parameters.
func (s *Set) KeepOtherStudy(iniFile, parameters string) error {
	e, isComplete := s.earlier()
	other := iniAttribute.FindStringSubmatch(e.head)
	if !isComplete || other == nil || filepath.Base(other[1]) == filepath.Base(iniFile) || e.has([2]string{"parameters", parameters}) {
		return nil
	}
	name := ini.FileNamePart(strings.TrimSuffix(filepath.Base(other[1]), filepath.Ext(other[1])))
	for _, f := range s.files[:2] {
		kept := filepath.Join(filepath.Dir(f.Path), name+"-"+filepath.Base(f.Path))
		if f.direct {
			continue
		} else if err := os.Rename(f.Path, kept); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	s.warn(fmt.Sprintf("results of %s have the same names as those of %s, and are kept under names that start with %s-", other[1], iniFile, name))
	return nil
}

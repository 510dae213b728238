package textfile

import (
	"fmt"
	"io"
	"os"
)

// MaxSize is the largest input file, in bytes.
const MaxSize = 1 << 30

// Read is how hosts read an input file. It refuses a huge one before reading it.
func Read(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	tooLarge := fmt.Errorf("%s: the file is larger than the limit of %d bytes", path, MaxSize)
	if info, err := file.Stat(); err == nil && info.Size() > MaxSize {
		return nil, tooLarge
	}
	data, err := io.ReadAll(io.LimitReader(file, MaxSize+1)) // a pipe has no size
	if len(data) > MaxSize {
		return nil, tooLarge
	}
	return data, err
}

// ReadText reads and decodes a file.
func ReadText(path string) (string, error) {
	data, err := Read(path)
	if err != nil {
		return "", err
	}
	return Decode(path, data)
}

package textfile

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func utf16Of(text string, order binary.AppendByteOrder) (data []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return data
}

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	for name, data := range map[string][]byte{
		"CRLF": []byte("a µ\r\nb"), "CR": []byte("a µ\rb"), "BOM": []byte("\uFEFFa µ\nb"),
		"UTF-16LE": utf16Of("\uFEFFa µ\r\nb", binary.LittleEndian), "UTF-16BE": utf16Of("\uFEFFa µ\nb", binary.BigEndian),
		"UTF-16 without a mark": utf16Of("a µ\nb", binary.LittleEndian),
	} {
		text, err := Decode("f", data)
		assert.NoError(t, err, name)
		assert.Equal(t, "a µ\nb", text, name)
	}
	_, err := Decode("f", []byte("ab\ncd\x00"))
	assert.ErrorContains(t, err, "f:2: a NUL byte")
}

func TestAHugeFileIsRefusedUnread(t *testing.T) {
	path := filepath.Join(t.TempDir(), "huge")
	require.NoError(t, os.WriteFile(path, nil, 0o600))
	require.NoError(t, os.Truncate(path, MaxSize+1))
	_, err := Read(path)
	assert.ErrorContains(t, err, "larger than the limit")
}

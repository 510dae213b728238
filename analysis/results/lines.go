package results

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

var errLongLine = fmt.Errorf("a line is longer than the limit of %d bytes", MaxLine)

// lineReader splits at LF, CRLF or a lone CR.
type lineReader struct {
	source  io.Reader
	buffer  []byte
	rest    []byte // of buffer, not yet returned
	hasCR   bool   // in rest
	afterCR bool
	err     error
	number  int64
}

func newLineReader(source io.Reader) *lineReader {
	return &lineReader{source: source, buffer: make([]byte, 1<<16)}
}

// next returns a line that is valid until the next call. At io.EOF, rest holds a last line without an end.
func (r *lineReader) next() ([]byte, error) {
	for searched := 0; ; {
		if r.afterCR && len(r.rest) > 0 {
			r.rest, r.afterCR = bytes.TrimPrefix(r.rest, []byte{'\n'}), false
		}
		end := r.findEnd(r.rest[searched:])
		if end >= 0 {
			end += searched
			line := r.rest[:end]
			r.afterCR, r.rest = r.rest[end] == '\r', r.rest[end+1:]
			r.number++
			return line, nil
		}
		if searched = len(r.rest); r.err != nil {
			return nil, r.err
		}
		r.fill()
	}
}

func (r *lineReader) findEnd(text []byte) int {
	if !r.hasCR {
		return bytes.IndexByte(text, '\n')
	}
	for i, c := range text {
		if c == '\n' || c == '\r' {
			return i
		}
	}
	return -1
}

func (r *lineReader) fill() {
	if len(r.rest) > MaxLine {
		r.err = errLongLine
		return
	}
	if len(r.rest) == len(r.buffer) {
		r.buffer = make([]byte, min(2*len(r.buffer), MaxLine+1))
	}
	kept := copy(r.buffer, r.rest)
	length, err := io.ReadFull(r.source, r.buffer[kept:])
	if r.rest, r.err = r.buffer[:kept+length], err; errors.Is(err, io.ErrUnexpectedEOF) {
		r.err = io.EOF
	}
	r.hasCR = bytes.IndexByte(r.rest, '\r') >= 0
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// cutWord returns the first token, taken literally, and what follows it.
func cutWord(line []byte) (word, rest []byte) {
	start := 0
	for start < len(line) && isBlank(line[start]) {
		start++
	}
	end := start
	for end < len(line) && !isBlank(line[end]) {
		end++
	}
	return line[start:end], line[end:]
}

// maxTokens is more than any line has, so that a line of junk costs no memory.
const maxTokens = 16

func tokenize(line []byte) ([]string, error) {
	var tokens []string
	for len(tokens) < maxTokens {
		word, rest := cutWord(line)
		if len(word) == 0 {
			break
		}
		token := string(word)
		if word[0] == '"' {
			var err error
			if token, rest, err = unquote(line[len(line)-len(rest)-len(word):]); err != nil {
				return nil, err
			}
		}
		tokens, line = append(tokens, token), rest
	}
	return tokens, nil
}

func unquote(text []byte) (token string, rest []byte, err error) {
	var value []byte
	for i := 1; i < len(text); i++ {
		c := text[i]
		if c == '"' {
			return string(value), text[i+1:], nil
		}
		if c == '\\' && i+1 < len(text) {
			i++
			if c = text[i]; c == 'x' {
				digits := text[i+1 : min(i+3, len(text))]
				digits = digits[:len(digits)-len(bytes.TrimLeft(digits, "0123456789abcdefABCDEF"))]
				code, _ := strconv.ParseUint("0"+string(digits), 16, 8)
				c, i = byte(code), i+len(digits)
			} else if known := strings.IndexByte("bfnrt", c); known >= 0 {
				c = "\b\f\n\r\t"[known]
			}
		}
		value = append(value, c)
	}
	return "", nil, errors.New("a quoted token is not closed")
}

// Unquote returns a string value of an iteration variable, parameter or config
// line without its own quotes. Any other value is returned as it is.
func Unquote(value string) string {
	if strings.HasPrefix(value, `"`) {
		if token, rest, err := unquote([]byte(value)); err == nil && len(rest) == 0 {
			return token
		}
	}
	return value
}

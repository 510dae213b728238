package textfile

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// Tokens reads words separated by any white space, and knows their lines.
type Tokens struct {
	file, rest string
	line       int
}

// NewTokens starts at the beginning of text. file is for errors.
func NewTokens(file, text string) *Tokens { return &Tokens{file, text, 1} }

// Next returns the next word, or "" at the end.
func (t *Tokens) Next() string {
	rest := strings.TrimLeftFunc(t.rest, unicode.IsSpace)
	if rest == "" {
		return ""
	}
	t.line += strings.Count(t.rest[:len(t.rest)-len(rest)], "\n")
	end := strings.IndexFunc(rest, unicode.IsSpace)
	if end < 0 {
		end = len(rest)
	}
	t.rest = rest[end:]
	return rest[:end]
}

// Fill reads len(words) words, and reports whether there were that many.
func (t *Tokens) Fill(words []string) bool {
	for i := range words {
		if words[i] = t.Next(); words[i] == "" {
			return false
		}
	}
	return true
}

// Int reads a whole number that is not negative. what names it in errors.
func (t *Tokens) Int(what string) (int, error) {
	word := t.Next()
	n, err := strconv.ParseUint(word, 10, 62)
	switch {
	case word == "":
		return 0, t.Errorf("the file ends where %s should be", what)
	case err != nil:
		return 0, t.Errorf("%s must be a whole number, not %q", what, word)
	}
	return int(n), nil
}

// NumberFollows reads one more word, and reports whether it is a whole number.
func (t *Tokens) NumberFollows() bool {
	_, err := strconv.Atoi(t.Next())
	return err == nil
}

// Where returns "file:line" of the latest word.
func (t *Tokens) Where() string { return t.file + ":" + strconv.Itoa(t.line) }

// Errorf returns an error placed at the latest word.
func (t *Tokens) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", t.Where(), fmt.Errorf(format, args...))
}

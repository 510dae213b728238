// Package expr reads and evaluates the expressions of NED and ini files.
package expr

import (
	"fmt"
	"strconv"
	"strings"
)

// TokenKind is a kind of token.
type TokenKind uint8

// The kinds.
const (
	End TokenKind = iota
	Name
	Number
	Quoted // Text is without quotes and escapes
	Symbol
)

// Token is a word of NED or of an expression.
type Token struct {
	Kind TokenKind
	Text string
	Line int
}

func (t Token) String() string {
	if t.Kind == End {
		return "the end"
	}
	return strconv.Quote(t.Text)
}

// SyntaxError is an error at a line of the text that was read.
type SyntaxError struct {
	Line  int
	Cause string
}

func (e *SyntaxError) Error() string { return e.Cause }

// Longer symbols come before their prefixes.
var symbols = []string{"<-->", "-->", "<--", "<=>", "..", "++", "**", "==", "!=", "<=", ">=", "<<", ">>", "&&", "||", "=~"}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// IsNameByte reports whether c may stand in a name.
func IsNameByte(c byte) bool {
	return c == '_' || isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'z'
}

// Tokenize splits text, leaving out // comments. The last token is End.
func Tokenize(text string) ([]Token, error) {
	var tokens []Token
	line := 1
	for text != "" {
		token, length := Token{Line: line}, 1
		switch c := text[0]; {
		case c == '\n':
			line++
		case c == ' ' || c == '\t':
		case strings.HasPrefix(text, "\u00a0"): // a no-break space, from a web page
			length = 2
		case strings.HasPrefix(text, "//"):
			comment, _, _ := strings.Cut(text, "\n")
			length = len(comment)
		case c == '"' || c == '\'':
			var err error
			if token.Text, length, err = unquote(text); err != nil {
				return nil, &SyntaxError{line, err.Error()}
			}
			token.Kind, line = Quoted, line+strings.Count(text[:length], "\n")
		case isDigit(c) || (c == '.' && len(text) > 1 && isDigit(text[1])):
			length = numberLength(text)
			token.Kind, token.Text = Number, text[:length]
		case IsNameByte(c):
			for length < len(text) && IsNameByte(text[length]) {
				length++
			}
			token.Kind, token.Text = Name, text[:length]
		default:
			for _, symbol := range symbols {
				if strings.HasPrefix(text, symbol) {
					length = len(symbol)
					break
				}
			}
			token.Kind, token.Text = Symbol, text[:length]
		}
		if text = text[length:]; token.Kind != End {
			tokens = append(tokens, token)
		}
	}
	return append(tokens, Token{Line: line}), nil
}

func numberLength(text string) int {
	i := 0
	digits := func() {
		for i < len(text) && isDigit(text[i]) {
			i++
		}
	}
	if len(text) > 2 && text[0] == '0' && text[1]|0x20 == 'x' {
		for i = 2; i < len(text) && strings.IndexByte("0123456789abcdefABCDEF", text[i]) >= 0; {
			i++
		}
		return i
	}
	if digits(); strings.HasPrefix(text[i:], ".") && !strings.HasPrefix(text[i:], "..") {
		i++
		digits()
	}
	if exponent := i + 1; exponent < len(text) && text[i]|0x20 == 'e' {
		if text[exponent] == '+' || text[exponent] == '-' {
			exponent++
		}
		if exponent < len(text) && isDigit(text[exponent]) {
			i = exponent
			digits()
		}
	}
	return i
}

// unquote reads the string literal that text starts with.
func unquote(text string) (value string, length int, err error) {
	var b strings.Builder
	for i := 1; i < len(text) && text[i] != '\n'; i++ {
		c := text[i]
		if c == text[0] {
			return b.String(), i + 1, nil
		}
		if c != '\\' || i+1 == len(text) {
			b.WriteByte(c)
			continue
		}
		i++
		if known := strings.IndexByte(`bfnrt"'\`, text[i]); known >= 0 {
			b.WriteByte("\b\f\n\r\t\"'\\"[known])
		} else if code, err := strconv.ParseUint(text[i+1:min(i+3, len(text))], 16, 8); text[i] == 'x' && err == nil {
			b.WriteByte(byte(code))
			i += 2
		} else if text[i] != '\n' {
			return "", 0, fmt.Errorf(`the unknown escape \%c in a string; write a backslash as \\`, text[i])
		}
	}
	return "", 0, fmt.Errorf("a string is not closed")
}

// Unquote returns the value of text if that is one string literal, and else text.
func Unquote(text string) string {
	if strings.HasPrefix(text, `"`) {
		if value, length, err := unquote(text); err == nil && length == len(text) {
			return value
		}
	}
	return text
}

package ini

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Pattern is an ini key with wildcards.
type Pattern []element

// element consumes a literal, one character of a class, any number of them, or a number.
type element struct {
	literal   string
	class     func(byte) bool
	repeats   bool
	low, high float64
	isNumber  bool
}

var numberRange = regexp.MustCompile(`^(?:\{(\d*)\.\.(\d*)\}|\[(\d*)\.\.(\d*)\])`)

func notDot(c byte) bool { return c != '.' }

// NewPattern reads a pattern. Anything that is no wildcard is literal.
func NewPattern(text string) Pattern {
	var p Pattern
	literal := func(s string) {
		if last := len(p) - 1; last >= 0 && p[last].literal != "" && len(p[last].literal) < 1024 {
			p[last].literal += s
		} else {
			p = append(p, element{literal: s})
		}
	}
	for text != "" {
		length := 1
		switch c := text[0]; {
		case strings.HasPrefix(text, "**"):
			p, length = append(p, element{class: func(byte) bool { return true }, repeats: true}), 2
		case c == '*' || c == '?':
			p = append(p, element{class: notDot, repeats: c == '*'})
		case c == '\\' && len(text) > 1:
			literal(text[1:2])
			length = 2
		case (c == '{' || c == '[') && numberRange.MatchString(text):
			m := numberRange.FindStringSubmatch(text)
			number := element{isNumber: true, low: bound(m[1]+m[3], 0), high: bound(m[2]+m[4], math.Inf(1))}
			if length = len(m[0]); c == '[' {
				p = append(p, element{literal: "["}, number, element{literal: "]"})
			} else {
				p = append(p, number)
			}
		case c == '{' && strings.Contains(text, "}"):
			length = strings.Index(text, "}") + 1
			p = append(p, element{class: characterSet(text[1 : length-1])})
		default:
			literal(text[:1])
		}
		text = text[length:]
	}
	return p
}

func bound(digits string, missing float64) float64 {
	if n, err := strconv.ParseFloat(digits, 64); err == nil {
		return n
	}
	return missing
}

func characterSet(set string) func(byte) bool {
	set, negated := strings.CutPrefix(set, "^")
	return func(c byte) bool {
		for i := 0; i < len(set); i++ {
			low, high := set[i], set[i]
			if i+2 < len(set) && set[i+1] == '-' {
				high, i = set[i+2], i+2
			}
			if low <= c && c <= high {
				return !negated
			}
		}
		return negated
	}
}

// Matches reports whether the pattern matches the whole path. It follows all
// ways at once, so that many wildcards cannot make it backtrack for ever.
func (p Pattern) Matches(path string) bool {
	if last := len(p) - 1; last >= 0 && !strings.HasSuffix(path, p[last].literal) {
		return false
	}
	reached, next := make([]bool, len(path)+1), make([]bool, len(path)+1)
	reached[0] = true
	for _, e := range p {
		clear(next)
		for at := range reached {
			if !reached[at] {
				continue
			}
			if e.repeats {
				if next[at] = true; at < len(path) && e.class(path[at]) {
					reached[at+1] = true
				}
			} else if length := e.consume(path[at:]); length > 0 {
				next[at+length] = true
			}
		}
		reached, next = next, reached
	}
	return reached[len(path)]
}

// consume returns the length that the element takes from the start of rest, or 0.
func (e *element) consume(rest string) int {
	switch {
	case e.isNumber:
		length := len(rest) - len(strings.TrimLeft(rest, "0123456789"))
		if n := bound(rest[:length], -1); n >= e.low && n <= e.high {
			return length
		}
	case e.class != nil:
		if rest != "" && e.class(rest[0]) {
			return 1
		}
	case strings.HasPrefix(rest, e.literal):
		return len(e.literal)
	}
	return 0
}

// Package safe keeps text from result files harmless in tables, terminals and file names.
package safe

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// Text replaces control characters and invalid UTF-8, which could steer a terminal or break XML.
func Text(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF {
			return unicode.ReplacementChar
		}
		return r
	}, strings.ToValidUTF8(s, "\uFFFD"))
}

// Label is Text cut to a length that fits a figure.
func Label(s string, length int) string {
	runes := []rune(Text(s))
	if len(runes) > length {
		return string(runes[:length/2]) + "…" + string(runes[len(runes)-length/2+1:])
	}
	return string(runes)
}

var (
	notInFileName = regexp.MustCompile(`[^A-Za-z0-9]+`)
	quantity      = regexp.MustCompile(`^[-+]?[\d.]+(e[-+]?\d+)?[A-Za-z]{0,4}$`)
)

// FileName reduces text to lower-case letters, digits and hyphens.
func FileName(s string) string {
	name := strings.Trim(notInFileName.ReplaceAllString(strings.ToLower(s), "-"), "-")
	if name == "" {
		return "figure"
	}
	return name[:min(len(name), 120)]
}

// Cell puts an apostrophe before text that a spreadsheet would take for a formula.
func Cell(s string) string {
	if trimmed := strings.TrimLeft(s, " "); trimmed != "" && strings.IndexByte("=+-@\t\r\n", trimmed[0]) >= 0 && !quantity.MatchString(s) {
		return "'" + s
	}
	return s
}

// Number writes a number with as many digits as it needs. NaN is empty.
func Number(x float64) string {
	switch {
	case math.IsNaN(x):
		return ""
	case math.IsInf(x, 0):
		return strings.TrimPrefix(strconv.FormatFloat(x, 'g', -1, 64), "+")
	case x == math.Trunc(x) && math.Abs(x) < 1e15:
		return strconv.FormatInt(int64(x), 10)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// Rounded keeps that many significant digits.
func Rounded(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return rounded
}

// CSV writes rows of strings, ints, float64s and json.Numbers. A nil cell is empty.
type CSV struct {
	writer *csv.Writer
	cells  []string
}

// NewCSV starts a table with its header.
func NewCSV(out io.Writer, header ...string) *CSV {
	c := &CSV{writer: csv.NewWriter(out)}
	for _, name := range header {
		c.cells = append(c.cells, Cell(name))
	}
	_ = c.writer.Write(c.cells) // Flush reports any error
	return c
}

// Row adds a row.
func (c *CSV) Row(values ...any) {
	c.cells = c.cells[:0]
	for _, value := range values {
		cell := ""
		switch v := value.(type) {
		case string:
			cell = Cell(v)
		case float64:
			cell = Number(v)
		case json.Number:
			cell = string(v)
		case int:
			cell = strconv.Itoa(v)
		}
		c.cells = append(c.cells, cell)
	}
	_ = c.writer.Write(c.cells) // Flush reports any error
}

// Flush writes what is buffered, and returns the first error of the table.
func (c *CSV) Flush() error {
	c.writer.Flush()
	return c.writer.Error()
}

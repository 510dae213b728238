package sweep

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
)

// Table holds estimates for printing.
type Table struct {
	Corner, Caption string
	Rows, Columns   []string
	Cells           [][]stats.Estimate
	best            map[[2]int]bool
}

// MarkBest finds the best of each column, or of each row. isHigher tells for a column whether a higher value is better.
func (t *Table) MarkBest(ofRows bool, isHigher func(column int) bool) {
	t.best = map[[2]int]bool{}
	for i, row := range t.Cells {
		for j, cell := range row {
			rivals := slices.Clone(row)
			if !ofRows {
				rivals = rivals[:0]
				for _, other := range t.Cells {
					rivals = append(rivals, other[j])
				}
			}
			beats := func(a, b stats.Estimate) bool {
				return (a.Mean > b.Mean && isHigher(j)) || (a.Mean < b.Mean && !isHigher(j))
			}
			t.best[[2]int{i, j}] = slices.ContainsFunc(rivals, func(r stats.Estimate) bool { return beats(cell, r) }) &&
				!slices.ContainsFunc(rivals, func(r stats.Estimate) bool { return beats(r, cell) })
		}
	}
}

// WriteCSV writes the means alone.
func (t *Table) WriteCSV(out io.Writer) error {
	table := safe.NewCSV(out, append([]string{t.Corner}, t.Columns...)...)
	for i, row := range t.Cells {
		cells := []any{t.Rows[i]}
		for _, cell := range row {
			cells = append(cells, safe.Rounded(cell.Mean, 14))
		}
		table.Row(cells...)
	}
	return table.Flush()
}

// Markup is how a language writes a table.
type Markup struct {
	escape                   *strings.Replacer
	bold, row, separator     string
	plusMinus, missing       string
	open, belowHeader, close func(t *Table) string
}

func fixed(text string) func(*Table) string { return func(*Table) string { return text } }

// Markups are by name. The LaTeX needs no package.
var Markups = map[string]*Markup{
	"latex": {
		escape: strings.NewReplacer(`\`, `\textbackslash{}`, "&", `\&`, "%", `\%`, "$", `\$`, "#", `\#`, "_", `\_`, "{", `\{`, "}", `\}`, "~", `\textasciitilde{}`,
			"^", `\textasciicircum{}`, "<", `\textless{}`, ">", `\textgreater{}`, "|", `\textbar{}`, "[", "{[}", "*", "{*}", "µ", `$\mu$`),
		bold: `\textbf{%s}`, row: "%s \\\\\n", separator: " & ", plusMinus: ` $\pm$ `, missing: "--",
		open: func(t *Table) string {
			return "% " + safe.Text(t.Caption) + "\n\\begin{tabular}{l" + strings.Repeat("r", len(t.Columns)) + "}\n\\hline\n"
		},
		belowHeader: fixed("\\hline\n"), close: fixed("\\hline\n\\end{tabular}\n"),
	},
	"markdown": {
		escape: markdownEscape, bold: "**%s**", row: "| %s |\n", separator: " | ", plusMinus: " ± ", missing: "–",
		open:        fixed(""),
		belowHeader: func(t *Table) string { return "|---|" + strings.Repeat("--:|", len(t.Columns)) + "\n" },
		close:       func(t *Table) string { return "\n" + markdownEscape.Replace(safe.Text(t.Caption)) + "\n" },
	},
}

var markdownEscape = strings.NewReplacer(`\`, `\\`, "|", `\|`, "*", `\*`, "_", `\_`, "`", "\\`", "[", `\[`, "<", "&lt;", "&", "&amp;")

// Write rounds each mean to some significant digits, and its interval to the same place.
func (m *Markup) Write(out io.Writer, t *Table, digits int, intervals bool) error {
	var text strings.Builder
	line := func(labels []string, numbers ...string) {
		var cells []string
		for _, label := range labels {
			cells = append(cells, m.escape.Replace(safe.Text(label)))
		}
		fmt.Fprintf(&text, m.row, strings.Join(append(cells, numbers...), m.separator))
	}
	text.WriteString(m.open(t))
	line(append([]string{t.Corner}, t.Columns...))
	text.WriteString(m.belowHeader(t))
	for i, row := range t.Cells {
		var numbers []string
		for j, cell := range row {
			numbers = append(numbers, m.number(cell, t.best[[2]int{i, j}], digits, intervals))
		}
		line(t.Rows[i:i+1], numbers...)
	}
	_, err := io.WriteString(out, text.String()+m.close(t))
	return err
}

func (m *Markup) number(e stats.Estimate, isBest bool, digits int, intervals bool) string {
	if math.IsNaN(e.Mean) {
		return m.missing
	}
	decimals := 0
	if size := math.Abs(safe.Rounded(e.Mean, digits)); size > 0 && !math.IsInf(size, 0) {
		decimals = max(0, digits-1-int(math.Floor(math.Log10(size))))
	}
	text := strconv.FormatFloat(e.Mean, 'f', decimals, 64)
	if isBest {
		text = fmt.Sprintf(m.bold, text)
	}
	if intervals && e.High > e.Low {
		text += m.plusMinus + strconv.FormatFloat((e.High-e.Low)/2, 'f', decimals, 64)
	}
	return text
}

package cli

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/source"
	"github.com/fncc-sim/fncc/analysis/results"
)

// The columns of an export. One for each iteration variable follows them.
var exportColumns = []string{"run", "config", "repetition", "type", "module", "name", "unit", "field", "bin_lower", "event", "time_s", "value", "text"}

const (
	fieldColumn = 7 + iota
	binColumn
	eventColumn
	timeColumn
	valueColumn
	textColumn
)

// rowWriter takes cells that are nil, strings, float64s, or json.Numbers for exact digits.
type rowWriter interface {
	Row(cells ...any)
	Flush() error
}

type jsonRows struct {
	out     *bufio.Writer // it keeps its first error for Flush
	names   [][]byte
	started bool
}

func newJSONRows(out io.Writer, columns []string) *jsonRows {
	j := &jsonRows{out: bufio.NewWriter(out)}
	for _, name := range columns {
		quoted, _ := json.Marshal(name) // a string cannot fail
		j.names = append(j.names, quoted)
	}
	return j
}

func (j *jsonRows) Row(cells ...any) {
	line := append(j.out.AvailableBuffer(), ",\n{"...)
	if !j.started {
		line[0], j.started = '[', true
	}
	for i, cell := range cells {
		if x, isNumber := cell.(float64); isNumber && math.IsInf(x, 0) {
			cell = safe.Number(x) // JSON has no infinity, and no NaN
		} else if math.IsNaN(x) {
			cell = json.RawMessage("null")
		}
		if value, _ := json.Marshal(cell); cell != nil {
			line = append(append(append(append(line, j.names[i]...), ':'), value...), ',')
		}
	}
	line[len(line)-1] = '}'
	_, _ = j.out.Write(line)
}

func (j *jsonRows) Flush() error {
	if !j.started {
		_ = j.out.WriteByte('[')
	}
	_, _ = j.out.WriteString("\n]\n")
	return j.out.Flush()
}

func (s *session) export() func([]string) error {
	output := s.flags.StringP("output", "o", "", "`FILE` to write (default: standard output)")
	format := s.flags.String("format", "", "`csv` or json (default: by the file's extension, else csv)")
	s.itemFilters()
	return func(paths []string) error {
		if *format == "" && strings.EqualFold(filepath.Ext(*output), ".json") {
			*format = "json"
		} else if *format != "" && *format != "csv" && *format != "json" {
			return fmt.Errorf("--format takes csv or json, not %q", *format)
		}
		files, err := s.find(paths, s.filter)
		if err != nil {
			return err
		}
		variables, found := surveyExport(files)
		if !found {
			return errNoMatch
		}
		write := func(out io.Writer) error { return writeExport(files, variables, out, *format) }
		if *output == "" {
			return write(s.out)
		}
		return writeFile(*output, write)
	}
}

// writeFile makes the file's folder if that is missing.
func writeFile(path string, write func(io.Writer) error) error {
	folder, err := safe.OpenFolder(filepath.Dir(path))
	if err != nil {
		return err
	}
	return cmp.Or(folder.Write(filepath.Base(path), write), folder.Close())
}

// surveyExport finds the columns. It also finds bad files, which then add no row.
func surveyExport(files *source.Source) (variables []string, found bool) {
	names := map[string]string{}
	files.ReadAll(results.Handler{
		Run:       func(run *results.Run) { maps.Copy(names, run.IterationVars) },
		Scalar:    func(*results.Scalar) { found = true },
		Parameter: func(*results.Parameter) { found = true },
		Statistic: func(*results.Statistic) { found = true },
		VectorEnd: func(_ *results.Vector, samples int64) { found = found || samples > 0 },
	})
	return slices.Sorted(maps.Keys(names)), found
}

func writeExport(files *source.Source, variables []string, out io.Writer, format string) error {
	columns := slices.Clone(exportColumns)
	for _, name := range variables {
		for slices.Contains(columns, name) {
			name += "_var"
		}
		columns = append(columns, name)
	}
	var rows rowWriter = newJSONRows(out, columns)
	if format != "json" {
		rows = safe.NewCSV(out, columns...)
	}
	start := func(kind string, item *results.Item) []any {
		row := make([]any, len(columns))
		for i, text := range []string{item.Run.ID, item.Run.Attributes["configname"], item.Run.Attributes["repetition"], kind, item.Module, item.Name, item.Attributes["unit"]} {
			row[i] = text
		}
		for i, name := range variables {
			if value, set := item.Run.IterationVars[name]; set {
				row[len(exportColumns)+i] = results.Unquote(value)
			}
		}
		return row
	}
	files.ReadAll(results.Handler{
		Scalar: func(x *results.Scalar) {
			row := start("scalar", &x.Item)
			row[valueColumn] = x.Value
			rows.Row(row...)
		},
		Parameter: func(x *results.Parameter) {
			row := start("parameter", &x.Item)
			row[textColumn] = x.Value
			rows.Row(row...)
		},
		Statistic: func(x *results.Statistic) {
			row := start("statistic", &x.Item)
			for _, name := range slices.Sorted(maps.Keys(x.Fields)) {
				row[fieldColumn], row[valueColumn] = name, x.Fields[name]
				rows.Row(row...)
			}
			for _, bin := range x.Bins {
				row[fieldColumn], row[binColumn], row[valueColumn] = "bin", bin.Lower, bin.Value
				rows.Row(row...)
			}
		},
		Vector: func(x *results.Vector) func(results.Sample) {
			row := start("vector", &x.Item)
			return func(sample results.Sample) {
				if row[timeColumn], row[valueColumn] = json.Number(sample.Time.String()), sample.Value; sample.Event >= 0 {
					row[eventColumn] = json.Number(fmt.Sprint(sample.Event))
				}
				rows.Row(row...)
			}
		},
	})
	return rows.Flush()
}

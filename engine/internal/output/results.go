package output

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Header describes a run at the top of its result files.
type Header struct {
	RunID      string
	Attributes map[string]string
	Iteration  [][2]string
	Config     [][2]string
}

// quote writes a token of a result file.
func quote(token string) string {
	if token != "" && !strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r == '"' || r == '\\' || r == 0x7F }) {
		return token
	}
	quoted := []byte{'"'}
	for _, c := range []byte(token) {
		if known := strings.IndexByte("\b\f\n\r\t\"\\", c); known >= 0 {
			quoted = append(quoted, '\\', `bfnrt"\`[known])
		} else if c < ' ' || c == 0x7F {
			quoted = fmt.Appendf(quoted, `\x%02x`, c)
		} else {
			quoted = append(quoted, c)
		}
	}
	return string(quoted) + `"`
}

// Line writes a line of tokens.
func (f *File) Line(keyword string, tokens ...string) {
	line := append(f.buffer.AvailableBuffer(), keyword...)
	for _, token := range tokens {
		line = append(append(line, ' '), quote(token)...)
	}
	f.Add(append(line, '\n'))
}

// WriteHeader starts a scalar or vector file.
func (f *File) WriteHeader(h Header) {
	f.Line("version", "3")
	f.Line("run", h.RunID)
	for _, name := range slices.Sorted(maps.Keys(h.Attributes)) {
		f.Line("attr", name, h.Attributes[name])
	}
	for _, v := range h.Iteration {
		f.Line("itervar", v[0], v[1])
	}
	for _, c := range h.Config {
		f.Line("config", c[0], c[1])
	}
	f.Line("")
	f.hasHeader, f.sum = true, checksum{}
}

// WriteScalar writes a scalar of a network.
func (f *File) WriteScalar(network string, s fabric.Scalar) {
	f.Line("scalar", network+"."+s.Module, s.Name, string(appendNumber(nil, s.Value)))
	if s.Unit != "" {
		f.Line("attr", "unit", s.Unit)
	}
	for _, a := range s.Attributes {
		f.Line("attr", a[0], a[1])
	}
}

// WriteHistogram writes a histogram of a network, or without its bins only its fields.
func (f *File) WriteHistogram(network string, h *fabric.Histogram, withBins bool) {
	f.Line("statistic", network+"."+h.Module, h.Name)
	names := []string{"count", "mean", "stddev", "min", "max", "sum", "sqrsum"}
	values := []float64{float64(h.Count), h.Sum / h.Weight, h.StandardDeviation(), h.Min, h.Max, h.Sum, h.SquareSum}
	if h.Weighted {
		names = append(names[:5], "weights", "weightedSum", "sqrSumWeights", "weightedSqrSum")
		values = append(values[:5], h.Weight, h.Sum, h.SquareWeight, h.SquareSum)
	}
	for i, name := range names {
		f.Line("field", name, string(appendNumber(nil, values[i])))
	}
	if f.Line("attr", "unit", h.Unit); !withBins {
		return
	}
	weights := slices.Concat([]float64{0}, h.Bins, []float64{0}) // with the underflows and the overflows
	for i, edge := range slices.Concat([]float64{math.Inf(-1)}, h.Edges) {
		line := appendNumber(append(f.buffer.AvailableBuffer(), "bin\t"...), edge)
		f.Add(append(appendNumber(append(line, '\t'), weights[i]), '\n'))
	}
}

// appendNumber writes as C's %.14g does.
func appendNumber(out []byte, x float64) []byte {
	switch {
	case math.IsNaN(x):
		return append(out, "nan"...)
	case math.IsInf(x, 1):
		return append(out, "inf"...)
	case math.IsInf(x, -1):
		return append(out, "-inf"...)
	case x == math.Trunc(x) && math.Abs(x) < 1e14:
		return strconv.AppendInt(out, int64(x), 10)
	}
	return strconv.AppendFloat(out, x, 'g', 14, 64)
}

// appendTime writes seconds exactly, without trailing zeros.
func appendTime(out []byte, t units.Time) []byte {
	out = strconv.AppendInt(out, int64(t/units.Second), 10)
	if t%units.Second == 0 {
		return out
	}
	point := len(out)
	out = strconv.AppendInt(out, int64(units.Second+t%units.Second), 10)
	out[point] = '.' // over the leading 1, which kept the zeros
	return bytes.TrimRight(out, "0")
}

// Vectors writes a vector file. It keeps each vector's samples apart and writes
// them in blocks, so the file is the same however the nodes were spread over threads.
type Vectors struct {
	file     *File
	network  string
	warmup   units.Time
	vectors  []vector
	buffered int
}

type vector struct {
	fabric.Vector
	enabled, declared bool
	lines             []byte
}

const blockBytes = 1 << 19

// NewVectors starts after the file's header. Samples before the warm-up's end are left out.
func NewVectors(file *File, network string, warmup units.Time) *Vectors {
	return &Vectors{file: file, network: network, warmup: warmup}
}

// Declare adds the next vector. One that is not shown when empty is declared with its first block.
func (v *Vectors) Declare(declared fabric.Vector, enabled, shownWhenEmpty bool) {
	if v.vectors = append(v.vectors, vector{Vector: declared, enabled: enabled}); enabled && shownWhenEmpty {
		v.writeDeclaration(len(v.vectors) - 1)
	}
}

func (v *Vectors) writeDeclaration(id int) {
	vec := &v.vectors[id]
	v.file.Line("vector", strconv.Itoa(id), v.network+"."+vec.Module, vec.Name+":vector", "TV")
	if vec.declared = true; vec.Unit != "" {
		v.file.Line("attr", "unit", vec.Unit)
	}
}

// Add buffers a sample.
func (v *Vectors) Add(s fabric.Sample) {
	if vec := &v.vectors[s.Vector]; vec.enabled && s.At >= v.warmup {
		line := append(strconv.AppendInt(vec.lines, int64(s.Vector), 10), '\t')
		line = append(appendNumber(append(appendTime(line, s.At), '\t'), s.Value), '\n')
		v.buffered += len(line) - len(vec.lines)
		vec.lines = line
	}
}

// FlushIfFull writes the blocks once they are large.
func (v *Vectors) FlushIfFull() {
	if v.buffered >= blockBytes {
		v.Flush()
	}
}

// Flush writes all that is buffered.
func (v *Vectors) Flush() {
	for id := range v.vectors {
		if vec := &v.vectors[id]; len(vec.lines) > 0 {
			if !vec.declared {
				v.writeDeclaration(id)
			}
			v.file.Add(vec.lines)
			vec.lines = vec.lines[:0]
		}
	}
	v.buffered = 0
}

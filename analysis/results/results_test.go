package results_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/analysis/results"
)

// dump lists all that a file holds, one line each.
func dump(read func(results.Handler) error) (lines []string, err error) {
	add := func(values ...any) { lines = append(lines, strings.TrimSpace(fmt.Sprintln(values...))) }
	err = read(results.Handler{
		Run:       func(r *results.Run) { add("run", r.ID, r.IterationVars, r.Config) },
		Scalar:    func(s *results.Scalar) { add("scalar", s.Module, s.Name, s.Value, s.Attributes) },
		Parameter: func(p *results.Parameter) { add("par", p.Module, p.Name, p.Value) },
		Statistic: func(s *results.Statistic) { add("statistic", s.Name, s.Fields, s.Bins) },
		Vector: func(v *results.Vector) func(results.Sample) {
			return func(s results.Sample) { add(v.Name, s.Event, s.Time, s.Value) }
		},
		VectorEnd: func(v *results.Vector, n int64) { add("end", v.Name, n, v.Attributes) },
		Warning:   func(p *results.Problem) { add("warning", p) },
	})
	return lines, err
}

func dumpText(name, text string) ([]string, error) {
	return dump(func(h results.Handler) error { return results.Read(name, strings.NewReader(text), h) })
}

const sample = `version 3
run A
attr iterationvars "$a=1, $0=\"x, y\""
itervar a 1
config **.s "\"q\""

# a comment
par Net s "\"a b\""
scalar  Net.sink 	"lost \x41\t\q" -nan(ind)
attr unit ""
statistic Net.sink delay
field count 2
field mean 1e-005
bin -INF 0
bin 1 1
bin 1 2
bin 1.#INF 0
version 2
run B
vector 7 Net q ETV
attr unit s
vector 2 Net r
7	5	598190.566261499551	1.#QNAN surplus
2 1e-3 -1.#INF
`

func TestATextFileInEveryDress(t *testing.T) {
	want := []string{
		`run A map[0:"x, y" a:1] [[**.s "q"]]`, `par Net s "a b"`, "scalar Net.sink lost A\tq NaN map[unit:]",
		"statistic delay map[count:2 mean:1e-05] [{-Inf 0} {1 3} {+Inf 0}]", "run B map[] []",
		"q 5 598190.566261499551 NaN", "r -1 0.001 -Inf", "end q 1 map[unit:s]", "end r 1 map[]",
	}
	for _, text := range []string{sample, "\uFEFF" + strings.ReplaceAll(sample, "\n", "\r\n"), strings.ReplaceAll(sample, "\n", "\r")} {
		got, err := dumpText("f.sca", text)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestFilesWithoutAVersion(t *testing.T) {
	got, err := dumpText("old.sca", "run 1 \"net\"\nscalar \"net.a\" \"n\" 5\nrun 1 \"net\"\n")
	assert.NoError(t, err)
	assert.Equal(t, []string{"run old:1 map[] []", "scalar net.a n 5 map[]", "run old:2 map[] []"}, got)
	got, err = dumpText("old.vec", "vector 0  \"net.a\"  \"q\"  1\n0\t1.50\t2\n")
	assert.NoError(t, err)
	assert.Equal(t, []string{"run old:1 map[] []", "q -1 1.5 2", "end q 1 map[]"}, got)
}

func TestACutFileGivesItsWholeRecords(t *testing.T) {
	got, err := dumpText("f.vec", "version 3\nrun A\nvector 0 m q TV\nstrange line\n0 1 10\n0 2 2")
	assert.NoError(t, err)
	assert.Equal(t, []string{
		"run A map[] []", `warning f.vec:4: a line that starts with the unknown word "strange" is left out`, "q -1 1 10", "end q 1 map[]",
		"warning f.vec:6: the file ends in the middle of this line, which is left out",
	}, got)
}

func TestErrorsNameTheirLine(t *testing.T) {
	for line, want := range map[string]string{
		"scalar m n": "needs 3 values", "scalar m n x": `"x" is not a number`, "skalar m n 1": "unknown keyword", `scalar m "n 1`: "not closed",
		"0 1 2": "has not been declared", "bin 1 2": "outside a statistic", "version 9": "not known", "vector 0 m n XY": "not TV or ETV",
		strings.Repeat("x", results.MaxLine+1): "longer than the limit of 16777216 bytes",
	} {
		_, err := dumpText("f.sca", "version 3\nrun A\n"+line+"\n")
		assert.ErrorContains(t, err, "f.sca:3: ")
		assert.ErrorContains(t, err, want)
	}
	got, err := dumpText("f.sca", "version 3\nrun A\npar m xml "+strings.Repeat("x", 1<<20)+"\n")
	assert.NoError(t, err)
	assert.Len(t, got[1], 1<<20+len("par m xml "))
}

func TestAnIndexIsUsedOnlyIfItMatches(t *testing.T) {
	const header, data = "version 3\nrun A\nvector 0 m q TV\n", "0 1 10\n0 2 20\n"
	path := filepath.Join(t.TempDir(), "f.vec")
	require.NoError(t, os.WriteFile(path, []byte(header+data), 0o600))
	require.NoError(t, os.Chtimes(path, time.Unix(1000, 0), time.Unix(1000, 0)))
	// The index names the vector differently, which shows which of the two was read.
	for first, want := range map[string]string{"file 46 1000  ": "indexed", "file 46 1001": "q", "file 47 1000": "q", "      ": "q"} {
		index := fmt.Sprintf("%s\nversion 3\nrun A\nvector 0 m indexed TV\n0 %d %d 1 2 2 10 20 30 500\n", first, len(header), len(data))
		require.NoError(t, os.WriteFile(strings.TrimSuffix(path, "vec")+"vci", []byte(index), 0o600))
		got, err := dump(func(h results.Handler) error { return results.ReadFile(path, h) })
		assert.NoError(t, err)
		assert.Equal(t, []string{"run A map[] []", want + " -1 1 10", want + " -1 2 20", "end " + want + " 2 map[]"}, got)
	}
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for range 200 {
		end := []string{"\n", "\r\n", "\r"}[rng.IntN(3)]
		name, quoted := make([]byte, 1+rng.IntN(8)), ""
		for i := range name {
			if name[i] = byte(rng.IntN(256)); name[i] < 127 && strings.IndexByte("\"\\", name[i]) < 0 && name[i] >= ' ' {
				quoted += string(name[i : i+1])
			} else {
				quoted += fmt.Sprintf(`\x%02x`, name[i])
			}
		}
		var text strings.Builder
		text.WriteString("version 3" + end + "run A" + end + `vector 3 m "` + quoted + `" ETV` + end)
		var want, got []results.Sample
		for range rng.IntN(4000) { // enough to cross the reader's buffer
			s := results.Sample{Event: rng.Int64(), Time: results.Time{Ticks: rng.Int64N(1<<rng.IntN(60))*10 + 1, Exponent: -rng.IntN(19)}}
			s.Value = math.Round(rng.NormFloat64()*math.Pow10(rng.IntN(18))) / math.Pow10(rng.IntN(25))
			want = append(want, s)
			fmt.Fprintf(&text, "3\t%d\t%v\t%s%s", s.Event, s.Time, strconv.FormatFloat(s.Value, "fg"[rng.IntN(2)], -1, 64), end)
		}
		require.NoError(t, results.Read("f.vec", strings.NewReader(text.String()), results.Handler{Vector: func(v *results.Vector) func(results.Sample) {
			require.Equal(t, string(name), v.Name)
			return func(s results.Sample) { got = append(got, s) }
		}}))
		require.True(t, slices.Equal(want, got))
	}
}

func FuzzRead(f *testing.F) {
	f.Add(sample)
	f.Add("run 1 \"net\"\nvector 0 \"a\" \"b\" 1\n0 1e5 2\n")
	f.Fuzz(func(t *testing.T, text string) {
		for _, name := range []string{"f.sca", "f.vec"} {
			if _, err := dumpText(name, text); err != nil {
				require.ErrorAs(t, err, new(*results.Problem))
			}
		}
	})
}

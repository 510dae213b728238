package tests

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/analysis/results"
)

// rows reads a CSV file by the names of its columns.
func rows(t *testing.T, path string) (table []map[string]string) {
	lines, err := csv.NewReader(strings.NewReader(read(t, path))).ReadAll()
	require.NoError(t, err)
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, name := range lines[0] {
			row[name] = line[i]
		}
		table = append(table, row)
	}
	return table
}

func number(t *testing.T, text string) float64 {
	value, err := strconv.ParseFloat(text, 64)
	require.NoError(t, err)
	return value
}

// rawRun is read without any code of the analysis but its reader.
type rawRun struct {
	cc, load   string
	vectors    map[string][]float64
	histograms map[string][]*results.Statistic
}

func rawRuns(t *testing.T, dir string) (runs []*rawRun) {
	paths, _ := filepath.Glob(dir + "/*.sca")
	for _, path := range paths {
		r := &rawRun{vectors: map[string][]float64{}, histograms: map[string][]*results.Statistic{}}
		for _, file := range []string{path, strings.TrimSuffix(path, "sca") + "vec"} {
			require.NoError(t, results.ReadFile(file, results.Handler{
				Run:       func(h *results.Run) { r.cc, r.load = strings.Trim(h.IterationVars["cc"], `"`), h.IterationVars["load"] },
				Statistic: func(s *results.Statistic) { r.histograms[s.Name] = append(r.histograms[s.Name], s) },
				Vector: func(v *results.Vector) func(results.Sample) {
					return func(s results.Sample) { r.vectors[v.Name] = append(r.vectors[v.Name], s.Value) }
				},
			}))
		}
		runs = append(runs, r)
	}
	return runs
}

func (r *rawRun) slowdowns(upTo float64) (values []float64) {
	for i, bytes := range r.vectors["flowBytes:vector"] {
		if bytes <= upTo {
			values = append(values, r.vectors["flowFct:vector"][i]/r.vectors["flowIdealFct:vector"][i])
		}
	}
	slices.Sort(values)
	return values
}

func quantile(sorted []float64, q float64) float64 {
	at := q * float64(len(sorted)-1)
	return sorted[int(at)] + (at-math.Floor(at))*(sorted[int(math.Ceil(at))]-sorted[int(at)])
}

// meanOfThree returns the mean and half the 95% interval.
func meanOfThree(t *testing.T, v []float64) (mean, half float64) {
	require.Len(t, v, 3)
	mean = (v[0] + v[1] + v[2]) / 3
	return mean, 4.302652729749 * math.Hypot(math.Hypot(v[0]-mean, v[1]-mean), v[2]-mean) / math.Sqrt(2*3)
}

// shareUpTo adds up the bins that lie wholly at or below a value. Those of under 128 B hold one value each.
func shareUpTo(histograms []*results.Statistic, value float64) float64 {
	var below, all float64
	for _, h := range histograms {
		for _, bin := range h.Bins {
			if all += bin.Value; bin.Lower < value || (bin.Lower == value && value < 128 && h.Attributes["unit"] == "B") {
				below += bin.Value
			}
		}
	}
	return below / all
}

func TestTheManualGoesFromASweepToAPapersFigures(t *testing.T) {
	dir := t.TempDir()
	run(t, dir, sim, "init", ".")
	commands := regexp.MustCompile("(?s)```sh\n(.*?)```").FindStringSubmatch(read(t, root+"/docs/analysis.md"))[1]
	runWith(t, []string{"PATH=" + filepath.Dir(sim) + ":" + os.Getenv("PATH")}, dir, "sh", "-ec", commands)
	runs := rawRuns(t, dir+"/results")
	require.Len(t, runs, 36)
	of := func(cc, load string) []*rawRun {
		return slices.DeleteFunc(slices.Clone(runs), func(r *rawRun) bool { return r.cc != cc || r.load != load })
	}
	estimate := func(cc, load string, metric func(*rawRun) float64) (mean, half float64) {
		var values []float64
		for _, r := range of(cc, load) {
			values = append(values, metric(r))
		}
		return meanOfThree(t, values)
	}
	shortTail := func(r *rawRun) float64 { return quantile(r.slowdowns(100e3), 0.99) }
	plot := func(args ...string) []map[string]string {
		run(t, dir, analyze, append([]string{"plot", "results", "-o", "figure.csv"}, args...)...)
		return rows(t, dir+"/figure.csv")
	}

	t.Run("against load, as curves and as a heat map", func(t *testing.T) {
		for _, kind := range []string{"--by=cc", "--heatmap"} {
			points := plot("--x", "load", "--y", "slowdown:p99", "--sizes", "0..100k", kind)
			assert.True(t, strings.HasPrefix(read(t, dir+"/figure.csv"), "series,x,y,ci_low,ci_high\nfncc,0.2,"))
			require.Len(t, points, 12)
			for _, p := range points {
				mean, half := estimate(p["series"], p["x"], shortTail)
				assert.InEpsilonSlice(t, []float64{mean, mean - half, mean + half}, []float64{number(t, p["y"]), number(t, p["ci_low"]), number(t, p["ci_high"])}, 1e-8)
			}
		}
	})
	t.Run("the CDF and the tail of slowdowns", func(t *testing.T) {
		var all []float64
		for _, r := range of("hpcc", "0.8") {
			all = append(all, r.slowdowns(math.Inf(1))...)
		}
		slices.Sort(all)
		for tail, offset := range map[string]float64{"--tail=false": 0, "--tail": 1} {
			points := plot("--cdf", "slowdown", "--run", "cc=hpcc", "--run", "load=0.8", tail)
			require.Greater(t, len(points), 900)
			for _, p := range points {
				share := float64(sort.SearchFloat64s(all, number(t, p["x"])*(1+1e-13))) / float64(len(all))
				require.InDelta(t, math.Abs(offset-share), number(t, p["y"]), 1e-12)
			}
			assert.InEpsilon(t, all[len(all)-1], number(t, points[len(points)-1]["x"]), 1e-12)
		}
	})
	t.Run("the CDFs of round trips and queues", func(t *testing.T) {
		for name, recorded := range map[string]string{"rtt": "rtt:histogram", "queue": "queueLength:histogram"} {
			var histograms []*results.Statistic
			for _, r := range of("dcqcn", "0.4") {
				histograms = append(histograms, r.histograms[recorded]...)
			}
			points := plot("--cdf", name, "--run", "cc=dcqcn", "--run", "load=0.4")
			require.Greater(t, len(points), 200)
			for _, p := range points {
				require.InDelta(t, shareUpTo(histograms, number(t, p["x"])), number(t, p["y"]), 1e-9, "%s at %s", name, p["x"])
			}
			one := plot("--x", "repetition", "--y", name+":p99", "--run", "cc=dcqcn", "--run", "load=0.4")[0]
			first := of("dcqcn", "0.4")[0].histograms[recorded]
			assert.Less(t, shareUpTo(first, 0.98*number(t, one["y"])), 0.99)
			assert.GreaterOrEqual(t, shareUpTo(first, number(t, one["y"])), 0.99)
		}
	})
	t.Run("the LaTeX table", func(t *testing.T) {
		meanSlowdown := func(r *rawRun) (mean float64) {
			values := r.slowdowns(math.Inf(1))
			for _, value := range values {
				mean += value / float64(len(values))
			}
			return mean
		}
		best, half := estimate("fncc", "0.8", meanSlowdown)
		assert.Contains(t, read(t, dir+"/slowdown.tex"), fmt.Sprintf("& \\textbf{%.2f} $\\pm$ %.2f \\\\\nHPCC", best, half))
		assert.Equal(t, 4, strings.Count(read(t, dir+"/slowdown.tex"), "textbf"))
	})
	t.Run("the text of the PDFs", func(t *testing.T) {
		assert.Contains(t, run(t, dir, tool(t, "pdftotext"), "rtt.pdf", "-"), "RTT (µs)")
		assert.Contains(t, run(t, dir, tool(t, "pdftotext"), "slowdown.pdf", "-"), "p99 FCT slowdown, up to 100kB")
	})
	t.Run("the report and its tidy files", func(t *testing.T) {
		run(t, dir, analyze, "results", "--settings", "1", "--percentiles", "50")
		for _, p := range rows(t, dir+"/results/report/load-general-overview-short-p99-slowdown-against-load.csv") {
			mean, _ := estimate(p["series"], p["load"], func(r *rawRun) float64 { return quantile(r.slowdowns(100e3-1), 0.99) })
			assert.InEpsilon(t, mean, number(t, p["p99 slowdown, < 100 kB"]), 1e-9)
		}
		flows := map[[3]string]int{}
		for _, flow := range rows(t, dir+"/results/report/flows.csv") {
			flows[[3]string{flow["cc"], flow["load"], flow["repetition"]}]++
			require.Equal(t, "3", flow["priority"])
		}
		for _, r := range rows(t, dir+"/results/report/runs.csv") {
			raw := of(r["cc"], r["load"])[int(number(t, r["repetition"]))].slowdowns(math.Inf(1))
			assert.Equal(t, len(raw), flows[[3]string{r["cc"], r["load"], r["repetition"]}])
			assert.InEpsilon(t, quantile(raw, 0.95), number(t, r["p95_slowdown"]), 1e-9)
		}
		assert.NotContains(t, read(t, dir+"/results/report/index.html"), "paper's claims")
	})
}

func TestAnInterruptedStudySaysWhatIsMissing(t *testing.T) {
	onBothBackEnds(t, func(t *testing.T, program string) {
		dir := experiment(t, program, "ini/load.ini", "-r", "0..3", "--**.poisson.duration=1200us")
		run(t, root, analyze, dir, "--percentiles", "50")
		page := read(t, dir+"/report/index.html")
		assert.Contains(t, page, "Only 4 of the config&#39;s 36 runs are here and complete. hpcc, load=0.2 has 1 of 3 repetitions.")
		assert.Contains(t, page, "Means of 1 to 3 repetitions")
		assert.NotContains(t, page, "Mean of 3")
		for _, row := range rows(t, dir+"/report/ranking.csv") {
			assert.Equal(t, row["cc"] == "hpcc", row["rank"] == "0", row)
		}
	})
}

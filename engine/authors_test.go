package engine_test

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/engine"
)

func percentile(values []float64, percent float64) float64 {
	slices.Sort(values)
	at := percent / 100 * float64(len(values)-1)
	return values[int(at)] + (at-math.Floor(at))*(values[int(math.Ceil(at))]-values[int(at)])
}

// The other three of the six references need no option, and take longer.
func TestWithTheirAuthorsOptionsSchemesAgreeWithTheirAuthorsCode(t *testing.T) {
	for name, options := range map[string]map[string]string{
		"expresspass-websearch": {"**.sizeSpread": "8B", "repeat": "6"},
		"rocc-staircase":        {"**.wholeRate": "true"},
		"swift-incast":          {"**.smoothRtt": "true", "**.wholePackets": "true"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join("../../shared/data/authors-reference", name)
			text, err := os.ReadFile(dir + "/expected.tsv")
			if err != nil {
				t.Skip("the authors' results are not beside the checkout, in ../shared/data")
			}
			t.Parallel()
			runs, err := engine.Simulate(t.Context(), engine.Options{File: dir + "/omnetpp.ini", Overrides: options})
			require.NoError(t, err)
			rows, err := csv.NewReader(strings.NewReader(strings.ReplaceAll(string(text), "\t", ","))).ReadAll()
			require.NoError(t, err)
			for _, row := range rows[1:] {
				column := func(i int) float64 {
					value, err := strconv.ParseFloat(row[i], 64)
					require.NoError(t, err)
					return value
				}
				ours := 0.0
				for _, run := range runs {
					var slowdowns []float64
					for _, f := range run.Flows {
						if float64(f.Bytes) >= column(5) && float64(f.Bytes) <= column(6) {
							slowdowns = append(slowdowns, f.Slowdown())
						}
					}
					ours += percentile(slowdowns, column(7)) / float64(len(runs))
				}
				assert.InEpsilon(t, column(1), ours, map[bool]float64{false: 0.1, true: 0.2}[column(7) == 99], row[0])
			}
		})
	}
}

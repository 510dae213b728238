package claims

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fncc-sim/fncc/analysis/internal/stats"
)

func TestVerdicts(t *testing.T) {
	never := math.Inf(1)
	four := [][]float64{{309}, {317}, {350}, {340}}
	for name, c := range map[string]struct {
		judge    func([][]float64) (stats.Estimate, string)
		values   [][]float64
		measured float64
		verdict  string
	}{
		"a fifth short":                 {reduction(50), [][]float64{{6}, {10}}, 40, Reproduced},
		"smaller":                       {reduction(50), [][]float64{{7}, {10}}, 30, SameDirection},
		"an interval around zero":       {reduction(10), [][]float64{{5, 11}, {10, 10}}, 20, NotReproduced},
		"worse":                         {reduction(10), [][]float64{{11}, {10}}, -10, NotReproduced},
		"ahead of all":                  {fewer, [][]float64{{1}, {5}, {3}}, 2, Reproduced},
		"ahead of one, level":           {fewer, [][]float64{{0}, {0}, {3}}, 0, SameDirection},
		"level with all":                {fewer, [][]float64{{0}, {0}, {0}}, 0, level},
		"a lead within the margin":      {higher, [][]float64{{94.76}, {94.74}, {31}}, 0.02, SameDirection},
		"a loss within the margin":      {higher, [][]float64{{93.96}, {94.66}}, -0.7, level},
		"a lead beyond the margin":      {higher, [][]float64{{95}, {94}}, 1, Reproduced},
		"a reduction within the margin": {reduction(1), [][]float64{{99.1}, {100}}, 0.9, NotReproduced},
		"behind one":                    {fewer, [][]float64{{2}, {1}, {3}}, -1, NotReproduced},
		"first, but late":               {reactionIn(0, 300), four, 309, SameDirection},
		"near the paper's time":         {reactionIn(2, 346), four, 350, Reproduced},
		"out of the paper's order":      {reactionIn(3, 370), four, 340, NotReproduced},
		"converges, as no rival does":   {earliest, [][]float64{{900}, {never}}, 900, Reproduced},
		"converges after a rival":       {earliest, [][]float64{{900}, {never}, {500}}, 900, NotReproduced},
		"a rate a fifth off":            {near(45), [][]float64{{54}}, 54, Reproduced},
		"the whole link's rate":         {near(45), [][]float64{{90}}, 90, NotReproduced},
		"just short of a good Jain":     {fair, [][]float64{{0.989}}, 0.989, NotReproduced},
	} {
		measured, verdict := c.judge(c.values)
		assert.InDelta(t, c.measured, measured.Mean, 1e-9, name)
		assert.Equal(t, c.verdict, verdict, name)
	}
}

func TestAClaimOfSeveralCasesHoldsOnlyIfAllDo(t *testing.T) {
	assert.Equal(t, Reproduced, overall([]string{Reproduced, Reproduced}))
	assert.Equal(t, SameDirection, overall([]string{Reproduced, level}), "level in one")
	assert.Equal(t, NotReproduced, overall([]string{Reproduced, NotReproduced}), "behind in one")
	assert.Equal(t, NotReproduced, overall([]string{level, level}), "level in all")
}

package tune

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDimensionsGiveValuesThatAnIniFileTakes(t *testing.T) {
	for text, want := range map[string][3]string{
		"**.a=5kB..2MB":      {"5kB", "1003kB", "2000kB"},
		"**.a=10us..1ms:log": {"10us", "100us", "1000us"},
		"**.a=0..1":          {"0", "0.5", "1"},
		"**.a=0..2MB":        {"0MB", "1MB", "2MB"},
		"**.a=1..9":          {"1", "5", "9"},
		"**.a=1.0..10":       {"1", "5.5", "10"},
		"**.a=-2.5..2.5":     {"-2.5", "0", "2.5"},
		"**.a=fixed,3B,true": {`"fixed"`, "3B", "true"},
	} {
		d, err := ParseDimension(text)
		require.NoError(t, err)
		assert.Equal(t, want, [3]string{d.valueAt(0), d.valueAt(0.5), d.valueAt(1)}, text)
	}
	for _, text := range []string{"kmin=1..2", "**.a=1", "**.a=2..1", "**.a=0..1:log", "**.a=1us..2kB", "**.a=1..2MB", "**.a=a..b", "**.a=1,2:log", "**.a=1,2\n[X]"} {
		_, err := ParseDimension(text)
		assert.Error(t, err, text)
	}
}

func TestLimits(t *testing.T) {
	for text, want := range map[string]float64{"x<=500kB": 0.2, "x>=800000": 0.25, "x<=start": 0.5, "x <= 1.5*start where a=b": 0} {
		g, err := ParseLimit(text)
		require.NoError(t, err)
		assert.InDelta(t, want, g.excess(600e3, 400e3), 1e-12, text)
	}
	for _, text := range []string{"x<5", "x<=many", "x<=2kB*start", "x<=1 where a"} {
		_, err := ParseLimit(text)
		assert.Error(t, err, text)
	}
}

func TestALeadThatFreshSeedsDoNotConfirmIsNotSold(t *testing.T) {
	r := &Record{Dimensions: []Dimension{{Key: "**.a"}}, Goals: []Goal{{Sign: 1}, {Text: "q<=5", Sign: 1, Bound: 5}}, Best: 1,
		Trials: []*Trial{{Results: []float64{2, 4}}, {Values: []string{"3"}, Results: []float64{1, 4}}}}
	for want, interval := range map[string][]float64{"beats": {-0.5, -0.1}, "may be luck": {-0.5, 0.1}, "is worse": {0.1, 0.5}} {
		r.Outcomes = []Outcome{{Interval: interval}, {Best: 6}}
		assert.Contains(t, r.Verdict(), want)
		assert.Contains(t, r.Verdict(), "breaks the limit q<=5")
	}
	r.Trials[1].Unfinished = 1
	assert.Equal(t, "over a limit", r.Status(r.Trials[1]), "unfinished flows flatter a metric")
}

func TestEvolutionMovesTowardsTheBetterRanks(t *testing.T) {
	var distances []float64
	evolve([]float64{0.2, 0.2}, 0.1, 6, 30, rand.NewPCG(1, 1), func(places [][]float64) []float64 {
		distances = distances[:0]
		for _, p := range places {
			distances = append(distances, math.Hypot(p[0]-0.8, p[1]-0.6))
		}
		return distances
	})
	assert.Less(t, distances[0], 0.1)
}

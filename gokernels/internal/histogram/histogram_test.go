package histogram

import (
	"slices"
	"sort"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestAQueueIsWeightedByTimeWithinThePeriod(t *testing.T) {
	h := NewTimeWeighted(Period{From: 10, Until: 100})
	h.Held(7, 5)      // before the period
	h.Held(0, 30)     // 20
	h.Held(999, 30)   // for no time
	h.Held(1518, 40)  // 10
	h.Held(3036, 500) // 60
	h.Held(9000, 600) // after it
	edges, weights := h.Bins()
	assert.Equal(t, []int64{0, 1, 1504, 1520, 3008, 3040}, edges)
	assert.Equal(t, []int64{20, 0, 10, 0, 60}, weights)
	assert.Equal(t, []float64{3, 0, 3036, 10*1518 + 60*3036}, []float64{float64(h.Count), float64(h.Min), float64(h.Max), h.Sum})
}

func TestEveryValueLiesInANarrowBinAlsoAfterAMerge(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.Int64Range(0, 2e15), 1, 50).Draw(t, "values")
		var halves [2]Histogram
		for i, value := range values {
			halves[i%2].Add(value, 1)
		}
		halves[1].Merge(&halves[0])
		edges, weights := halves[1].Bins()
		want := make([]int64, len(weights))
		for _, value := range values {
			bin := sort.Search(len(edges), func(i int) bool { return edges[i] > value }) - 1
			want[bin]++
			require.LessOrEqual(t, float64(edges[bin+1]-edges[bin]), max(1, 0.016*float64(edges[bin])))
		}
		require.Equal(t, want, weights)
		require.Equal(t, [2]int64{slices.Min(values), slices.Max(values)}, [2]int64{halves[1].Min, halves[1].Max})
	})
}

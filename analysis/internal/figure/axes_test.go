package figure

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestALongAxisLabelsEveryOtherPower(t *testing.T) {
	labels := func(low, high float64) (labels []string) {
		for _, tick := range logTicks(true)(low, high) {
			if tick.Label != "" {
				labels = append(labels, tick.Label)
			}
		}
		return labels
	}
	assert.Equal(t, []string{"1", "10", "100", "1k", "10k"}, labels(0, 4))
	assert.Equal(t, []string{"100", "10k", "1M", "100M", "10G"}, labels(0.9, 10.2))
}

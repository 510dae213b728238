package engine_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// Unequal links stagger the ranks, so that the first begin an all-reduce while the last still end the one before.
func TestCollectivesRepeatThoughTheirRanksAreStaggered(t *testing.T) {
	const keys = `*.numHosts = 4|**.scheme = "none"|**.payload = 8192B|*.host[1].eth[0].overrideDelay = 30us|*.host[2].eth[0].overrideDelay = 60us|` +
		`**.job.layers = 5|**.job.tensorParallel = 4|**.job.queuePairs = 1|**.job.activationBytes = 100MB|**.job.forwardTime = 180us|**.job.backwardTime = 180us|`
	exact, fast := runFabric(t, "Star", keys), runFabric(t, "Star", keys+`**.fastForward = true`)
	assert.GreaterOrEqual(t, fast.Scalar("bytesSkipped"), 0.7*fast.Scalar("bytesDelivered"))
	assert.InEpsilon(t, exact.Scalar("jobTime"), fast.Scalar("jobTime"), 0.001)
}

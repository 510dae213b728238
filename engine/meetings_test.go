package engine_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

const smallJellyfish = `*.numSwitches = 8|*.degree = 3|**.routing = "spanningTrees"|`

// The second packet overtakes the first, and its ACK shrinks the window before any packet has requested one.
func TestAFlowThatStartsAtZeroRequestsAnAck(t *testing.T) {
	r := runFabric(t, "Jellyfish", smallJellyfish+`seed-set = 3309|*.linkRate = 25Gbps|*.linkDelay = 10ns|**.scheme = "nscc"|**.pfc = "dynamic"|**.flows.list = "0 15 2537500B 0s"`)
	assert.Equal(t, 1.0, r.Scalar("flowsCompleted"))
}

func TestPacketsThatABalancerReleasesTakeNoHeadroom(t *testing.T) {
	r := runFabric(t, "Jellyfish", smallJellyfish+`seed-set = 4481|**.scheme = "powertcp"|**.balancer = "conweave"|**.maxFrame = 1000B|**.allToAll.bytes = 50000B`)
	assert.Positive(t, r.Scalar("packetsHeld")*r.Scalar("pauseFrames"))
	assert.Zero(t, r.Scalar("packetsDropped"))
}

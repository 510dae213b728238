package fncctuned_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/fncctuned"
	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func TestTheFlowsOfAReceiverShareTheStep(t *testing.T) {
	for flows, want := range map[uint16]float64{1: 5000, 4: 1250, 1000: 80} {
		d := cctest.NewDriver(t, fncctuned.Scheme(), cctest.Flow(), "sharedStep", 0.02)
		for i := range units.Time(2) {
			d.Ack(i*units.Microsecond, cc.Ack{Acked: 1000, Next: 9000, Flows: flows}, cctest.Hop{At: i * units.Microsecond, Sent: 12_000 * units.Bytes(i)})
		}
		assert.Equal(t, want, d.Inputs()["step"], "N = %d", flows)
	}
}

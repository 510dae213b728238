package dctcp_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/dctcp"
	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func TestOneCutARoundThenAnIncrease(t *testing.T) {
	d := cctest.NewDriver(t, dctcp.Scheme(), cctest.Flow())
	half := cc.Limit{Window: 125_000, Rate: 50 * units.Gbps}
	assert.Equal(t, half, d.Ack(0, cc.Ack{Acked: 1000, Next: 250_000, Marked: true}))
	assert.Equal(t, half, d.Ack(0, cc.Ack{Acked: 2000, Next: 250_000, Marked: true}))
	assert.Equal(t, cc.Limit{Window: 126_000, Rate: 50_400 * units.Mbps}, d.Ack(0, cc.Ack{Acked: 251_000, Next: 376_000}))
	alpha := 15.0/16 + 2.0/251/16
	assert.InDelta(t, alpha, d.Inputs()["alpha"], 1e-12)
	assert.InDelta(t, 50.4e9*(1-alpha/2), float64(d.Ack(0, cc.Ack{Acked: 252_000, Next: 377_000, Marked: true}).Rate), 1)
	assert.Equal(t, cc.Marking{Kmin: 600e3, Kmax: 600e3, Pmax: 1}, d.Parts.Marking(200*units.Gbps))
}

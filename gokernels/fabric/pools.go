package fabric

import (
	"fmt"
	"math/bits"

	"github.com/fncc-sim/fncc/gokernels/buffer"
	"github.com/fncc-sim/fncc/gokernels/internal/device/mmu"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func (b *switchBuilder) findPolicy() (err error) {
	name := b.params.Text("bufferPolicy")
	if name == "" {
		return nil
	} else if b.policy, err = b.registry.LookupPolicy(name); err != nil {
		return b.params.Errorf("bufferPolicy", "%w", err)
	}
	b.policyValues, err = b.resolvePart("buffer policy", name, b.policy.Params)
	return err
}

// inCells returns the room that some bytes on the wire may take, in frames of the most wasteful size.
func (b *switchBuilder) inCells(wire, cell units.Bytes) units.Bytes {
	smallest := min(minFrame, b.shared.Pause)
	cells := (smallest + cell - 1) / cell * cell
	waste := max(1, float64(cells)/float64(smallest+b.shared.Gap), float64(cells+cell)/float64(cells+1+b.shared.Gap))
	if cell == 1 {
		waste = 1
	}
	return units.Bytes(waste * float64(wire))
}

// dividePools takes the headroom pool and the reserves out of a switch's buffer, and leaves the rest to the policy.
func (b *switchBuilder) dividePools(node int, c *mmu.Config, usual units.Bytes) (*mmu.Pools, error) {
	setup, v := &b.Setup.Nodes[node], b.queues.byNode[node].values
	classes := units.Bytes(bits.OnesCount8(c.Lossless))
	pools := mmu.PoolConfig{Reserve: v.Size("bufferReserve"), Cell: v.Size("cellSize")}
	var wanted, most units.Bytes
	for _, p := range c.Ports {
		wanted, most = wanted+classes*p.Headroom, max(most, min(classes, 1)*p.Headroom)
	}
	pools.Headroom = min(classes, 1) * v.SizeOr("headroomPool", wanted)
	reserves, frame := classes*units.Bytes(len(c.Ports))*pools.Reserve, b.largest+pools.Cell
	size := v.SizeOr("bufferSize", min(maxBuffer, max(usual, pools.Headroom+reserves+usual/4)))
	pools.Shared = size - pools.Headroom - reserves
	switch pools.Lossy = v.SizeOr("lossyPool", pools.Shared); {
	case pools.Shared < 2*frame:
		return nil, v.Blame(fmt.Sprintf("the pools of %s cannot fit its buffer: headroomPool takes %v and bufferReserve %v in all, which leaves no pool for two frames in a bufferSize of %v",
			setup.Name, pools.Headroom, reserves, size), "headroomPool", "bufferSize", "bufferReserve")
	case pools.Lossy > pools.Shared:
		return nil, v.Errorf("lossyPool", "lossyPool = %v is larger than the pool of %s: %v of its bufferSize are left after the headroom and the reserves", pools.Lossy, setup.Name, pools.Shared)
	case pools.Lossy < frame:
		return nil, v.Errorf("lossyPool", "lossyPool = %v cannot hold a frame of %v", pools.Lossy, b.largest)
	case pools.Headroom < most:
		b.warn(v.Errorf("headroomPool", "headroomPool = %v is less than the %v of one port, so PFC may not prevent drops", pools.Headroom, most).Error())
	}
	sw := buffer.Switch{BaseRTT: b.baseRTT(b.main()), BDP: b.bdp(b.main())}
	for _, link := range b.graph.Nodes[node].Links {
		sw.Rates = append(sw.Rates, link.Rate)
	}
	for _, p := range b.profiles {
		pools.Payloads = append(pools.Payloads, p.Payload)
	}
	var err error
	if pools.Rule, err = b.policy.New(b.policyValues, sw); err == nil && pools.Rule == nil {
		err = fmt.Errorf("buffer policy %s gives no rule", b.policy.Name)
	}
	return mmu.NewPools(pools, len(c.Ports)), err
}

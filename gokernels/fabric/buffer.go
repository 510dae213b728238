package fabric

import (
	"cmp"
	"math/bits"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/mmu"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// The dynamic threshold's constants, from the HPCC simulator.
const (
	dynamicReserve = 4096
	dynamicShift   = 3
)

// headroom covers a round trip of the link, the frame that crosses the
// threshold, one in progress at each end, and the pause frames.
func (b *switchBuilder) headroom(link route.Link) units.Bytes {
	return link.Rate.BytesIn(2*link.Delay) + 3*(b.largest+b.shared.Gap) + 2*(b.shared.Pause+b.shared.Gap)
}

// slowPause returns what more arrives while a derated port ends a frame and sends a pause.
func (b *switchBuilder) slowPause(rate, full units.BitRate) units.Bytes {
	return units.Bytes(float64(full-rate) / float64(rate) * float64(b.largest+2*b.shared.Pause+3*b.shared.Gap))
}

func (b *switchBuilder) divideBuffer(node int, ports []device.PortConfig) (mmu.Config, error) {
	setup, v, mode := &b.Setup.Nodes[node], b.queues.byNode[node].values, b.queues.byNode[node].pfc
	c := mmu.Config{Dynamic: mode == "dynamic", ResumeOffset: int32(v.Size("resumeOffset")), Quanta: uint16(v.Int("pauseQuanta")), Ports: make([]mmu.PortConfig, len(ports))}
	switch mode {
	case "fixed":
		c.Lossless, c.Threshold = b.priorities, int32(v.Size("pfcThreshold"))
	case "dynamic":
		c.Lossless, c.Reserve = b.priorities, dynamicReserve
	}
	// Half a pause must outlast the frame that its refresh may have to wait for.
	if c.Lossless != 0 && 32*units.Bytes(c.Quanta) < 2*(b.largest+b.shared.Gap) {
		return c, v.Errorf("pauseQuanta", "pauseQuanta = %d would run out before it can be refreshed; use at least %d", c.Quanta, (b.largest+b.shared.Gap)/16+1)
	}
	var promised units.Bytes
	usual := max(b.usualBuffer(node), units.Bytes(len(ports)+1)*b.queueLimit(node))
	for i, link := range ports {
		p := &c.Ports[i]
		needed := b.headroom(route.Link{Rate: setup.Ports[i].Rate, Delay: link.Delay})
		needed += b.slowPause(link.Rate, setup.Ports[i].Rate)
		p.Headroom = needed
		if b.compatible {
			p.Headroom = max(needed, link.Rate.BytesIn(3*link.Delay))
		}
		p.Headroom = v.SizeOr("headroom", p.Headroom)
		if p.Headroom < needed && c.Lossless != 0 {
			b.warn(v.Errorf("headroom", "headroom = %v is less than the %v that a link needs, so PFC may not prevent drops", p.Headroom, needed).Error())
		}
		p.Shift = dynamicShift
		for rate := link.Rate; rate > b.nicRate && p.Shift > 0; rate /= 2 {
			p.Shift--
		}
		p.Shift = uint8(v.FloatOr("pfcShift", float64(p.Shift)))
		promised += units.Bytes(bits.OnesCount8(c.Lossless)) * (p.Headroom + units.Bytes(c.Threshold+c.Reserve))
	}
	size := v.SizeOr("bufferSize", min(maxBuffer, max(usual, promised+usual/4)))
	if promised > size && c.Dynamic && size >= 8*units.Bytes(len(ports))*b.largest {
		b.warn(b.failAt(cmp.Or(v.Get("bufferSize").Where, setup.Where), "a switch's buffer of %v is less than the headroom that its links need, so PFC may not prevent drops", size).Error())
		promised = shrinkGuarantees(&c, float64(size/2)/float64(promised))
	}
	if promised > size || (c.Lossless == 0 && size < b.largest) {
		advice := map[string]string{"fixed": `, lower pfcThreshold or use pfc = "dynamic"`}[mode]
		return c, b.failAt(cmp.Or(v.Get("bufferSize").Where, v.Get("pfcThreshold").Where, setup.Where),
			"the PFC thresholds of %s cannot fit its buffer: %d ports need %v with their headroom, and the buffer has %v; raise bufferSize%s",
			setup.Name, len(ports), max(promised, b.largest), size, advice)
	}
	c.Pool = int32(size - promised)
	return c, nil
}

// shrinkGuarantees scales every port's reserve and headroom, and returns what they then take together.
func shrinkGuarantees(c *mmu.Config, factor float64) (promised units.Bytes) {
	c.Reserve = int32(float64(c.Reserve) * factor)
	ports := c.Ports
	for i := range ports {
		ports[i].Headroom = units.Bytes(float64(ports[i].Headroom) * factor)
		promised += units.Bytes(bits.OnesCount8(c.Lossless)) * (ports[i].Headroom + units.Bytes(c.Reserve))
	}
	return promised
}

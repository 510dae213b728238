package fabric

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/mmu"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// The dynamic threshold's constants, from the HPCC simulator.
const (
	dynamicReserve = 4096
	dynamicShift   = 3
)

// headroom is for the port at one end of a link. It covers a round trip, the neighbour's delay, the frame that crosses the
// threshold, one in progress at each end, and the pause frames. The port itself may send below the link's rate.
func (b *switchBuilder) headroom(port route.End, ownRate units.BitRate) units.Bytes {
	rate, wait := b.Setup.Nodes[port.Node].Ports[port.Port].Rate, 2*b.graph.Link(port).Delay+b.pauseDelays[b.graph.Opposite(port)]
	return rate.BytesIn(wait) + 3*(b.largest+b.shared.Gap) + 2*(b.shared.Pause+b.shared.Gap) + b.slowPause(ownRate, rate)
}

// slowPause returns what more arrives while a derated port ends a frame and sends a pause.
func (b *switchBuilder) slowPause(rate, full units.BitRate) units.Bytes {
	return units.Bytes(float64(full-rate) / float64(rate) * float64(b.largest+2*b.shared.Pause+3*b.shared.Gap))
}

// pauseTiming reads that of a switch or a host whose ports have some rates.
func (b *switchBuilder) pauseTiming(v param.Values, ports []PortSetup) (mmu.PauseTiming, error) {
	timing := mmu.PauseTiming{Quanta: uint16(v.Int("pauseQuanta")), Refresh: v.TimeOr("pauseRefresh", 0)}
	// Half a pause must outlast the frame that its refresh may have to wait for.
	if 32*units.Bytes(timing.Quanta) < 2*(b.largest+b.shared.Gap) {
		return timing, v.Errorf("pauseQuanta", "pauseQuanta = %d would run out before it can be refreshed; use at least %d", timing.Quanta, (b.largest+b.shared.Gap)/16+1)
	}
	for _, port := range ports {
		if frame := port.Rate.TimeFor(b.largest + b.shared.Gap); timing.Refresh > 0 && timing.Refresh < frame {
			return timing, v.Errorf("pauseRefresh", "pauseRefresh = %v would fill a link with pause frames; use at least %v", timing.Refresh, frame)
		} else if length := port.Rate.TimeFor(64 * units.Bytes(timing.Quanta)); timing.Refresh+frame > length {
			b.warn(v.Errorf("pauseRefresh", "at %v a pause lapses after %v, before its refresh, so PFC may not prevent drops", port.Rate, length).Error())
		}
	}
	return timing, nil
}

// describePorts gives each ingress port its headroom, and its share under the dynamic threshold.
func (b *switchBuilder) describePorts(node int, ports []device.PortConfig) []mmu.PortConfig {
	q, configs := &b.queues.byNode[node], make([]mmu.PortConfig, len(ports))
	for i, link := range ports {
		p, needed := &configs[i], b.headroom(route.End{Node: int32(node), Port: int32(i)}, link.Rate)
		if b.policy.New != nil {
			needed = b.inCells(needed, q.values.Size("cellSize"))
		}
		if p.Headroom = needed; b.compatible {
			p.Headroom = max(needed, link.Rate.BytesIn(3*link.Delay))
		}
		if p.Headroom = q.values.SizeOr("headroom", p.Headroom); p.Headroom < needed && q.lossless != 0 {
			b.warn(q.values.Errorf("headroom", "headroom = %v is less than the %v that a link needs, so PFC may not prevent drops", p.Headroom, needed).Error())
		}
		p.Shift = dynamicShift
		for rate := link.Rate; rate > b.nicRate && p.Shift > 0; rate /= 2 {
			p.Shift--
		}
		p.Shift = uint8(q.values.FloatOr("pfcShift", float64(p.Shift)))
	}
	return configs
}

// readThresholds sets the fixed one of each lossless class.
func readThresholds(v param.Values, c *mmu.Config) error {
	for class := range device.Classes(c.Lossless) {
		c.Thresholds[class] = int32(v.Size("pfcThreshold"))
	}
	return readByClass(v, "classThresholds", func(class uint8, value string) error {
		size, err := traffic.ParseSize(value)
		if err == nil && (size < 1 || size > maxBuffer) {
			err = fmt.Errorf("%v is not from 1 B to %v", size, units.Bytes(maxBuffer))
		} else if err == nil && c.Lossless&(1<<class) == 0 {
			err = errors.New("it is not lossless, or no flow has it")
		}
		c.Thresholds[class] = int32(size)
		return err
	})
}

func (b *switchBuilder) divideBuffer(node int, ports []device.PortConfig) (c mmu.Config, err error) {
	setup, q := &b.Setup.Nodes[node], &b.queues.byNode[node]
	v, mode := q.values, q.pfc
	c = mmu.Config{Lossless: q.lossless, ResumeOffset: int32(v.Size("resumeOffset")), Ports: b.describePorts(node, ports)}
	if c.Lossless != 0 {
		if c.Timing, err = b.pauseTiming(v, setup.Ports); err != nil {
			return c, err
		}
	}
	usual := max(b.usualBuffer(node), units.Bytes(len(ports)+1)*b.queueLimit(node))
	switch {
	case b.policy.New != nil:
		c.Pools, err = b.dividePools(node, &c, usual)
		return c, err
	case mode == "dynamic":
		c.Dynamic, c.Reserve = true, dynamicReserve
	case mode == "fixed":
		if err := readThresholds(v, &c); err != nil {
			return c, err
		}
	}
	var promised units.Bytes
	for _, p := range c.Ports {
		for class := range device.Classes(c.Lossless) {
			promised += p.Headroom + units.Bytes(c.Thresholds[class]+c.Reserve)
		}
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

package fabric

import (
	"cmp"
	"fmt"
	"math/bits"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/nic"
	"github.com/fncc-sim/fncc/gokernels/internal/device/switching"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const (
	maxBuffer     = 1e9 // so that the sum of two accounts fits 32 bits
	maxQueueLimit = maxBuffer / 4
	// The dynamic threshold's constants, from the HPCC simulator.
	dynamicReserve = 4096
	dynamicShift   = 3
	// foreignFrame is the largest frame of a stock INET host.
	foreignFrame = 1526
)

func (n *Network) buildNodes(links *linkSettings) error {
	count := len(n.Setup.Nodes)
	n.Nodes = make([]Node, count)
	n.hosts, n.switches = make([]*nic.Host, count), make([]*switching.Switch, count)
	n.shared.Hosts = make([]*nic.Host, len(n.hostNodes))
	planned := make([][]uint32, count)
	for id, flow := range n.Flows() {
		if node := n.hostNodes[flow.Src]; flow.Waits == 0 {
			planned[node] = append(planned[node], uint32(id))
		}
	}
	builder := switchBuilder{Network: n, largest: n.shared.Data(n.shared.Payload)}
	builder.largest = max(builder.largest, n.shared.Ack, n.shared.Notify)
	for _, node := range n.Setup.Nodes {
		if node.Kind == ForeignHost {
			builder.largest = max(builder.largest, foreignFrame)
		} else if node.Kind == RDMAHost && builder.nicRate == 0 {
			builder.nicRate = node.Ports[0].Rate
		}
	}
	for i, node := range n.Setup.Nodes {
		config := device.NodeConfig{Index: i, Events: links.events[int32(i)], Ports: make([]device.PortConfig, len(node.Ports))}
		for j, link := range n.graph.Nodes[i].Links {
			end := route.End{Node: int32(i), Port: int32(j)}
			config.Ports[j] = device.PortConfig{Link: link, LossRate: links.loss[end], NICRate: n.nicRates[end]}
		}
		switch node.Kind {
		case RDMAHost:
			n.hosts[i] = nic.NewHost(&n.shared, config, n.graph.Addresses(i), planned[i])
			n.shared.Hosts[n.hostIDs[i]] = n.hosts[i]
			if n.Nodes[i] = n.hosts[i]; len(node.Ports) == 1 {
				n.Nodes[i] = n.hosts[i].NICs[0]
			}
		case Switch:
			s, err := builder.build(config)
			if err != nil {
				return err
			}
			n.switches[i], n.Nodes[i] = s, s
		}
	}
	return nil
}

type switchBuilder struct {
	*Network
	largest units.Bytes   // frame
	nicRate units.BitRate // of the first host
}

func (b *switchBuilder) build(node device.NodeConfig) (*switching.Switch, error) {
	policy := &b.queues.byNode[node.Index]
	v := policy.values
	config := switching.SwitchConfig{
		NodeConfig: node, Routes: &b.epochs[0].Tables[node.Index], ECN: v.Bool("ecn") && b.shared.Parts.Marking != nil,
		HeaderWeight: int32(v.Int("headerWeight") * int(bit(policy.trims))), Balancer: b.balancer, Leaf: b.graph.EdgeOf(node.Index),
	}
	var err error
	if config.Buffer, err = b.divideBuffer(node.Index, node.Ports); err != nil {
		return nil, err
	}
	if err := cmp.Or(b.setMarking(v, node, config.ECN), b.limitPorts(node)); err != nil {
		return nil, err
	}
	s, err := switching.New(&b.shared.Shared, config)
	if err == nil && b.Setup.Warmup > 0 {
		s.ResetPeaksAt(b.Setup.Warmup)
	}
	return s, err
}

// headroom covers a round trip of the link, the frame that crosses the
// threshold, one in progress at each end, and the pause frames.
func (b *switchBuilder) headroom(link route.Link) units.Bytes {
	return link.Rate.BytesIn(2*link.Delay) + 3*(b.largest+b.shared.Gap) + 2*(b.shared.Pause+b.shared.Gap)
}

// slowPause returns what more arrives while a derated port ends a frame and sends a pause.
func (b *switchBuilder) slowPause(rate, full units.BitRate) units.Bytes {
	return units.Bytes(float64(full-rate) / float64(rate) * float64(b.largest+2*b.shared.Pause+3*b.shared.Gap))
}

// limitPorts gives each port its limit. That and the ECN thresholds shrink with a derated port's rate.
func (b *switchBuilder) limitPorts(node device.NodeConfig) error {
	limit := b.queueLimit(node.Index)
	if limit > 0 && limit < 2*b.largest && b.queues.byNode[node.Index].bdps == 0 {
		return b.queues.byNode[node.Index].values.Errorf("queueLimit", "queueLimit = %v must hold two frames of %v: one that leaves and one that waits", limit, b.largest)
	}
	for i := range node.Ports {
		p := &node.Ports[i]
		share := float64(p.Rate) / float64(b.Setup.Nodes[node.Index].Ports[i].Rate)
		p.Marking.Kmin, p.Marking.Kmax = units.Bytes(share*float64(p.Marking.Kmin)), units.Bytes(share*float64(p.Marking.Kmax))
		if limit > 0 {
			p.Limit = max(2*b.largest, units.Bytes(share*float64(limit)))
		}
	}
	return nil
}

func (b *switchBuilder) divideBuffer(node int, ports []device.PortConfig) (switching.BufferConfig, error) {
	setup, v, mode := &b.Setup.Nodes[node], b.queues.byNode[node].values, b.queues.byNode[node].pfc
	c := switching.BufferConfig{Dynamic: mode == "dynamic", ResumeOffset: int32(v.Size("resumeOffset")), Quanta: uint16(v.Int("pauseQuanta"))}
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
	for i := range ports {
		p := &ports[i]
		needed := b.headroom(route.Link{Rate: setup.Ports[i].Rate, Delay: p.Delay})
		needed += b.slowPause(p.Rate, setup.Ports[i].Rate)
		if p.Headroom = needed; b.compatible {
			p.Headroom = max(needed, p.Rate.BytesIn(3*p.Delay))
		}
		if p.Headroom = v.SizeOr("headroom", p.Headroom); p.Headroom < needed && c.Lossless != 0 {
			b.warn(v.Errorf("headroom", "headroom = %v is less than the %v that a link needs, so PFC may not prevent drops", p.Headroom, needed).Error())
		}
		p.Shift = dynamicShift
		for rate := p.Rate; rate > b.nicRate && p.Shift > 0; rate /= 2 {
			p.Shift--
		}
		p.Shift = uint8(v.FloatOr("pfcShift", float64(p.Shift)))
		promised += units.Bytes(bits.OnesCount8(c.Lossless)) * (p.Headroom + units.Bytes(c.Threshold+c.Reserve))
	}
	size := v.SizeOr("bufferSize", min(maxBuffer, max(usual, promised+usual/4)))
	if promised > size && c.Dynamic && size >= 8*units.Bytes(len(ports))*b.largest {
		b.warn(b.failAt(cmp.Or(v.Get("bufferSize").Where, setup.Where), "a switch's buffer of %v is less than the headroom that its links need, so PFC may not prevent drops", size).Error())
		promised = shrinkGuarantees(&c, ports, float64(size/2)/float64(promised))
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
func shrinkGuarantees(c *switching.BufferConfig, ports []device.PortConfig, factor float64) (promised units.Bytes) {
	c.Reserve = int32(float64(c.Reserve) * factor)
	for i := range ports {
		ports[i].Headroom = units.Bytes(float64(ports[i].Headroom) * factor)
		promised += units.Bytes(bits.OnesCount8(c.Lossless)) * (ports[i].Headroom + units.Bytes(c.Reserve))
	}
	return promised
}

func (b *switchBuilder) setMarking(v param.Values, node device.NodeConfig, marks bool) error {
	curves, err := parseCurves(v.Text("ecnCurves"))
	if err != nil {
		return v.Errorf("ecnCurves", "ecnCurves: %w", err)
	}
	for i := 0; marks && i < len(node.Ports); i++ {
		p, rate := &node.Ports[i], b.Setup.Nodes[node.Index].Ports[i].Rate
		p.Marking = b.shared.Parts.Marking(rate)
		if curve, listed := curves[rate]; listed {
			curve.OnArrival = p.Marking.OnArrival
			p.Marking = curve
		} else if len(curves) > 0 {
			return v.Errorf("ecnCurves", "the ECN curves have no entry for the port rate %v", rate)
		}
		if p.Marking.Kmin > p.Marking.Kmax {
			given := b.Setup.Params[b.shared.Scheme.Name]
			return b.failAt(cmp.Or(v.Get("ecnCurves").Where, given["kmin"].Where, given["kmax"].Where),
				"at %v ECN marking starts at %v, above its upper threshold of %v", rate, p.Marking.Kmin, p.Marking.Kmax)
		}
	}
	return nil
}

func parseCurves(text string) (map[units.BitRate]cc.Marking, error) {
	curves := map[units.BitRate]cc.Marking{}
	for item := range strings.SplitSeq(text, ";") {
		fields := strings.Fields(item)
		if len(fields) == 0 {
			continue
		} else if len(fields) != 4 {
			return nil, fmt.Errorf("%q is not RATE KMIN KMAX PMAX", item)
		}
		rate, rateErr := traffic.ParseRate(fields[0])
		kmin, kminErr := traffic.ParseSize(fields[1])
		kmax, kmaxErr := traffic.ParseSize(fields[2])
		pmax, err := strconv.ParseFloat(fields[3], 64)
		if err != nil || !(pmax >= 0 && pmax <= 1) {
			err = fmt.Errorf("%q is not a probability", fields[3])
		}
		if err := cmp.Or(rateErr, kminErr, kmaxErr, err); err != nil {
			return nil, err
		}
		curves[rate] = cc.Marking{Kmin: kmin, Kmax: kmax, Pmax: pmax}
	}
	return curves, nil
}

package fabric

import (
	"cmp"
	"math"

	"github.com/fncc-sim/fncc/gokernels/buffer"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/internal/device/nic"
	"github.com/fncc-sim/fncc/gokernels/internal/device/switching"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const (
	maxBuffer     = 1e9 // so that the sum of two accounts fits 32 bits
	maxQueueLimit = maxBuffer / 4
	// foreignFrame is the largest frame of a stock INET host.
	foreignFrame = 1526
)

func (b *builder) buildNodes() error {
	count := len(b.Setup.Nodes)
	b.Nodes = make([]Node, count)
	b.hosts, b.switches = make([]*nic.Host, count), make([]*switching.Switch, count)
	b.shared.Hosts = make([]*nic.Host, len(b.hostNodes))
	switches := switchBuilder{builder: b}
	for _, p := range b.profiles {
		switches.largest = max(switches.largest, p.Data(p.Payload), p.Ack, p.Notify)
	}
	if err := switches.findPolicy(); err != nil {
		return err
	}
	for _, node := range b.Setup.Nodes {
		if node.Kind == ForeignHost {
			switches.largest = max(switches.largest, foreignFrame)
		} else if node.Kind == RDMAHost && switches.nicRate == 0 {
			switches.nicRate = node.Ports[0].Rate
		}
	}
	for i, node := range b.Setup.Nodes {
		config := device.NodeConfig{Index: i, Events: b.links.events[int32(i)], Ports: make([]device.PortConfig, len(node.Ports))}
		for j, link := range b.graph.Nodes[i].Links {
			end := route.End{Node: int32(i), Port: int32(j)}
			config.Ports[j] = device.PortConfig{Link: link, LossRate: b.links.loss[end], NICRate: b.nicRates[end], PauseDelay: b.pauseDelays[end]}
		}
		switch node.Kind {
		case RDMAHost:
			b.hosts[i] = nic.NewHost(&b.shared, b.hostIDs[i], config, b.graph.Addresses(i))
			b.hosts[i].Latency = latencyOf(node.Params)
			b.shared.Hosts[b.hostIDs[i]] = b.hosts[i]
			b.Nodes[i] = b.hosts[i]
			if len(node.Ports) == 1 {
				b.Nodes[i] = b.hosts[i].NICs[0]
			}
			if err := switches.addIntakes(i); err != nil {
				return err
			}
		case Switch:
			s, err := switches.build(config)
			if err != nil {
				return err
			}
			b.switches[i], b.Nodes[i] = s, s
		}
	}
	return nil
}

type switchBuilder struct {
	*builder
	largest      units.Bytes   // frame
	nicRate      units.BitRate // of the first host
	policy       buffer.Policy // its New is nil without one
	policyValues param.Values
}

func (b *switchBuilder) build(node device.NodeConfig) (*switching.Switch, error) {
	policy := &b.queues.byNode[node.Index]
	v := policy.values
	config := switching.Config{
		NodeConfig: node, Routes: &b.epochs[0].Tables[node.Index],
		Queues: egress.Config{HeaderWeight: int32(v.Int("headerWeight") * int(bit(policy.trims)))}, Balancer: b.balancer, Leaf: b.graph.EdgeOf(node.Index),
		ClassTelemetry: v.Bool("classTelemetry"),
	}
	config.Queues.Trimmed = b.trimmedSchemes(policy)
	if policy.limited != math.MaxUint8 {
		config.Queues.Unlimited = ^policy.limited | 1<<device.ControlPriority
	}
	var err error
	if config.Queues.Schedule, err = b.schedule(v); err != nil {
		return nil, err
	} else if config.Watchdog, err = b.watchdog(node.Index); err != nil {
		return nil, err
	}
	if config.Buffer, err = b.divideBuffer(node.Index, node.Ports); err != nil {
		return nil, err
	}
	if err := cmp.Or(b.setMarking(v, node, &config.Queues), b.limitPorts(node, &config.Queues)); err != nil {
		return nil, err
	}
	s, err := switching.New(&b.shared.Shared, config)
	if err == nil && b.Setup.Warmup > 0 {
		s.ResetPeaksAt(b.Setup.Warmup)
	}
	if err == nil && b.hasClasses() {
		s.RecordClassPeaks()
	}
	return s, err
}

// limitPorts gives each port its limit. It shrinks with a derated port's rate.
func (b *switchBuilder) limitPorts(node device.NodeConfig, c *egress.Config) error {
	limit := b.queueLimit(node.Index)
	if limit > 0 && limit < 2*b.largest && b.queues.byNode[node.Index].bdps == 0 {
		return b.queues.byNode[node.Index].values.Errorf("queueLimit", "queueLimit = %v must hold two frames of %v: one that leaves and one that waits", limit, b.largest)
	}
	for i := 0; limit > 0 && i < len(node.Ports); i++ {
		c.Limits = append(c.Limits, max(2*b.largest, b.derated(node, i, limit)))
	}
	return nil
}

// derated scales a size by the part of its link's rate at which a port sends.
func (b *switchBuilder) derated(node device.NodeConfig, port int, size units.Bytes) units.Bytes {
	share := float64(node.Ports[port].Rate) / float64(b.Setup.Nodes[node.Index].Ports[port].Rate)
	return units.Bytes(share * float64(size))
}

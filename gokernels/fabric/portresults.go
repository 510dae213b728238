package fabric

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// portScalars adds each switch port's scalars, and returns the longest queue of all.
func (c *collector) portScalars() (longest units.Bytes) {
	for i, s := range c.switches {
		for port := 0; s != nil && port < len(c.Setup.Nodes[i].Ports); port++ {
			peak, pauses := s.PortTotals(port)
			module := c.Setup.PortName(i, port)
			c.addTo(module, "peakQueue", "B", float64(peak))
			c.addTo(module, "bytesSent", "B", float64(s.Port(port).Sent))
			c.addTo(module, "pausesSent", "", float64(pauses))
			longest = max(longest, peak)
		}
	}
	return longest
}

// uplinkImbalance returns by what part a leaf's busiest uplink exceeds the mean of its uplinks, for their rates. Leaves weigh by their traffic.
func (c *collector) uplinkImbalance() (imbalance float64, known bool) {
	var weight float64
	for node, s := range c.switches {
		if s == nil || c.graph.EdgeOf(node) < 0 {
			continue
		}
		var uplinks, bytes, capacity, busiest float64
		for port, link := range c.graph.Nodes[node].Links {
			if c.graph.Nodes[link.Peer].IsSwitch {
				sent, rate := float64(s.Port(port).Sent), float64(link.Rate)
				uplinks, bytes, capacity = uplinks+1, bytes+sent, capacity+rate
				busiest = max(busiest, sent/rate)
			}
		}
		if uplinks > 1 {
			imbalance += float64(busiest*capacity) - bytes
			weight += bytes
		}
	}
	return max(0, imbalance/weight), weight > 0
}

var portDropNames = [device.DropCauses]string{
	device.BufferFull: "portDropsBufferFull", device.LinkLoss: "portDropsLinkLoss", device.LinkDown: "portDropsLinkDown", device.NoRoute: "portDropsNoRoute",
}

// lossScalars adds each port's drops and trims, where it has any.
func (c *collector) lossScalars() {
	add := func(node, firstPort int, ports []device.Losses) {
		for port, losses := range ports {
			for cause, count := range losses.Drops {
				c.addUnlessZero(c.Setup.PortName(node, firstPort+port), portDropNames[cause], "", float64(count))
			}
			c.addUnlessZero(c.Setup.PortName(node, firstPort+port), "portTrims", "", float64(losses.Trims))
		}
	}
	for i, s := range c.switches {
		if s != nil {
			add(i, 0, s.Losses())
		}
		for port := 0; c.hosts[i] != nil && port < len(c.hosts[i].NICs); port++ {
			add(i, port, c.hosts[i].NICs[port].Losses())
		}
	}
}

func (c *collector) addUnlessZero(module, name, unit string, value float64) {
	if value != 0 {
		c.addTo(module, name, unit, value)
	}
}

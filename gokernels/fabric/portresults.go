package fabric

import (
	"fmt"

	"github.com/fncc-sim/fncc/gokernels/internal/blame"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// portScalars adds each switch port's scalars, and returns the longest queue of all.
func (c *collector) portScalars() (longest units.Bytes) {
	for i, s := range c.switches {
		for port := 0; s != nil && port < len(c.Setup.Nodes[i].Ports); port++ {
			peak, in := s.PortTotals(port)
			module := c.Setup.PortName(i, port)
			c.addTo(module, "peakQueue", "B", float64(peak))
			c.addTo(module, "bytesSent", "B", c.sentBy(i, port))
			c.addTo(module, "pausesSent", "", float64(in.PausesSent))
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
				sent, rate := c.sentBy(node, port), float64(link.Rate)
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
	device.Watchdog: "portDropsWatchdog",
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

// bufferScalars adds the peaks of the pools, of each port's headroom, and of its classes if the flows use several.
func (c *collector) bufferScalars() {
	for i, s := range c.switches {
		if s == nil {
			continue
		} else if pools, name := s.Pools(), c.Setup.Nodes[i].Name; pools != nil {
			c.addTo(name, "poolSize", "B", float64(pools.Shared))
			c.addTo(name, "peakPool", "B", float64(pools.Peak.Shared))
			c.addTo(name, "peakLossyPool", "B", float64(pools.Peak.Lossy))
			c.addTo(name, "peakHeadroomPool", "B", float64(pools.Peak.Headroom))
		}
		for port := range c.Setup.Nodes[i].Ports {
			_, in := s.PortTotals(port)
			c.addUnlessZero(c.Setup.PortName(i, port), "peakHeadroom", "B", float64(in.PeakHeadroom))
			for class := range device.Classes(c.usedClasses * bit(c.hasClasses())) {
				c.addUnlessZero(c.Setup.PortName(i, port), fmt.Sprint("peakQueue", class), "B", float64(s.ClassPeak(port, class)))
			}
		}
	}
}

// linkScalars adds each port's time paused, with what a map needs to know of its link.
func (c *collector) linkScalars() {
	for i, node := range c.graph.Nodes {
		for port := 0; c.Nodes[i] != nil && port < len(node.Links); port++ {
			end, link, module := route.End{Node: int32(i), Port: int32(port)}, node.Links[port], c.Setup.PortName(i, port)
			c.addTo(module, "pausedTime", "s", c.pauseLog.PausedTime(end).Seconds())
			c.describeLast("link", fmt.Sprint(c.portName(c.graph.Opposite(end)), " ", int64(link.Rate)))
			for class := range device.Classes(c.usedClasses * bit(c.hasClasses())) {
				if record := c.pauseLog[blame.Queue{End: end, Class: class}]; record != nil {
					c.addUnlessZero(module, fmt.Sprint("pausedTime", class), "s", record.Ended.Seconds())
				}
			}
			if host := c.hosts[i]; host != nil {
				c.addTo(module, "nicBytesSent", "B", c.sentBy(i, port))
			}
		}
	}
}

func (n *Network) portName(port route.End) string {
	return n.Setup.PortName(int(port.Node), int(port.Port))
}

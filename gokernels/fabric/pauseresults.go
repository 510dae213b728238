package fabric

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/internal/blame"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// tracePauses joins the nodes' logs, and finds the roots.
func (c *collector) tracePauses() {
	c.pauseLog = blame.Log{}
	for _, f := range c.finishers() {
		f.CloseLog(c.end)
		maps.Copy(c.pauseLog, f.TakeLog(c.end))
	}
	c.pauses = blame.Trace(blame.Run{
		Log: c.pauseLog, Graph: c.graph, Way: c.wayOf, Settled: 2 * c.main().extent.RTT,
		Lag: func(port route.End) units.Time { return c.graph.Link(port).Delay + c.pauseDelays[port] },
	})
}

// wayOf follows waiting data onward by its hash. For a waiting answer it gives the whole path of its flow, if that was planned.
func (c *collector) wayOf(at route.End, stay blame.Stay) []route.End {
	if !stay.IsData && int(stay.ID) < len(c.Flows()) {
		return c.intactPath(nil, stay.ID)
	} else if !stay.IsData {
		return nil
	}
	if dst := c.graph.Owner(stay.Dst); c.graph.Link(at).Peer == dst.Node || c.graph.Nodes[c.graph.Link(at).Peer].IsSwitch {
		way, _ := c.epochAt(stay.From).Path(nil, at, dst, stay.Hash)
		return way
	}
	return nil
}

// recordPauses adds a scalar for each root, whose attributes describe it. It returns a remark for each deadlock that a watchdog broke.
func (c *collector) recordPauses() (remarks []string) {
	var paused units.Time
	culprits, victims := map[uint32]bool{}, map[uint32]bool{}
	for i, root := range c.pauses.Roots {
		paused += root.Paused
		maps.Copy(culprits, root.Culprits)
		maps.Copy(victims, root.Victims)
		c.add(fmt.Sprint("pauseRoot", i+1), "s", root.Paused.Seconds())
		c.describeRoot(root)
		if lock := root.Lock; lock != nil && c.deadlock == nil {
			remarks = append(remarks, fmt.Sprintf("a PFC deadlock in priority %d formed at %v, when %s closed a cycle of %d ports; it stood for %v in all",
				root.Class, lock.Formed, c.portName(root.End), len(lock.Cycle), lock.Lasted))
		}
	}
	c.add("networkPausedTime", "s", paused.Seconds())
	c.add("pauseCulprits", "", float64(len(culprits)))
	c.add("pauseVictims", "", float64(len(victims)))
	return remarks
}

func (c *collector) describeRoot(root *blame.Root) {
	var tree []string
	for _, port := range slices.SortedFunc(maps.Keys(root.Tree), route.End.Compare) {
		tree = append(tree, fmt.Sprintf("%s=%g", c.portName(port), root.Tree[port].Seconds()))
	}
	c.describeLast("root", c.portName(root.End))
	c.describeLast("priority", fmt.Sprint(root.Class))
	c.describeLast("cause", string(root.Kind))
	c.describeLast("tree", strings.Join(tree, " "))
	c.describeLast("culprits", c.flowNames(root.Culprits))
	c.describeLast("victims", c.flowNames(root.Victims))
	if lock := root.Lock; lock != nil {
		var cycle []string
		for _, port := range lock.Cycle {
			cycle = append(cycle, c.portName(port))
		}
		c.describeLast("cycle", strings.Join(cycle, " "))
		c.describeLast("formed", fmt.Sprint(lock.Formed.Seconds()))
		c.describeLast("lasted", fmt.Sprint(lock.Lasted.Seconds()))
		c.describeLast("times", fmt.Sprint(lock.Times))
		if lock.Trigger != nil {
			c.describeLast("trigger", c.portName(lock.Trigger.End))
		}
	}
}

// flowNames lists flows by number. A job's messages have none that lasts, so the jobs of their host and class stand for them.
// A connection goes by the name of its source.
func (c *collector) flowNames(flows map[uint32]bool) string {
	var names []string
	type sender struct {
		host    int32
		service device.Service
	}
	senders := map[sender]bool{}
	for _, id := range slices.Sorted(maps.Keys(flows)) {
		if int(id) < len(c.Flows()) {
			names = append(names, fmt.Sprint(id))
		} else if connection := c.shared.Connections.Find(id); connection == nil {
			senders[sender{c.shared.Messages.Sender(id), c.serviceOf(id)}] = true
		} else if name := cmp.Or(c.ownerName(connection), c.jobs.name(connection.Flow().Job)); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	for _, j := range c.jobs {
		if slices.ContainsFunc(j.hosts, func(host int32) bool { return senders[sender{host, j.service}] }) && !slices.Contains(names, j.name) {
			names = append(names, j.name)
		}
	}
	return strings.Join(names, " ")
}

// recordStorms adds what the watchdogs did. A port's scalar lists its first storms.
func (c *collector) recordStorms() (remarks []string) {
	const mostListed = 100
	count, first, firstPort := 0, units.Never, ""
	for node, s := range c.switches {
		if s == nil {
			continue
		}
		byPort := map[int][]string{}
		for _, storm := range s.Storms() {
			text := fmt.Sprintf("%d:%g..", storm.Class, storm.Detected.Seconds())
			if storm.Restored != units.Never {
				text += fmt.Sprint(storm.Restored.Seconds())
			}
			if byPort[storm.Port] = append(byPort[storm.Port], text); storm.Detected < first {
				first, firstPort = storm.Detected, c.Setup.PortName(node, storm.Port)
			}
			count++
		}
		for _, port := range slices.Sorted(maps.Keys(byPort)) {
			c.addTo(c.Setup.PortName(node, port), "portStorms", "", float64(len(byPort[port])))
			c.describeLast("storms", strings.Join(byPort[port][:min(mostListed, len(byPort[port]))], " "))
		}
	}
	c.add("watchdogStorms", "", float64(count))
	c.add("dropsWatchdog", "", float64(c.total.Drops[device.Watchdog]))
	if count == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the watchdogs declared %d storms, the first at %v on %s, and dropped %d packets", count, first, firstPort, c.total.Drops[device.Watchdog])}
}

package fabric

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/nic"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/workload"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
)

// firstConnection is the lowest flow number that connections take: they have the upper half.
const firstConnection = 1 << 23

// wantsConnections reports whether the run's own traffic has any.
func (n *Network) wantsConnections() bool {
	return n.shared.Plan.HasConnections || len(n.sources) > 0 || slices.ContainsFunc(n.jobs, func(j *placedJob) bool { return j.connections > 0 || j.needsConnections })
}

// numberConnections makes room for them, above all other flows.
func (n *Network) numberConnections() {
	if cs := &n.shared.Connections; cs.First == 0 {
		first := max(firstConnection, min(MaxFlows, uint32(len(n.Flows())+applicationFlows)), n.shared.Messages.End())
		cs.MakeRoom(first+first%2, len(n.hostNodes)) // the two ends of each then differ in the lowest bit
	}
}

// checkConnection refuses one that could carry nothing.
func (n *Network) checkConnection(like Flow) error {
	like.Connection = 1
	if peer := n.hostNode(int(like.Dst)); peer < 0 || n.hosts[peer] == nil {
		return fmt.Errorf("no RDMA host has the id %d", like.Dst)
	} else if like.Src == like.Dst {
		return fmt.Errorf("host %d cannot connect to itself", like.Src)
	}
	return n.checkFlow(&like, dynamicPorts|like.Label)
}

// checkApplicationClass refuses a priority in which the back end's applications cannot send.
func (n *Network) checkApplicationClass(priority int) error {
	switch main := n.main(); {
	case priority < 1 || priority > 6:
		return fmt.Errorf("priority %d: RDMA uses 1 to 6", priority)
	case n.shared.Ruler == n.shared.Schemes[0] && uint8(priority) != n.shared.RuledClass:
		return fmt.Errorf("%s rules the queues of priority %d, that of the planned flows; set priority to that", main.Scheme.Name, n.shared.RuledClass)
	case main.Classes&(1<<priority) == 0:
		return fmt.Errorf("the switches have no class %d for %s, since no planned flow has it; set priority to that of one, or list it in applicationPriorities", priority, main.Scheme.Name)
	}
	return nil
}

// backEndHandler turns what happens on the connections of the back end's applications into notices.
type backEndHandler struct{ *nic.NIC }

func (h backEndHandler) OnCompletion(now units.Time, _ verbs.Connection, m verbs.Message, err error) {
	kind := device.PostCompleted
	if err != nil {
		kind = device.PostFailed
	}
	h.Notice(now, kind, 0, uint32(m.Tag), 0)
}

func (h backEndHandler) OnArrival(now units.Time, _ verbs.Connection, m verbs.Message) {
	h.Notice(now, device.PostArrived, 0, uint32(m.Tag), 0)
}

// Connect opens a connection for one of the back end's applications, from an RDMA host to the host with id dst. A priority of 0
// is the controller's. It returns the number of this end; that of the other end is one higher. No node may be running.
func (n *Network) Connect(node, dst, priority int) (uint32, error) {
	priority = cmp.Or(priority, n.params.Int("priority"))
	if node < 0 || node >= len(n.hosts) || n.hosts[node] == nil {
		return 0, fmt.Errorf("node %d is no RDMA host", node)
	} else if err := n.checkApplicationClass(priority); err != nil {
		return 0, err
	}
	n.numberConnections()
	like := Flow{Src: n.hostIDs[node], Dst: int32(min(max(dst, -1), MaxNodes)), Priority: uint8(priority)}
	like.Label = uint16(random.Hash(n.Setup.Seed, random.ConnectionPort, int(like.Src)<<32|n.shared.Connections.Opened(int(like.Src))))
	c, err := n.hosts[node].Connect(workload.BackEndOwner, like)
	if err != nil {
		return 0, err
	}
	for _, host := range [...]*nic.Host{n.hosts[node], n.shared.Hosts[dst]} {
		host.SetHandler(workload.BackEndOwner, backEndHandler{host.NICs[0]})
	}
	return c.(*nic.Connection).Number(), nil
}

// Post queues a message at a node's end of such a connection. Notices with the back end's own id for it tell what becomes of it.
func (n *Network) Post(now units.Time, node int, connection uint32, verb verbs.Verb, bytes units.Bytes, id uint32) (err error) {
	c := n.shared.Connections.Find(connection)
	if c == nil || c.Owner() != workload.BackEndOwner || n.hostNode(int(c.Flow().Src)) != node {
		return fmt.Errorf("node %d has no connection %d", node, connection)
	}
	host := n.hosts[node]
	host.Advance(now)
	host.At(now, func(now units.Time) { err = c.Post(now, verbs.Message{Verb: verb, Bytes: bytes, Tag: int64(id)}) })
	host.Advance(now)
	return err
}

// ownerName returns the source that a connection stands for among flow numbers, or "" for a job's.
func (n *Network) ownerName(c *nic.Connection) string {
	if owner := int(c.Owner()); owner >= workload.FirstSourceOwner {
		return n.sources[owner-workload.FirstSourceOwner].Name
	}
	return [...]string{workload.PlanOwner: "poisson", workload.JobOwner: "", workload.BackEndOwner: "applications"}[c.Owner()]
}

// recordConnections adds their counts if the run has any, and the hosts' faults.
func (c *collector) recordConnections() {
	opened := 0
	for id, host := range c.shared.Hosts {
		if host != nil && c.shared.Connections.First != 0 {
			opened += c.shared.Connections.Opened(id)
		}
		if host != nil && host.Fault != nil {
			c.results.Err = cmp.Or(c.results.Err, host.Fault)
		}
	}
	if opened == 0 {
		return
	}
	c.add("connectionsOpened", "", float64(opened))
	c.add("connectionsFailed", "", float64(c.total.ConnectionsFailed))
	if failed := c.total.ConnectionsFailed; failed > 0 {
		c.results.Remarks = append(c.results.Remarks, fmt.Sprintf("%d ends of connections reached the retry limit", failed))
	}
}

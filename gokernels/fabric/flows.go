package fabric

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"

	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func (n *Network) planTraffic() (err error) {
	world := &traffic.World{
		Seed: n.Setup.Seed, Priority: uint8(n.params.Int("priority")),
		Resolve: n.hostResolver(), ReadFile: n.readFile, Warn: n.warn, Payload: n.shared.Payload, HasOutages: len(n.epochs) > 1,
		Note: func(message string) { n.Notes = append(n.Notes, message) },
	}
	if length := n.params.Time("measurementWindow"); length > 0 {
		world.From, world.Until = n.Setup.Warmup, n.Setup.Warmup+length
	}
	for id, node := range n.hostNodes {
		if node >= 0 && n.Setup.Nodes[node].Kind == RDMAHost {
			host := traffic.Host{ID: int32(id), Server: node}
			for j, port := range n.Setup.Nodes[node].Ports {
				end := route.End{Node: node, Port: int32(j)}
				if host.Rate += port.Rate; n.isServerLink(end) {
					host.Server = int32(port.Peer)
				} else {
					host.NICRate += cmp.Or(n.nicRates[end], n.graph.Link(end).Rate)
				}
			}
			world.Hosts = append(world.Hosts, host)
		}
	}
	for _, m := range TrafficModules() {
		if _, err := n.resolve(m.Name, m.Params, n.Setup.Params[m.Name]); err != nil {
			return err
		}
	}
	if n.shared.Plan, err = traffic.Build(world, n.Setup.Params); err != nil {
		return err
	}
	if len(n.Flows()) > MaxFlows {
		return n.failAt("", "the run has %d flows; the limit is %d", len(n.Flows()), MaxFlows)
	}
	if err := n.planJobs(world); err != nil {
		return err
	}
	n.shared.Reserve()
	n.priorities = 1 << world.Priority
	digest, fields := sha256.New(), make([]byte, 0, 40)
	for id, flow := range n.Flows() {
		n.priorities |= 1 << flow.Priority
		for _, field := range [...]int64{int64(flow.Src), int64(flow.Dst), int64(flow.Bytes), int64(flow.Start), int64(flow.Stop)} {
			fields = binary.LittleEndian.AppendUint64(fields, uint64(field))
		}
		digest.Write(fields)
		fields = fields[:0]
		if err := n.checkPaths(uint32(id)); err != nil {
			return err
		}
	}
	n.flowDigest = fmt.Sprintf("%x", digest.Sum(nil)[:8])
	return nil
}

func (n *Network) readFile(dir, name string) (path, text string, err error) {
	if path = name; !filepath.IsAbs(name) {
		path = filepath.Join(dir, name)
	}
	if n.Setup.ReadFile == nil {
		return path, "", errors.New("this host reads no files")
	}
	data, err := n.Setup.ReadFile(path)
	if err != nil {
		return path, "", err
	}
	n.remember("%x", sha256.Sum256(data))
	text, err = textfile.Decode(path, data)
	return path, text, err
}

// hostResolver looks hosts up by id or by module name.
func (n *Network) hostResolver() func(string) (int32, error) {
	nodes := n.Setup.Nodes
	byName := make(map[string]int, len(nodes))
	for i := range nodes {
		byName[nodes[i].Name] = i
	}
	return func(name string) (int32, error) {
		node, found := byName[name]
		if id, err := strconv.Atoi(name); err == nil {
			if node = n.hostNode(id); node < 0 && id >= 0 && id < len(nodes) && nodes[id].Kind == Switch {
				if len(nodes[id].Ports) == 0 {
					return 0, fmt.Errorf("node %d has no link", id)
				}
				return 0, fmt.Errorf("no host has the id %d: node %d is the switch %s", id, id, nodes[id].Name)
			}
			found = node >= 0
		}
		switch {
		case !found:
			return 0, fmt.Errorf("no host has the id or name %q", name)
		case nodes[node].Kind == Switch:
			return 0, fmt.Errorf("%s is a switch; flows run between hosts", name)
		case nodes[node].Kind == ForeignHost:
			return 0, fmt.Errorf("%s is not an RDMA host", name)
		}
		return n.hostIDs[node], nil
	}
}

// StartFlow starts a flow that was not planned, from an RDMA host to the host
// with id dst, and returns its number. No other node may be running.
func (n *Network) StartFlow(now units.Time, node, dst int, bytes units.Bytes) (uint32, error) {
	plan := n.shared.Plan
	flow := Flow{Src: n.hostIDs[node], Dst: int32(dst), Bytes: bytes, Start: now, Priority: uint8(n.params.Int("priority"))}
	switch peer := n.hostNode(dst); {
	case n.hosts[node] == nil || peer < 0 || n.hosts[peer] == nil:
		return 0, fmt.Errorf("a flow from %s to host id %d: both must be RDMA hosts", n.Setup.Nodes[node].Name, dst)
	case n.shared.Parts.NewDiscipline != nil && flow.Priority != n.shared.Governed:
		return 0, fmt.Errorf("%s rules the queues of priority %d, that of the planned flows; set priority to that", n.shared.Scheme.Name, n.shared.Governed)
	case len(plan.Flows) >= int(cmp.Or(n.shared.Messages.First, MaxFlows)):
		return 0, fmt.Errorf("the run has reached its limit of %d flows", len(plan.Flows))
	}
	id := uint32(len(plan.Flows))
	plan.Flows = append(plan.Flows, flow)
	if err := cmp.Or(flow.Check(), n.checkPaths(id)); err != nil {
		plan.Flows = plan.Flows[:id]
		return 0, err
	}
	n.shared.Reserve()
	n.hosts[node].StartNow(now, id)
	return id, nil
}

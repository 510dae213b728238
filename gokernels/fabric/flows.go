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
	"github.com/fncc-sim/fncc/gokernels/internal/workload"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func (b *builder) planTraffic() (err error) {
	world := &traffic.World{
		Seed: b.Setup.Seed, Priority: uint8(b.params.Int("priority")),
		Resolve: b.hostResolver(), ReadFile: b.readFile, Warn: b.warn, Schemes: b.schemeNames(), HasOutages: len(b.epochs) > 1,
		Note: func(message string) { b.Notes = append(b.Notes, message) },
	}
	for _, p := range b.profiles {
		world.Payloads = append(world.Payloads, p.Payload)
	}
	if length := b.params.Time("measurementWindow"); length > 0 {
		world.From, world.Until = b.Setup.Warmup, b.Setup.Warmup+length
	}
	for id, node := range b.hostNodes {
		if node >= 0 && b.Setup.Nodes[node].Kind == RDMAHost {
			host := traffic.Host{ID: int32(id), Server: node}
			for j, port := range b.Setup.Nodes[node].Ports {
				end := route.End{Node: node, Port: int32(j)}
				if host.Rate += port.Rate; b.isServerLink(end) {
					host.Server = int32(port.Peer)
				} else {
					host.NICRate += cmp.Or(b.nicRates[end], b.graph.Link(end).Rate)
				}
			}
			world.Hosts = append(world.Hosts, host)
		}
	}
	for _, m := range TrafficModules() {
		if _, err := b.resolve(m.Name, m.Params, b.Setup.Params[m.Name]); err != nil {
			return err
		}
	}
	if b.shared.Plan, err = traffic.Build(world, b.Setup.Params); err != nil {
		return err
	}
	if len(b.Flows()) > MaxFlows {
		return b.failAt("", "the run has %d flows; the limit is %d", len(b.Flows()), MaxFlows)
	}
	if err := b.planSources(world); err != nil {
		return err
	} else if err := b.planJobs(world); err != nil {
		return err
	} else if b.wantsConnections() {
		b.numberConnections()
	}
	b.shared.Reserve()
	digest, fields := sha256.New(), make([]byte, 0, 40)
	for id, flow := range b.Flows() {
		for _, field := range [...]int64{int64(flow.Src), int64(flow.Dst), int64(flow.Bytes), int64(flow.Start), int64(flow.Stop)} {
			fields = binary.LittleEndian.AppendUint64(fields, uint64(field))
		}
		digest.Write(fields)
		fields = fields[:0]
		if err := b.checkPaths(uint32(id)); err != nil {
			return err
		}
	}
	b.flowDigest = fmt.Sprintf("%x", digest.Sum(nil)[:8])
	return nil
}

func (b *builder) readFile(dir, name string) (path, text string, err error) {
	if path = name; !filepath.IsAbs(name) {
		path = filepath.Join(dir, name)
	}
	if b.Setup.ReadFile == nil {
		return path, "", errors.New("this back end reads no files")
	}
	data, err := b.Setup.ReadFile(path)
	if err != nil {
		return path, "", err
	}
	b.remember("%x", sha256.Sum256(data))
	text, err = textfile.Decode(path, data)
	return path, text, err
}

// hostResolver looks hosts up by id or by module name.
func (b *builder) hostResolver() func(string) (int32, error) {
	nodes := b.Setup.Nodes
	byName := make(map[string]int, len(nodes))
	for i := range nodes {
		byName[nodes[i].Name] = i
	}
	return func(name string) (int32, error) {
		node, found := byName[name]
		if id, err := strconv.Atoi(name); err == nil {
			if node = b.hostNode(id); node < 0 && id >= 0 && id < len(nodes) && nodes[id].Kind == Switch {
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
		return b.hostIDs[node], nil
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
	case len(plan.Flows) >= int(cmp.Or(n.shared.Messages.First, n.shared.Connections.First, MaxFlows)):
		return 0, fmt.Errorf("the run has reached its limit of %d flows", len(plan.Flows))
	}
	id := uint32(len(plan.Flows))
	plan.Flows = append(plan.Flows, flow)
	if err := cmp.Or(n.checkApplicationClass(int(flow.Priority)), flow.Check(), n.checkPaths(id)); err != nil {
		plan.Flows = plan.Flows[:id]
		return 0, err
	}
	n.shared.Reserve()
	n.startNow(now, node, id)
	return id, nil
}

// startNow gives a flow to the source that stands for the back end's applications on a host.
func (n *Network) startNow(now units.Time, node int, flow uint32) {
	host := n.hosts[node]
	host.Advance(now)
	if n.applications[node] == nil {
		n.applications[node] = workload.NewSchedule(host, n.shared.Plan)
		host.AddSource(n.applications[node])
	}
	n.applications[node].Add(flow)
	host.Rewake()
	host.Advance(now)
}

// addSources gives each host the sources of the planned flows.
func (b *builder) addSources() error {
	plan, triggers := b.shared.Plan, workload.NewTriggers(b.shared.Plan)
	schedules := make([]*workload.Schedule, len(b.shared.Hosts))
	for id, host := range b.shared.Hosts {
		schedules[id] = workload.NewSchedule(host, plan)
	}
	for id, flow := range plan.Flows {
		if flow.Waits == 0 {
			schedules[flow.Src].Add(uint32(id))
		}
	}
	for id, host := range b.shared.Hosts {
		if host == nil {
			continue
		}
		host.AddSource(schedules[id])
		if len(plan.Successors) > 0 {
			host.AddSource(workload.NewChains(host, plan))
		}
		if len(plan.Triggers) > 0 {
			host.AddSource(triggers.Source(host, int32(id)))
		}
	}
	b.applications = map[int]*workload.Schedule{}
	return nil
}

// Package traffic turns workload parameters and flow files into a list of flows.
package traffic

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Limits of a run's traffic.
const (
	MaxFlows     = 16_000_000 // a flow's number must fit the 24-bit queue-pair field
	MaxFlowBytes = 1e13
)

// State is how far a flow has come.
type State uint8

// The states.
const (
	Planned State = iota
	Running
	Completed
	Failed // it reached the retry limit
)

// Flow is one message from one host to another, and what became of it.
type Flow struct {
	Bytes units.Bytes // cut to what was sent, if Stop comes first
	Start units.Time
	Stop  units.Time // the next packet after this time is the last; 0 for never

	Finish    units.Time  // when the sender saw the last ACK, or gave up
	Arrival   units.Time  // when the receiver had the last byte; 0 before that
	Delivered units.Bytes // what the receiver had when it last closed the flow

	Src, Dst   int32  // host ids
	Operation  int32  // number of its incast or collective, from 1; else 0
	Label      uint16 // the destination port of an HPCC flow file; the source port of a job's message, or of a connection
	Waits      uint8  // flows that must still arrive at Src before this one starts
	Priority   uint8
	Scheme     uint8 // its place among the run's schemes; 0 is the controller's
	Job        uint8 // of a job's message: that job's place among the run's
	Connection uint8 // which of those between its hosts carries it, from 1; 0 if it is its own queue pair
	Stripe     uint8 // which of its sender's equal links it takes, from 1; 0 leaves that to its hash
	State      State
}

// OperationKind is a kind of traffic pattern whose flows are timed together.
type OperationKind int

// The kinds. Their values are written to result files.
const (
	Incast OperationKind = iota + 1
	Permutation
	AllToAll
	RingAllReduce
	TreeAllReduce
)

// Operation is one incast or collective.
type Operation struct {
	Kind  OperationKind
	Start units.Time
}

// Host is an RDMA host.
type Host struct {
	ID   int32
	Rate units.BitRate // of all its links
	// NICRate leaves out the links to its NVSwitch, which carry the flows to hosts with the same Server.
	NICRate units.BitRate
	Server  int32
}

// World is what generators know of the network.
type World struct {
	Seed             uint64
	Hosts            []Host
	Priority, Scheme uint8    // of flows that name none
	Schemes          []string // all that the run names
	// The offered load is taken over this time. Until is 0 for the whole run.
	From, Until units.Time
	// Resolve turns a host id or a module name into a host id.
	Resolve    func(name string) (int32, error)
	ReadFile   func(dir, name string) (path, text string, err error)
	Warn       func(message string)
	Note       func(message string) // tells how a file was read
	Payloads   []units.Bytes        // of a full packet, by scheme
	HasOutages bool
}

// Plan is a run's traffic.
type Plan struct {
	Flows      []Flow
	Operations []Operation
	Successors map[uint32][]uint32 // the flows that wait for a flow's arrival
	Load       Load
	// HasConnections is set if some flow travels on one.
	HasConnections bool

	Triggers                []Trigger
	OnCompletion, OnArrival map[uint32]int32 // the trigger that a flow fires
	Coupled                 bool             // some trigger joins two hosts
}

// Generator is one source of traffic, configured as a module of that name.
type Generator struct {
	Name, Doc string
	Params    []param.Spec
	add       func(*Plan, *World, param.Values) error
}

// Generators lists the sources of traffic. Each is off by default.
func Generators() []Generator {
	all := []Generator{
		poissonGenerator(0), poissonGenerator(1), listGenerator(), incastGenerator(0), incastGenerator(1),
		permutationGenerator(), allToAllGenerator(), allReduceGenerator(),
	}
	for i := range all {
		all[i].Params = append(all[i].Params, ServiceParams()...)
	}
	return all
}

// Build runs every generator, and numbers the flows in order of their start.
func Build(world *World, given map[string]param.Given) (*Plan, error) {
	plan := &Plan{Successors: map[uint32][]uint32{}}
	for _, g := range Generators() {
		values, err := param.Resolve(g.Params, given[g.Name])
		if err == nil {
			err = g.add(plan, world.For(values), values)
		}
		if err != nil {
			return nil, err
		}
	}
	plan.Load.warnOfOverload(world)
	plan.sort()
	return plan, nil
}

// sort is stable, so a flow still follows those that it waits for.
func (p *Plan) sort() {
	order := make([]uint32, len(p.Flows))
	for i := range order {
		order[i] = uint32(i)
	}
	slices.SortFunc(order, func(a, b uint32) int {
		return cmp.Or(cmp.Compare(p.Flows[a].Start, p.Flows[b].Start), cmp.Compare(a, b))
	})
	flows, number := make([]Flow, len(order)), make([]uint32, len(order))
	for i, old := range order {
		flows[i], number[old] = p.Flows[old], uint32(i)
	}
	successors := make(map[uint32][]uint32, len(p.Successors))
	for old, list := range p.Successors {
		for i := range list {
			list[i] = number[list[i]]
		}
		successors[number[old]] = list
	}
	p.Flows, p.Successors = flows, successors
	p.renumberTriggers(number)
}

// reserve refuses too many flows before any is made.
func (p *Plan) reserve(count float64) error {
	if total := float64(len(p.Flows)) + count; total > MaxFlows {
		return fmt.Errorf("this would make %.0f flows; the limit is %d", total, MaxFlows)
	}
	p.Flows = slices.Grow(p.Flows, int(count))
	return nil
}

// Check refuses a flow that cannot run.
func (f *Flow) Check() error {
	switch {
	case f.Src == f.Dst:
		return fmt.Errorf("a flow from host %d to itself", f.Src)
	case f.Bytes < 1 || f.Bytes > MaxFlowBytes:
		return fmt.Errorf("a flow of %d bytes: the size must be from 1 B to %v", f.Bytes, units.Bytes(MaxFlowBytes))
	case f.Start < 0 || f.Start > units.MaxTime:
		return fmt.Errorf("a flow that starts at %v: the start must be from 0 to %v", f.Start, units.MaxTime)
	case f.Stop != 0 && f.Stop <= f.Start:
		return fmt.Errorf("a flow that stops at %v, no later than its start at %v", f.Stop, f.Start)
	case f.Priority < 1 || f.Priority > 6:
		return fmt.Errorf("a flow of priority %d: RDMA flows use 1 to 6, since 0 is the lossy class and 7 carries notifications", f.Priority)
	}
	return nil
}

func hostsParam() param.Spec {
	return param.Text("hosts", "", `Ids of the hosts that take part, such as "0..15,32"; empty for all.`)
}

// SelectHosts reads the hosts parameter, keeping its order.
func (w *World) SelectHosts(v param.Values) ([]Host, error) {
	hosts, err := w.ListedHosts(v, "hosts")
	if err != nil {
		return nil, err
	} else if strings.TrimSpace(v.Text("hosts")) == "" {
		hosts = w.Hosts
	}
	if len(hosts) < 2 {
		return nil, v.Errorf("hosts", "traffic needs at least 2 hosts, not %d", len(hosts))
	}
	return hosts, nil
}

// ListedHosts reads a parameter that lists ids.
func (w *World) ListedHosts(v param.Values, name string) (hosts []Host, err error) {
	ids, err := ParseNumbers(v.Text(name), len(w.Hosts))
	if err != nil {
		return nil, v.Errorf(name, "%s: %w", name, err)
	}
	unused := map[int]Host{}
	for _, host := range w.Hosts {
		unused[int(host.ID)] = host
	}
	for _, id := range ids {
		host, ok := unused[id]
		if !ok {
			return nil, v.Errorf(name, "%s: %d is not a host's id, or is listed twice", name, id)
		}
		delete(unused, id)
		hosts = append(hosts, host)
	}
	return hosts, nil
}

// ParseNumbers reads a list such as "0..3, 8" of at most limit numbers.
func ParseNumbers(text string, limit int) ([]int, error) {
	var numbers []int
	for _, item := range strings.Fields(strings.ReplaceAll(text, ",", " ")) {
		firstText, lastText, isRange := strings.Cut(item, "..")
		if !isRange {
			lastText = firstText
		}
		first, firstErr := strconv.ParseUint(firstText, 10, 31)
		last, lastErr := strconv.ParseUint(lastText, 10, 31)
		if firstErr != nil || lastErr != nil || last < first {
			return nil, fmt.Errorf("%q is not a number or a rising range such as 0..7", item)
		}
		if len(numbers)+int(last-first) >= limit {
			return nil, fmt.Errorf("%q lists more than the %d that are possible", text, limit)
		}
		for n := first; n <= last; n++ {
			numbers = append(numbers, int(n))
		}
	}
	return numbers, nil
}

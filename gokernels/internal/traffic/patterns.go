package traffic

import (
	"fmt"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// pattern is a repeated operation.
type pattern struct {
	kind   OperationKind
	flows  float64 // in one round
	round  func(r *round)
	starts []units.Time // of the rounds, if they do not follow at fixed intervals
}

// round adds the flows of one operation.
type round struct {
	plan     *Plan
	template Flow
}

// send adds a flow that starts once the flows in after have arrived at src.
func (r *round) send(src, dst Host, bytes units.Bytes, after ...uint32) uint32 {
	flow, id := r.template, uint32(len(r.plan.Flows))
	flow.Src, flow.Dst, flow.Bytes, flow.Waits = src.ID, dst.ID, bytes, uint8(len(after))
	r.plan.Flows = append(r.plan.Flows, flow)
	for _, earlier := range after {
		r.plan.Successors[earlier] = append(r.plan.Successors[earlier], id)
	}
	return id
}

type patternMaker func(plan *Plan, world *World, v param.Values, hosts []Host, bytes units.Bytes) (pattern, error)

func patternGenerator(name, doc, bytesDoc string, maker patternMaker, more ...param.Spec) Generator {
	params := append([]param.Spec{param.Size("bytes", 0, bytesDoc+"; 0 is off.")}, more...)
	params = append(params,
		param.Time("start", 0, "When the first round starts."),
		param.Int("rounds", 1, "Number of rounds.").AtLeast(1),
		param.Time("interval", units.Millisecond, "Time from the start of one round to the start of the next.").From("our choice"),
		hostsParam())
	return Generator{name, doc, params, func(plan *Plan, world *World, v param.Values) error {
		if v.Size("bytes") == 0 {
			if strings.HasPrefix(name, "incast") && v.Float("load") > 0 {
				return v.Errorf("load", "%s.load needs %[1]s.bytes, which each sender sends", name)
			}
			return nil
		}
		hosts, err := world.SelectHosts(v)
		if err != nil {
			return err
		}
		p, err := maker(plan, world, v, hosts, v.Size("bytes"))
		if err != nil {
			return err
		}
		if v.Float("start")+(v.Float("rounds")-1)*v.Float("interval") > units.MaxTime.Seconds() {
			return v.Blame("the last round must start within "+units.MaxTime.String(), "rounds", "interval")
		}
		rounds := v.Int("rounds")
		if p.starts != nil {
			rounds = len(p.starts)
		}
		if err := plan.reserve(p.flows * float64(rounds)); err != nil {
			return v.Blame(err.Error(), "rounds", "bytes")
		}
		for i := range rounds {
			start := v.Time("start") + units.Time(i)*v.Time("interval")
			if p.starts != nil {
				start = p.starts[i]
			}
			plan.Operations = append(plan.Operations, Operation{p.kind, start})
			p.round(&round{plan, Flow{Start: start, Priority: world.Priority, Scheme: world.Scheme, Operation: int32(len(plan.Operations))}})
		}
		return nil
	}}
}

func permutationGenerator() Generator {
	return patternGenerator("permutation", "Permutation: in each round, every host sends one flow and receives one.",
		"Size of each flow",
		func(_ *Plan, world *World, _ param.Values, hosts []Host, bytes units.Bytes) (pattern, error) {
			rng := random.Stream(world.Seed, random.Permutation, 0)
			return pattern{kind: Permutation, flows: float64(len(hosts)), round: func(r *round) {
				order := rng.Perm(len(hosts)) // one random cycle, so no host sends to itself
				for i, src := range order {
					r.send(hosts[src], hosts[order[(i+1)%len(order)]], bytes)
				}
			}}, nil
		})
}

func allToAllGenerator() Generator {
	return patternGenerator("allToAll", "All-to-all: in each round, every host sends to every other at once.",
		"Size of each flow",
		func(_ *Plan, _ *World, _ param.Values, hosts []Host, bytes units.Bytes) (pattern, error) {
			n := len(hosts)
			return pattern{kind: AllToAll, flows: float64(n) * float64(n-1), round: func(r *round) {
				for i, src := range hosts {
					for step := 1; step < n; step++ {
						r.send(src, hosts[(i+step)%n], bytes)
					}
				}
			}}, nil
		})
}

func allReduceGenerator() Generator {
	return patternGenerator("allReduce", "All-reduce: a host starts a step only when the data of the step before has reached it.",
		"Size of the vector to reduce",
		func(_ *Plan, _ *World, v param.Values, hosts []Host, bytes units.Bytes) (pattern, error) {
			n := float64(len(hosts))
			if v.Text("algorithm") == "tree" {
				return pattern{kind: TreeAllReduce, flows: 2 * (n - 1), round: func(r *round) { r.tree(hosts, bytes) }}, nil
			}
			if bytes < units.Bytes(n) {
				return pattern{}, v.Blame(fmt.Sprintf("a ring of %v hosts cannot split %v", n, bytes), "bytes")
			}
			return pattern{kind: RingAllReduce, flows: 2 * n * (n - 1), round: func(r *round) { r.ring(hosts, bytes) }}, nil
		},
		param.Choice("algorithm", "A ring in the order of hosts, or a binary tree with the first host as its root.", "ring", "tree"))
}

// ring passes one n-th of the vector to the next host, 2(n-1) times.
func (r *round) ring(hosts []Host, bytes units.Bytes) {
	n := len(hosts)
	chunk := (bytes + units.Bytes(n) - 1) / units.Bytes(n)
	incoming := make([][]uint32, n)
	for range 2 * (n - 1) {
		next := make([][]uint32, n)
		for i, host := range hosts {
			next[(i+1)%n] = []uint32{r.send(host, hosts[(i+1)%n], chunk, incoming[i]...)}
		}
		incoming = next
	}
}

// tree reduces the whole vector up to the root, and broadcasts it down again.
func (r *round) tree(hosts []Host, bytes units.Bytes) {
	incoming := make([][]uint32, len(hosts))
	for child := len(hosts) - 1; child > 0; child-- {
		parent := (child - 1) / 2
		incoming[parent] = append(incoming[parent], r.send(hosts[child], hosts[parent], bytes, incoming[child]...))
	}
	for child := 1; child < len(hosts); child++ {
		parent := (child - 1) / 2
		incoming[child] = []uint32{r.send(hosts[parent], hosts[child], bytes, incoming[parent]...)}
	}
}

package cctest

import (
	"cmp"
	"container/heap"
	"fmt"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/tournament"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/wire"
)

// Scenario is a small network for a test.
type Scenario struct {
	fabric.Setup
	Limit units.Time // 0 for none
	// Tap sees every frame as it is sent, and drops nothing.
	Tap func(at units.Time, node, port int, frame *wire.Frame)
}

// NewScenario returns an empty network.
func NewScenario() *Scenario {
	return &Scenario{Setup: fabric.Setup{Controller: "controller", Params: map[string]param.Given{}}}
}

// Star returns hosts 0 to hosts-1 around one switch, which is the last node.
func Star(hosts int, rate units.BitRate, delay units.Time) *Scenario {
	s := NewScenario()
	for range hosts {
		s.Add(fabric.RDMAHost)
	}
	center := s.Add(fabric.Switch)
	for host := range hosts {
		s.Connect(host, center, rate, delay, "")
	}
	return s
}

// Add adds a node and returns its index.
func (s *Scenario) Add(kind fabric.NodeKind) int {
	s.Nodes = append(s.Nodes, fabric.NodeSetup{Name: fmt.Sprint("node", len(s.Nodes)), Kind: kind})
	return len(s.Nodes) - 1
}

// Assign sets a parameter to a bool, a string, or a number in its base unit.
func Assign(given *param.Given, name string, value any) {
	if *given == nil {
		*given = param.Given{}
	}
	(*given)[name] = param.ValueOf(value)
}

// Set assigns a parameter of a traffic source, a scheme or, with module "", the controller.
func (s *Scenario) Set(module, name string, value any) *Scenario {
	given := s.Params[module]
	Assign(&given, name, value)
	s.Params[module] = given
	return s
}

// Outcome is what a scenario gave.
type Outcome struct {
	*fabric.Network
	*fabric.Results
	Samples map[string][]fabric.Sample // by "module.name"
}

// Slowdown returns a flow's completion time over its ideal one.
func (o *Outcome) Slowdown(flow int) float64 {
	return float64(o.Flows()[flow].Finish-o.Flows()[flow].Start) / float64(o.IdealFCT(uint32(flow)))
}

type event struct {
	key        tournament.Key
	node, port int
	frame      *wire.Frame // nil for a timer
}

type events []event

func (e events) Len() int           { return len(e) }
func (e events) Less(i, j int) bool { return e[i].key < e[j].key }
func (e events) Swap(i, j int)      { e[i], e[j] = e[j], e[i] }
func (e *events) Push(x any)        { *e = append(*e, x.(event)) }
func (e *events) Pop() any {
	last := (*e)[len(*e)-1]
	*e = (*e)[:len(*e)-1]
	return last
}

// reference is the plainest possible back end: one heap of all events, and frames
// that cross links in their wire form.
type reference struct {
	*Scenario
	*Outcome
	out     fabric.Outbox
	pending events
	wakes   []units.Time
}

// Run simulates the scenario. The error reports a refused setup, a deadlock or a broken invariant.
func (s *Scenario) Run(registry *cc.Registry) (*Outcome, error) {
	network, err := fabric.New(&s.Setup, registry)
	if err != nil {
		return nil, err
	}
	r := &reference{Scenario: s, Outcome: &Outcome{Network: network, Samples: map[string][]fabric.Sample{}}, wakes: make([]units.Time, len(s.Nodes))}
	for i, node := range network.Nodes {
		node.Attach(&r.out)
		r.wakes[i] = units.Never
		r.collect(i)
	}
	ending := fabric.Ending{Simulator: "reference"}
	checkpoint, limit := network.NextCheckpoint(0), cmp.Or(s.Limit, units.MaxTime)
	for checkAt := fabric.DeadlockPeriod; len(r.pending) > 0 && err == nil; {
		switch e := r.pending[0]; {
		case e.frame == nil && e.key.Time() != r.wakes[e.node]:
			heap.Pop(&r.pending) // the node no longer wants this timer
		case e.key.Time() > checkpoint && checkpoint < limit:
			if network.MeasuredFlowsEnded() {
				limit = checkpoint
			}
			checkpoint = network.NextCheckpoint(checkpoint)
		case e.key.Time() > limit:
			ending.At = limit
			for _, e := range r.pending {
				if e.frame != nil {
					ending.InFlight += units.Bytes(e.frame.Payload)
				}
			}
			r.pending = nil
		case e.key.Time() >= checkAt:
			checkAt, err = e.key.Time()+fabric.DeadlockPeriod, network.CheckDeadlock(e.key.Time())
		default:
			err = r.step(heap.Pop(&r.pending).(event))
		}
	}
	if err != nil {
		return nil, err
	}
	r.Results = network.Finish(ending, r.record)
	r.recordSamples()
	return r.Outcome, r.Err
}

func (r *reference) step(e event) error {
	node, now := r.Network.Nodes[e.node], e.key.Time()
	if e.frame == nil {
		node.Advance(now)
	} else {
		packet := r.out.NewPacket()
		if err := r.Decode(e.frame, packet); err != nil {
			return err
		}
		node.Receive(now, e.port, packet)
	}
	r.collect(e.node)
	return nil
}

func (r *reference) collect(node int) {
	for _, sent := range r.out.Sent {
		link, frame := r.Scenario.Nodes[node].Ports[sent.Port], new(wire.Frame)
		r.Encode(sent.Packet, node, sent.Port, frame)
		r.out.Recycle(sent.Packet)
		if r.Tap != nil {
			r.Tap(sent.Start, node, sent.Port, frame)
		}
		heap.Push(&r.pending, event{fabric.ArrivalKey(sent.End+link.Delay, link.PeerPort), link.Peer, link.PeerPort, frame})
	}
	for _, notice := range r.out.Notices {
		if notice.Kind == fabric.Woken {
			r.schedule(int(notice.Node))
		}
	}
	r.out.Sent, r.out.Notices = r.out.Sent[:0], r.out.Notices[:0]
	r.recordSamples()
	r.schedule(node)
}

func (r *reference) schedule(node int) {
	if wake := r.Network.Nodes[node].Wake(); wake != r.wakes[node] {
		if r.wakes[node] = wake; wake != units.Never {
			heap.Push(&r.pending, event{key: tournament.NewKey(wake, 0), node: node})
		}
	}
}

func (r *reference) recordSamples() {
	for _, sample := range r.out.Samples {
		r.record(sample)
	}
	r.out.Samples = r.out.Samples[:0]
}

func (r *reference) record(sample fabric.Sample) {
	name := r.Vectors[sample.Vector].Module + "." + r.Vectors[sample.Vector].Name
	r.Samples[name] = append(r.Samples[name], sample)
}

package fabric

import (
	"crypto/sha256"
	"fmt"
	"hash"
	"maps"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/nic"
	"github.com/fncc-sim/fncc/gokernels/internal/device/switching"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Network is one run: its nodes, its flows and its results.
type Network struct {
	Setup    *Setup
	Nodes    []Node // as in Setup.Nodes; nil for a foreign host
	Vectors  []Vector
	Captures []Capture
	Warnings []string
	Notes    []string // tell how files were read

	params       param.Values
	shared       nic.Shared
	balancer     balance.Parts
	balancerName string
	recovery     string
	ackHeader    units.Bytes // of the recovery
	queues       queues
	fastestNIC   units.BitRate
	nicRates     map[route.End]units.BitRate // of the NICs that are slower than their links
	symmetric    map[[3]int32]bool           // epochs and pairs of leaves whose paths have been checked
	unevenTrunks bool                        // paths of one length may differ
	graph        *route.Graph
	epochs       []epoch // the first has every link working
	extent       route.Extent
	yardstick    device.Framing // of ideal times
	window       window
	jobs         []*placedJob
	hosts        []*nic.Host // by node, like switches
	switches     []*switching.Switch
	hostIDs      []int32 // by node; -1 for a switch
	hostNodes    []int32 // by host id; -1 for an unused id
	priorities   uint8   // mask of those that flows use
	compatible   bool    // with the HPCC simulator's framing
	rttPerFlow   bool
	digest       hash.Hash // of all that sets the results, but for the seed
	flowDigest   string
	suspect      string // the deadlock seen at the latest check
	checkedAt    units.Time
	deadlock     error
	work         struct { // what Progress measures against
		bytes float64
		until units.Time
	}
}

// Vector declares an output vector.
type Vector struct {
	Module string // path below the network
	Name   string
	Unit   string
}

// Capture asks the host for a packet capture of a port.
type Capture struct {
	Node, Port int
	File       string
}

// New checks a setup and builds its network.
func New(setup *Setup, registry *cc.Registry) (*Network, error) {
	n := &Network{Setup: setup, Warnings: slices.Clone(setup.Warnings), digest: sha256.New(), checkedAt: -DeadlockPeriod, symmetric: map[[3]int32]bool{}, nicRates: map[route.End]units.BitRate{}}
	n.shared.Seed = setup.Seed
	n.shared.Describe, n.shared.Way = n.describe, n.way
	var err error
	if n.params, err = n.resolve("", ControllerModule().Params, setup.Params[""]); err != nil {
		return nil, err
	}
	n.compatible, n.rttPerFlow = n.params.Text("framing") == simulatorFraming, n.params.Text("baseRttScope") == "flow"
	if n.shared.Scheme, err = registry.Lookup(n.params.Text("scheme")); err != nil {
		return nil, n.params.Errorf("scheme", "%w", err)
	}
	var links *linkSettings
	for _, step := range []func() error{
		n.overrideLinks,
		n.evenDelays,
		n.readTopology,
		func() (err error) { links, err = n.readLinks(); return err },
		func() error { return n.computeRoutes(links) },
		n.nameRecovery,
		n.readQueues,
		n.chooseRecovery,
		n.chooseFraming,
		func() error { return n.startBalancer(registry) },
		n.setTransport,
		n.planTraffic,
		n.startScheme,
		n.planWindow,
		func() error { return n.buildNodes(links) },
		n.startJobs,
		func() error { return n.declareVectors(links) },
		n.warnOfIdleKeys,
		n.warnOfRoundTrips,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return n, nil
}

// resolve checks a module's parameters, and adds to the digest those that can change a result.
func (n *Network) resolve(module string, specs []param.Spec, given param.Given) (param.Values, error) {
	values, err := param.Resolve(specs, given)
	decisive := values
	if _, has := given["accelerated"]; err == nil && (has || module == "") {
		given = maps.Clone(given)
		maps.DeleteFunc(given, func(name string, _ param.Value) bool { return name == "accelerated" || name == "threads" })
		decisive, err = param.Resolve(specs, given)
	}
	if text := decisive.String(); text != "" {
		n.remember("%s{%s}", module, text)
	}
	return values, err
}

func (n *Network) remember(format string, args ...any) {
	n.digest.Write(fmt.Appendf(nil, format, args...))
}

// Digest identifies the network and all its parameters, whatever the seed.
func (n *Network) Digest() string { return fmt.Sprintf("%x", n.digest.Sum(nil)[:8]) }

// warn adds a warning, unless it is there already.
func (n *Network) warn(message string) {
	if message = n.reword(message); !slices.Contains(n.Warnings, message) {
		n.Warnings = append(n.Warnings, message)
	}
}

// Lookahead returns the least time from the start of any frame on a link to its arrival.
func (n *Network) Lookahead() units.Time {
	least := units.Never
	for node := range n.graph.Nodes {
		for port := range n.graph.Nodes[node].Links {
			least = min(least, n.LinkLookahead(node, port))
		}
	}
	return least
}

// LinkLookahead is Lookahead for the link of one port.
func (n *Network) LinkLookahead(node, port int) units.Time {
	f, link := &n.shared.Framing, n.graph.Nodes[node].Links[port]
	smallest := min(f.Data(1), f.Ack, f.Notify, f.Pause, f.Control, f.Trimmed, f.Signal) + f.Gap
	return link.Delay + device.NewSerializer(link.Rate).Time(smallest)
}

// Flows returns the run's flows by number. Read them only while no node runs.
func (n *Network) Flows() []Flow { return n.shared.Plan.Flows }

// HostID returns a node's host id, or -1 for a switch.
func (n *Network) HostID(node int) int { return int(n.hostIDs[node]) }

// Coupled reports whether a host can give another something to do without a frame between them. A Woken notice tells
// of that. The events of all hosts must then run on one thread, in one order of time.
func (n *Network) Coupled() bool { return n.shared.Plan.Coupled }

// Observe lets t watch a switch's ports, and returns them. Call it before any event.
func (n *Network) Observe(node int, t cc.Ticker) []*cc.Port {
	n.switches[node].Observe(t)
	ports := make([]*cc.Port, len(n.Setup.Nodes[node].Ports))
	for i := range ports {
		ports[i] = n.switches[node].Port(i)
	}
	return ports
}

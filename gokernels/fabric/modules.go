package fabric

import (
	"fmt"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/buffer"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const (
	fromPaper     = "FNCC paper"
	fromSimulator = "HPCC simulator"
	fromConWeave  = "ConWeave's simulator"
	fromHtsim     = "Ultra Ethernet's htsim"
	// simulatorFraming is the value of framing that copies that simulator.
	simulatorFraming   = "hpccSimulator"
	htsimFraming       = "htsim"
	realFraming        = "rocev2"
	symmetricShortest  = "symmetricShortest"
	usualScheme        = "fncc"
	fromSONiC          = "SONiC"
	usualReceiveBuffer = 262_016
)

// Module is a NED module whose parameters the kernels read.
type Module struct {
	Name   string // as ini keys name it
	Type   string // qualified NED type
	Doc    string
	Params []param.Spec
}

// ControllerModule declares the settings of a whole network.
func ControllerModule() Module {
	return Module{"controller", "fncc.base.ControllerBase", "Settings of the whole network and of all its NICs.", []param.Spec{
		param.Text("scheme", usualScheme, "The congestion-control scheme. Its parameters are in the submodule of that name."),
		param.Choice("routing", "Symmetric ECMP for Clos networks; or for any graph spanning trees, or shortest paths under which PFC may deadlock.",
			"ecmp", "spanningTrees", symmetricShortest).From(fromPaper),
		param.Text("balancer", autoBalancer, `The load balancer. Its parameters are in the submodule of that name. "auto" is the scheme's own, or else "ecmp".`).From(fromPaper),
		param.Text("bufferPolicy", "", `How long a queue may grow in the shared buffer: "dt" or "abm", with its parameters in the submodule of that name. Empty for the rules of pfc.`),
		param.Choice("recovery", "Keep packets only in order and go back after a gap; keep all, and repeat each at its own timeout or trim; or keep all, and repair a gap at once. "+
			"A scheme may bring another default.", goBackN, selective, irn).From("RoCEv2"),
		param.Size("ackThreshold", 0, "Under selective recovery, the bytes after which an ACK is due; 0 answers every packet.").Range(0, 1e9).Derive("0, unless the scheme brings another"),
		param.Choice("irnRules", "After a gap, go back and skip what is known to have arrived; or repeat only packets below one that has.", "simulator", "paper").From(fromConWeave),
		param.Int("irnSacks", 1, "ACKs in a row that must tell of a gap before IRN repairs it.").AtLeast(1).From(fromConWeave),
		param.Size("irnCap", 0, "IRN's bound on the payload beyond the last packet that is acknowledged in order.").AtLeast(1).Derive("one BDP").From(fromConWeave),
		param.Time("irnShortTimeout", 0, "IRN's timeout while at most four packets are in flight.").Range(1e-9, 100).
			Derive("100 us, or two base RTTs if longer; under PFC, retransmitTimeout").From(fromConWeave),
		param.Bool("flagGaps", false, "The answer to a packet beyond a gap echoes an ECN mark, as in ConWeave's simulator.").From("RoCEv2"),
		param.Time("rerouteDelay", 0, "Time from a link's failure or repair to new routes. Until then a dead link swallows its packets.").Range(0, 100),
		param.Int("trees", 4, "Number of spanning trees, or of the sets of symmetric shortest paths.").Range(1, 64).From("our choice"),
		param.Choice("framing", "Real RoCEv2 frames; the HPCC simulator's sizes, base RTT and telemetry units; or htsim's headers of 64 B.", realFraming, simulatorFraming, htsimFraming),
		param.Size("maxFrame", 1518, "Largest frame, from which the payload is derived.").Range(256, 9216).From(fromPaper),
		param.Size("payload", 0, "Payload of a full packet; replaces maxFrame.").Range(4, 9000).Derive("what fits into maxFrame"),
		param.Int("telemetrySlots", 0, "Records that a frame has room for.").Range(1, telemetry.MaxHops).Derive("5, or the longest path if longer").From(fromSimulator),
		param.Int("telemetryMultiplier", 1, "Multiplies the byte units of a record under hpccSimulator framing.").Range(1, 1024).From(fromSimulator),
		param.Time("baseRtt", 0, "T, the round-trip time that schemes assume.").Range(1e-9, 10).Derive("computed from the topology").From(fromSimulator),
		param.Choice("baseRttScope", "Compute T for the network's longest path, or for each flow's own.", "network", "flow").From(fromSimulator),
		param.Int("ackEvery", 1, "One cumulative ACK for this many packets. A scheme may bring another default.").AtLeast(1).From(fromSimulator),
		param.Bool("priorityAcks", false, "Send ACKs ahead of data, in priority 7. A scheme may bring another default.").From("FNCC paper: one traffic class"),
		param.Bool("unpausedAcks", false, "A NIC sends ACKs even while their priority is paused, as under the HPCC simulator's ACK_HIGH_PRIO.").From("IEEE 802.1Qbb"),
		param.Bool("pacing", true, "Pace packets at the scheme's rate.").From(fromSimulator),
		param.Choice("window", "The scheme's own window, none, one BDP, or one BDP scaled by the rate.", "scheme", "none", "fixed", "scaled"),
		param.Int("priority", 3, "Priority of flows that name none.").Range(1, 6).From(fromSimulator),
		param.Text("applicationPriorities", "", `Further classes in which OMNeT++ applications post, such as "4,5". The switches need to know them at set-up.`),
		param.Time("retransmitTimeout", usualTimeout, "Time without progress after which a flow goes back. Unless it is set, a network without PFC gets the base RTT "+
			"plus the time to drain a full queue at each link, or under IRN at one link and at least 320 us.").Range(1e-9, 100).
			From("our choice: 4.096 us times 2^14, so that PFC pauses cause no timeout; four base RTTs where one is longer"),
		param.Int("retryLimit", usualRetries, "Timeouts in a row that a flow survives. Unless it or retransmitTimeout is set, it rises so that a lossy network's shorter timeouts last as long together.").Range(0, 10000).From("our choice"),
		param.Time("nakInterval", 500*units.Microsecond, "Least time between NAKs for the same packet.").From(fromSimulator),
		param.Time("reactionDelay", 0, "Time from the arrival of a CNP, or of an ACK that echoes a mark, until the scheme hears of it.").Range(0, 1).From(fromSimulator),
		param.Time("measurementWindow", 0, "Measure only the flows that start within this time after the warm-up, and end the run once they have ended; 0 measures all."),
		param.Choice("idealTime", "Compute ideal times with the scheme's own frames, or with frames without extensions, which are the same for all schemes; "+
			"or with those on the best of all paths, which is the same for all balancers too.", "own", "common", "anyPath"),
		param.Time("samplePeriod", units.Microsecond, "Period of the vectors of sampled interfaces.").AtLeast(1e-9).From("our choice"),
		param.Bool("histograms", false, "Record the distributions of the packets' round trips and of each switch port's queue length, over the measured period."),
		param.Bool("fastForward", false, "Skip the packets of flows that are steady, and of collectives that repeat. The results are then approximate."),
		param.Int("threads", 0, "Threads for the accelerated nodes, or for a run of fncc-sim. They change no result.").Range(1, 1024).
			Derive("1 under opp_run; in fncc-sim, the cores that are free"),
		param.Text("tracedFlows", "", `Numbers of the flows whose every decision is recorded, such as "0,5..7".`),
	}}
}

func acceleratedParam() param.Spec {
	return param.Bool("accelerated", false, "Under opp_run, run this node inside the Go library, without INET packets. It changes no result.")
}

func pauseQuantaParam() param.Spec {
	return param.Int("pauseQuanta", 65535, "Length of its pauses in 512 bit times.").Range(1, 65535).From("DCQCN authors' simulator")
}

func pauseRefreshParam() param.Spec {
	return param.Time("pauseRefresh", 0, "Time after which it renews a pause. One that is not renewed lapses.").Range(1e-9, 10).Derive("half the pause").From("SONiC's tests")
}

// HostModule declares an RDMA host's parameters.
func HostModule() Module {
	return Module{"host", "fncc.base.HostBase", "Settings of one RDMA host.", []param.Spec{
		param.Int("hostId", 0, "The host's number in flow lists and results.").Range(0, MaxNodes-1).Derive("its position among the network's RDMA hosts"),
		param.Time("hostDelay", 0, "Time from a message's post to its start in the NIC, and again from its last packet or ACK to the completion.").Range(0, 1),
		param.Float("messageRate", 0, "The most messages that each of its NICs starts in a second.").Range(1, 1e12).Derive("no limit"),
		param.Rate("drainRate", 0, "The rate, counted as on the wire, at which each of its NICs takes data from its receive buffer.").Range(float64(minLinkRate), float64(maxLinkRate)).Derive("no limit"),
		param.Text("stalls", "", `When it takes no data, such as "1ms..5ms, 9ms..".`),
		param.Size("receiveBuffer", 0, "That buffer. The NIC pauses its switch when only the link's headroom is left.").Range(1, maxBuffer).
			Derive("262,016 B, or twice the headroom if that is more").From("a measured ConnectX-5"),
		pauseQuantaParam(), pauseRefreshParam(),
		acceleratedParam(),
	}}
}

// SwitchModule declares a switch's parameters.
func SwitchModule() Module {
	return Module{"switch", "fncc.base.SwitchBase", "Settings of one switch.", []param.Spec{
		param.Time("switchDelay", 0, "Time that a frame takes through the switch, besides waiting. Half of it lies on each link.").Range(0, 1e-3),
		param.Size("bufferSize", 0, "The shared buffer.").Range(1, maxBuffer).Derive("32 MiB per 100 Gb/s of the fastest port, or more if PFC needs it").From(fromSimulator),
		param.Choice("pfc", "Pause at a fixed threshold per ingress port, at a share of the free buffer, or never. A scheme may bring another default.", "fixed", "dynamic", "off").From(fromPaper),
		param.Size("pfcThreshold", 500*units.KB, "The fixed threshold.").Range(1, 1e9).From(fromPaper),
		param.Int("pfcShift", 0, "The dynamic threshold is the free buffer over two to this power.").Range(0, 16).
			Derive("3, less one for each doubling of the port's rate over the hosts'").From(fromSimulator),
		param.Size("queueLimit", 0, "The most data that a port holds, the frame in progress included; 0 for no limit. It turns PFC off.").Range(0, maxQueueLimit).
			Derive("none; with trimming one BDP, and five for a scheme that wants trimming and lacks it").From(fromHtsim),
		param.Bool("trimming", false, "Forward the header of a data packet that has no room. It turns PFC off. A scheme may bring another default.").From("RoCEv2"),
		param.Int("headerWeight", 10, "With trimming, the headers and ACKs that may overtake waiting data in a row.").Range(1, 1e9).From("NDP paper; htsim has 100,000"),
		param.Size("resumeOffset", 3072, "A port resumes this far below its threshold.").Range(0, 1e8).From(fromSimulator),
		param.Size("headroom", 0, "Room per port and priority for what arrives after a pause.").Range(0, 1e9).Derive("a round trip of the link plus three frames"),
		pauseQuantaParam(), pauseRefreshParam(),
		param.Bool("ecn", true, "Mark packets if the scheme has a marking curve."),
		param.Text("ecnCurves", "", `Replaces the scheme's curve: "RATE KMIN KMAX PMAX" for each port rate, separated by semicolons.`),

		param.Text("classWeights", "", `Serve the classes by DWRR in bytes, such as "3:1 4:3"; others weigh 1. Without this and strictClasses, they take turns by frames.`),
		param.Text("strictClasses", "", `Classes that are served before those, the highest first, such as "5".`),
		param.Text("losslessClasses", "", `The classes that PFC protects, such as "3,4". Empty for all that flows use, but for those whose schemes all want no PFC.`),
		param.Text("classThresholds", "", `Replaces pfcThreshold in some classes, such as "4:200kB".`),
		param.Text("classCurves", "", `Replaces the ECN curve in some classes: "CLASS KMIN KMAX PMAX", separated by semicolons.`),
		param.Bool("classTelemetry", false, "A scheme sees of a port only the queue of its flow's class, and the time that this class sends or waits.").From("HPCC and FNCC papers: a whole port"),

		param.Size("headroomPool", 0, "Under a bufferPolicy, the headroom that all ports share. A smaller one is oversubscribed.").Range(0, maxBuffer).Derive("the sum of all headroom").From("ns3-datacenter"),
		param.Size("bufferReserve", 0, "Under a bufferPolicy, what each lossless class of each port has outside the pool. SONiC has 1,248 B.").Range(0, maxBuffer).From("ns3-datacenter"),
		param.Size("lossyPool", 0, "Under a bufferPolicy, the most of the pool that lossy classes take.").Range(1, maxBuffer).Derive("the whole pool"),
		param.Size("cellSize", 1, "Under a bufferPolicy, frames take whole cells of this size. Tomahawk has 208 B.").Range(1, 4096).From("ns3-datacenter"),

		param.Choice("watchdog", "What to do with a lossless queue that pauses have stopped: nothing, drop its frames, or ignore the pauses.", "off", "drop", "forward").From(fromPaper),
		param.Time("watchdogPoll", 0, "The period at which the watchdog looks.").Range(1e-6, 100).Derive("200 ms for each 32 ports; at most 1 s, watchdogDetect and watchdogRestore").From(fromSONiC),
		param.Time("watchdogDetect", 0, "How long a queue must be stopped to be in a storm.").Range(1e-6, 100).Derive("200 ms for each 32 ports").From(fromSONiC),
		param.Time("watchdogRestore", 0, "How long no pause frame must come for the storm to end.").Range(1e-6, 200).Derive("twice a given watchdogDetect, or else as that").From(fromSONiC),
		param.Text("routes", "", `Routes by hand, as "SWITCH via NEIGHBOUR", separated by semicolons. Each leads to all hosts of that switch.`),
		acceleratedParam(),
	}}
}

// InterfaceModule declares the parameters of a port of a host or a switch.
func InterfaceModule() Module {
	return Module{"eth", "fncc.base.InterfaceBase", "Settings of one port and its link.", []param.Spec{
		param.Bool("sampled", false, "Record queueLength and utilization at a switch, or rate, window, throughput and receivedThroughput at a host."),
		param.Rate("overrideRate", 0, "Rate of this port's link, in both directions.").Range(float64(minLinkRate), float64(maxLinkRate)).Derive("its channel's"),
		param.Time("overrideDelay", 0, "Delay of this port's link, in both directions.").Range(0, maxLinkDelay.Seconds()).Derive("its channel's"),
		param.Float("derate", 1, "The part of its link's rate at which this port sends. Its queueLimit and ECN thresholds shrink alike.").Range(1e-6, 1),
		param.Rate("nicRate", 0, "A host starts frames no faster than this, though each crosses the link at the link's rate.").Range(float64(minLinkRate), float64(maxLinkRate)).Derive("the link's"),
		param.Time("pauseDelay", 0, "Time until this port obeys a pause frame. Its neighbour's headroom grows by it. SONiC allows 2 us at 100 Gb/s.").Range(0, 1e-3).From(fromSimulator),
		param.Float("lossRate", 0, "Chance that the link loses a frame, in either direction.").Range(0, 1),
		param.Text("outages", "", `When the link is down, such as "100us..300us, 1ms..".`),
		param.Text("captureFile", "", "File, relative to the working directory, for a packet capture of this port."),
	}}
}

func typeName(pkg, name string) string { return pkg + "." + strings.ToUpper(name[:1]) + name[1:] }

// TrafficModules declares the controller's submodules that make traffic.
func TrafficModules() []Module {
	var modules []Module
	for _, g := range traffic.Generators() {
		modules = append(modules, Module{g.Name, typeName("fncc.traffic", strings.TrimSuffix(g.Name, "2")), g.Doc, g.Params})
	}
	return append(modules, jobModules()...)
}

// SchemeModule declares the controller's submodule for a scheme.
func SchemeModule(s cc.Scheme) Module {
	return Module{s.Name, typeName("fncc.schemes", s.Name), s.Doc, s.Params}
}

// BalancerModule declares the controller's submodule for a balancer.
func BalancerModule(b balance.Balancer) Module {
	return Module{b.Name, typeName("fncc.balancers", b.Name), b.Doc, b.Params}
}

// PolicyModule declares the controller's submodule for a buffer policy.
func PolicyModule(p buffer.Policy) Module {
	return Module{p.Name, typeName("fncc.buffers", p.Name), p.Doc, p.Params}
}

// Submodules declares all that a controller can hold: traffic sources, schemes, the balancers that have parameters, and buffer policies.
func Submodules(registry *cc.Registry) []Module {
	modules := append(TrafficModules(), SourceModules(registry)...)
	for _, s := range registry.All() {
		modules = append(modules, SchemeModule(s))
	}
	for _, b := range registry.Balancers() {
		if len(b.Params) > 0 {
			modules = append(modules, BalancerModule(b))
		}
	}
	for _, p := range registry.Policies() {
		modules = append(modules, PolicyModule(p))
	}
	return modules
}

// NED writes the module's NED file.
func (m Module) NED() string {
	dot := strings.LastIndex(m.Type, ".")
	name, imports, extends := m.Type[dot+1:], "", ""
	base := map[string]string{
		"HostBase": "inet.node.base.NodeBase", "SwitchBase": "inet.node.base.NodeBase",
		"InterfaceBase": "inet.networklayer.common.NetworkInterface",
	}[name]
	if base != "" {
		imports, extends = "import "+base+";\n\n", " extends "+base[strings.LastIndex(base, ".")+1:]
	}
	var b strings.Builder
	fmt.Fprintf(&b, "// Generated from the declarations in Go. Do not edit.\n\npackage %s;\n\n%s//\n// %s\n//\nmodule %s%s\n{\n    parameters:\n",
		m.Type[:dot], imports, m.Doc, name, extends)
	if !strings.HasSuffix(name, "Base") {
		icon := "block/cogwheel"
		if strings.HasPrefix(m.Type, "fncc.traffic.") {
			icon = "block/source"
		}
		fmt.Fprintf(&b, "        @display(\"i=%s\");\n", icon)
	}
	for _, p := range m.Params {
		properties, comment := "", p.Doc
		if p.Unit != "" {
			properties = " @unit(" + p.Unit + ")"
		}
		if len(p.Choices) > 0 {
			comment += ` One of "` + strings.Join(p.Choices, `", "`) + `".`
		}
		if p.Derived != "" {
			comment += " -1 means: " + p.Derived + "."
		}
		if p.Source != "" {
			comment += " Default: " + p.Source + "."
		}
		fmt.Fprintf(&b, "        %s %s%s = default(%s); // %s\n", p.Kind, p.Name, properties, p.Literal(p.Default), strings.Join(strings.Fields(comment), " "))
	}
	return b.String() + "}\n"
}

package fabric

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// The controller's vectors, which come first in Network.Vectors. Each has one
// value per flow or operation, stamped with its start.
var (
	flowVectors = []Vector{
		{Name: "flowId"}, {Name: "flowSrc"}, {Name: "flowDst"}, {Name: "flowBytes", Unit: "B"},
		{Name: "flowFct", Unit: "s"}, {Name: "flowIdealFct", Unit: "s"},
	}
	operationVectors = []Vector{{Name: "operationKind"}, {Name: "operationTime", Unit: "s"}, {Name: "operationIdealTime", Unit: "s"}}
)

// Ending is the host's account of how a run ended.
type Ending struct {
	// At is the time at which the run was cut short, or 0 if it ran out of events.
	At          units.Time
	Interrupted bool        // cut short by anything but its time limit
	InFlight    units.Bytes // payload of the packets that are on links
	Simulator   string      // "engine" or "omnetpp"
}

// Scalar is a scalar result.
type Scalar struct {
	Module, Name, Unit string
	Value              float64
	Attributes         [][2]string
}

// Results is the outcome of a run.
type Results struct {
	Scalars []Scalar
	// Remarks are what the user must be told: unfinished flows and drops.
	Remarks []string
	// Err reports a broken invariant, or a job that cannot end. The numbers are then not to be trusted.
	Err error
}

// Scalar returns one of the controller's scalars, or NaN.
func (r *Results) Scalar(name string) float64 {
	for _, s := range slices.Backward(r.Scalars) {
		if s.Name == name {
			return s.Value
		}
	}
	return math.NaN()
}

type finisher interface {
	LastEvent() units.Time
	Finish(units.Time)
	Totals() *device.Counters
}

// finishers lists the switches and all NICs.
func (n *Network) finishers() (all []finisher) {
	for i, s := range n.switches {
		if s != nil {
			all = append(all, s)
		}
		for port := 0; n.hosts[i] != nil && port < len(n.hosts[i].NICs); port++ {
			all = append(all, n.hosts[i].NICs[port])
		}
	}
	return all
}

// Finish ends the run. The nodes put their last samples into their outboxes, and
// record gets the samples of the controller's vectors.
func (n *Network) Finish(ending Ending, record func(Sample)) *Results {
	var total device.Counters
	end := ending.At
	for _, f := range n.finishers() {
		end = max(end, f.LastEvent())
		total.Add(f.Totals())
	}
	for _, f := range n.finishers() {
		f.Finish(end)
	}
	r := &Results{Err: n.audit(&total, ending.InFlight)}
	tally := n.recordFlows(record)
	n.recordOperations(end, record)
	jobs := n.recordJobs(r, ending.At == 0 && !ending.Interrupted, total.MessagesFailed, record)
	peak := n.portScalars(r)

	var drops int64
	for _, count := range total.Drops {
		drops += count
	}
	add := func(name, unit string, value float64) {
		r.Scalars = append(r.Scalars, Scalar{Module: n.Setup.Controller, Name: name, Unit: unit, Value: value})
	}
	fingerprint := tally.hash + jobs.hash
	if len(n.jobs) > 0 {
		add("jobTime", "s", jobs.longest)
	}
	for _, count := range []struct {
		name  string
		value int64
	}{
		{"flowsStarted", tally.started}, {"flowsCompleted", tally.completed}, {"flowsUnfinished", tally.unfinished},
		{"flowsFailed", tally.failed}, {"flowsNotStarted", tally.notStarted},
		{"packetHops", total.Hops}, {"packetsDropped", drops},
		{"dropsBufferFull", total.Drops[device.BufferFull]}, {"dropsLinkLoss", total.Drops[device.LinkLoss]},
		{"dropsLinkDown", total.Drops[device.LinkDown]}, {"dropsNoRoute", total.Drops[device.NoRoute]},
		{"pauseFrames", total.Pauses}, {"pauseRefreshes", total.PauseRefreshes}, {"resumeFrames", total.Resumes},
		{"ecnMarks", total.Marks}, {"notifications", total.Notifications},
		{"retransmissions", total.Retransmissions}, {"timeouts", total.Timeouts},
	} {
		add(count.name, "", float64(count.value))
		fingerprint = random.Mix(fingerprint + uint64(count.value))
	}
	add("acks", "", float64(total.Answers-total.Naks))
	add("naks", "", float64(total.Naks))
	add("trims", "", float64(total.Trims))
	add("reroutes", "", float64(total.Reroutes))
	add("packetsOutOfOrder", "", float64(total.OutOfOrder))
	add("packetsHeld", "", float64(total.Held))
	add("dataPackets", "", float64(total.NewPackets))
	if imbalance, known := n.uplinkImbalance(); known {
		add("uplinkImbalance", "", imbalance)
	}
	if n.shared.Scheme.Needs.ControlHeader > 0 {
		add("controlPackets", "", float64(total.ControlSent))
		add("controlPacketsRefused", "", float64(total.ControlRefused))
	}
	for i, name := range n.shared.Scheme.Counters {
		add(name, "", float64(total.Named[i]))
	}
	add("bytesDelivered", "B", float64(total.Delivered))
	add("networkPeakQueue", "B", float64(peak))
	add("baseRtt", "s", n.baseRTT().Seconds())
	add("endTime", "s", end.Seconds())
	add("warmupPeriod", "s", n.Setup.Warmup.Seconds())
	if load := n.shared.Plan.Load; load.Target > 0 {
		add("targetLoad", "", load.Target)
		add("offeredLoad", "", load.Offered)
		add("incastLoad", "", load.Incast)
	}
	unsteady := n.steadyScalars(end, tally.lastFinish, add)
	add("deadlocked", "", float64(bit(n.deadlock != nil)))
	// 40 bits survive the 14 digits of a result file.
	add("resultFingerprint", "", float64(random.Mix(fingerprint+uint64(peak))>>24))
	add("runComplete", "", float64(bit(!ending.Interrupted && n.deadlock == nil && r.Err == nil)))
	r.Remarks = slices.Concat(r.Remarks, tally.remarks(end, drops, len(n.jobs) > 0), n.spuriousTimeouts(&total, drops), unsteady)
	for i, remark := range r.Remarks {
		r.Remarks[i] = n.reword(remark)
	}
	r.Scalars[len(r.Scalars)-1].Attributes = slices.Concat(n.Identity(), [][2]string{{"simulator", ending.Simulator}}, n.storedWarnings(r))
	return r
}

// Identity returns what makes this run repeatable, as attributes of its runComplete scalar.
func (n *Network) Identity() [][2]string {
	return [][2]string{
		{"version", Version()}, {"scheme", n.shared.Scheme.Name}, {"seed", fmt.Sprint(n.Setup.Seed)},
		{"parameters", n.Digest()}, {"flows", n.flowDigest},
	}
}

// audit checks that bytes are conserved.
func (n *Network) audit(total *device.Counters, inFlight units.Bytes) error {
	var queued units.Bytes
	for i, s := range n.switches {
		if s != nil {
			payload, err := s.Audit()
			if err != nil {
				return fmt.Errorf("bytes are not conserved in %s: %w", n.Setup.Nodes[i].Name, err)
			}
			queued += payload
		}
	}
	if total.Sent != total.Delivered+total.Discarded+total.Dropped+queued+inFlight {
		return fmt.Errorf("bytes are not conserved: %d were sent, but %d delivered, %d discarded, %d dropped, %d queued and %d on links",
			total.Sent, total.Delivered, total.Discarded, total.Dropped, queued, inFlight)
	}
	for id, flow := range n.Flows() {
		if flow.State == Completed && flow.Delivered != flow.Bytes {
			return fmt.Errorf("bytes are not conserved: flow %d completed with %d of its %d bytes delivered", id, flow.Delivered, flow.Bytes)
		}
	}
	return nil
}

// flowTally counts started and completed flows among the measured ones. It counts the
// rest over the whole run, unless a measurement window leaves flows running on purpose.
type flowTally struct {
	started, completed             int64
	unfinished, failed, notStarted int64
	ended                          int64
	lastFinish                     units.Time // of a measured flow
	hash                           uint64
}

func (t flowTally) remarks(end units.Time, drops int64, hasJobs bool) (remarks []string) {
	switch {
	case t.unfinished+t.notStarted == 0 && hasJobs:
	case t.unfinished+t.notStarted+t.ended == 0:
		remarks = append(remarks, "the run had no RDMA flows to measure; set poisson.load or flows.list, and check any measurementWindow")
	case t.ended == 0:
		remarks = append(remarks, fmt.Sprintf("the run stopped at %v before any flow ended: %d are unfinished and %d never started", end, t.unfinished, t.notStarted))
	case t.unfinished+t.notStarted > 0:
		remarks = append(remarks, fmt.Sprintf("at the run's end at %v, %d flows are unfinished and %d never started", end, t.unfinished, t.notStarted))
	}
	if t.started == 0 && t.ended > 0 {
		remarks = append(remarks, "no flow started after the warm-up, so none is measured; shorten warmup-period")
	}
	if t.failed > 0 {
		remarks = append(remarks, fmt.Sprintf("%d flows reached the retry limit", t.failed))
	}
	if drops > 0 {
		remarks = append(remarks, fmt.Sprintf("%d packets were dropped", drops))
	}
	return remarks
}

func secondsOrNaN(t units.Time, known bool) float64 {
	if !known {
		return math.NaN()
	}
	return t.Seconds()
}

func (n *Network) recordFlows(record func(Sample)) (t flowTally) {
	flows := n.Flows()
	order := make([]uint32, 0, len(flows))
	for id, flow := range flows {
		t.hash = random.Mix(random.Mix(t.hash+uint64(flow.Finish)) + uint64(flow.Start) + uint64(flow.Bytes)<<32)
		measured := n.window.measures(id, &flow)
		if n.window.isSet() && !measured {
			continue
		}
		switch flow.State {
		case Planned:
			t.notStarted++
			continue
		case Completed:
			t.ended++
		case Failed:
			t.failed++
			fallthrough
		default:
			t.unfinished++
		}
		if measured {
			order = append(order, uint32(id))
			t.lastFinish = max(t.lastFinish, flow.Finish)
		}
	}
	slices.SortStableFunc(order, func(a, b uint32) int { return cmp.Compare(flows[a].Start, flows[b].Start) })
	for _, id := range order {
		flow := &flows[id]
		t.started++
		t.completed += int64(bit(flow.State == Completed))
		for vector, value := range [...]float64{
			float64(id), float64(flow.Src), float64(flow.Dst), float64(flow.Bytes),
			secondsOrNaN(flow.Finish-flow.Start, flow.State == Completed), n.IdealFCT(id).Seconds(),
		} {
			record(Sample{Vector: vector, At: flow.Start, Value: value})
		}
	}
	return t
}

func (n *Network) recordOperations(end units.Time, record func(Sample)) {
	operations := n.shared.Plan.Operations
	actual, least := n.operationTimes()
	var order []int
	for i, op := range operations {
		if op.Start >= n.window.from && op.Start < n.window.until && op.Start <= end {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(operations[a].Start, operations[b].Start) })
	for _, i := range order {
		for vector, value := range [...]float64{float64(operations[i].Kind), secondsOrNaN(actual[i], actual[i] > 0), least[i].Seconds()} {
			record(Sample{Vector: len(flowVectors) + vector, At: operations[i].Start, Value: value})
		}
	}
}

// portScalars adds each switch port's scalars, and returns the longest queue of all.
func (n *Network) portScalars(r *Results) (longest units.Bytes) {
	for i, s := range n.switches {
		for port := 0; s != nil && port < len(n.Setup.Nodes[i].Ports); port++ {
			peak, pauses := s.PortTotals(port)
			module := n.Setup.PortName(i, port)
			r.Scalars = append(r.Scalars,
				Scalar{Module: module, Name: "peakQueue", Unit: "B", Value: float64(peak)},
				Scalar{Module: module, Name: "bytesSent", Unit: "B", Value: float64(s.Port(port).Sent)},
				Scalar{Module: module, Name: "pausesSent", Value: float64(pauses)})
			longest = max(longest, peak)
		}
	}
	return longest
}

// uplinkImbalance returns by what part a leaf's busiest uplink exceeds the mean of its uplinks, for their rates. Leaves weigh by their traffic.
func (n *Network) uplinkImbalance() (imbalance float64, known bool) {
	var weight float64
	for node, s := range n.switches {
		if s == nil || n.graph.EdgeOf(node) < 0 {
			continue
		}
		var uplinks, bytes, capacity, busiest float64
		for port, link := range n.graph.Nodes[node].Links {
			if n.graph.Nodes[link.Peer].IsSwitch {
				sent, rate := float64(s.Port(port).Sent), float64(link.Rate)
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

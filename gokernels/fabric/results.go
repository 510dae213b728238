package fabric

import (
	"fmt"
	"math"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/blame"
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

// Ending is the back end's account of how a run ended.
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
	Err        error
	Histograms []Histogram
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
	CloseLog(units.Time)
	TakeLog(units.Time) blame.Log
}

// finishers lists the switches and all NICs.
func (c *collector) finishers() (all []finisher) {
	for i, s := range c.switches {
		if s != nil {
			all = append(all, s)
		}
		for port := 0; c.hosts[i] != nil && port < len(c.hosts[i].NICs); port++ {
			all = append(all, c.hosts[i].NICs[port])
		}
	}
	return all
}

// collector gathers the results of a run that has ended.
type collector struct {
	*Network
	results  *Results
	record   func(Sample)
	total    device.Counters
	end      units.Time
	pauseLog blame.Log
	pauses   blame.Findings
}

// Finish ends the run. The nodes put their last samples into their outboxes, and
// record gets the samples of the controller's vectors.
func (n *Network) Finish(ending Ending, record func(Sample)) *Results {
	c := &collector{Network: n, results: &Results{}, record: record, end: ending.At}
	for _, f := range c.finishers() {
		c.end = max(c.end, f.LastEvent())
		c.total.Add(f.Totals())
	}
	for _, f := range c.finishers() {
		f.Finish(c.end)
	}
	c.collect(ending)
	return c.results
}

// add adds a scalar of the controller.
func (c *collector) add(name, unit string, value float64) {
	c.addTo(c.Setup.Controller, name, unit, value)
}

func (c *collector) addTo(module, name, unit string, value float64) {
	c.results.Scalars = append(c.results.Scalars, Scalar{Module: module, Name: name, Unit: unit, Value: value})
}

// describeLast adds an attribute to the latest scalar.
func (c *collector) describeLast(name, value string) {
	last := &c.results.Scalars[len(c.results.Scalars)-1]
	last.Attributes = append(last.Attributes, [2]string{name, value})
}

func (c *collector) collect(ending Ending) {
	r := c.results
	r.Err = c.audit(ending.InFlight)
	c.recordSkipping()
	c.tracePauses()
	flows := c.recordFlows()
	c.recordOperations()
	c.recordConnections()
	sources := c.recordSources()
	jobs := c.recordJobs(ending.At == 0 && !ending.Interrupted)
	peak := c.portScalars()
	c.lossScalars()
	c.bufferScalars()
	c.linkScalars()
	storms := c.recordStorms()
	deadlocks := c.recordPauses()
	c.recordHistograms()
	if len(c.jobs) > 0 {
		c.add("jobTime", "s", jobs.longest)
	}
	fingerprint := c.addFingerprinted(flows, flows.hash+jobs.hash+sources)
	c.addCounters()
	c.add("networkPeakQueue", "B", float64(peak))
	c.add("baseRtt", "s", c.baseRTT(c.main()).Seconds())
	c.add("endTime", "s", c.end.Seconds())
	c.add("warmupPeriod", "s", c.Setup.Warmup.Seconds())
	unsteady := c.steadyScalars(flows.lastFinish)
	c.add("deadlocked", "", float64(bit(c.deadlock != nil)))
	// 40 bits survive the 14 digits of a result file.
	c.add("resultFingerprint", "", float64(random.Mix(fingerprint+uint64(peak))>>24))
	c.add("runComplete", "", float64(bit(!ending.Interrupted && c.deadlock == nil && r.Err == nil)))
	r.Remarks = slices.Concat(r.Remarks, flows.remarks(c.end, c.drops(), len(c.jobs) > 0 || c.shared.Connections.First != 0), c.spuriousTimeouts(), c.unheardEvents(), unsteady, deadlocks, storms, c.stall.remarks())
	for i, remark := range r.Remarks {
		r.Remarks[i] = c.reword(remark)
	}
	r.Scalars[len(r.Scalars)-1].Attributes = slices.Concat(c.Identity(), [][2]string{{"simulator", ending.Simulator}}, c.storedWarnings())
}

func (c *collector) drops() (drops int64) {
	for _, count := range c.total.Drops {
		drops += count
	}
	return drops
}

// addFingerprinted adds the counts that the fingerprint covers, and mixes them into it.
func (c *collector) addFingerprinted(flows flowTally, fingerprint uint64) uint64 {
	total := &c.total
	for _, count := range []struct {
		name  string
		value int64
	}{
		{"flowsStarted", flows.started}, {"flowsCompleted", flows.completed}, {"flowsUnfinished", flows.unfinished},
		{"flowsFailed", flows.failed}, {"flowsNotStarted", flows.notStarted},
		{"packetHops", total.Hops}, {"packetsDropped", c.drops()},
		{"dropsBufferFull", total.Drops[device.BufferFull]}, {"dropsLinkLoss", total.Drops[device.LinkLoss]},
		{"dropsLinkDown", total.Drops[device.LinkDown]}, {"dropsNoRoute", total.Drops[device.NoRoute]},
		{"pauseFrames", total.Pauses}, {"pauseRefreshes", total.PauseRefreshes}, {"resumeFrames", total.Resumes},
		{"ecnMarks", total.Marks}, {"notifications", total.Notifications},
		{"retransmissions", total.Retransmissions}, {"timeouts", total.Timeouts},
	} {
		c.add(count.name, "", float64(count.value))
		fingerprint = random.Mix(fingerprint + uint64(count.value))
	}
	return fingerprint
}

func (c *collector) addCounters() {
	total := &c.total
	c.add("acks", "", float64(total.Answers-total.Naks))
	c.add("naks", "", float64(total.Naks))
	c.add("trims", "", float64(total.Trims))
	c.add("reroutes", "", float64(total.Reroutes))
	c.add("packetsOutOfOrder", "", float64(total.OutOfOrder))
	c.add("packetsHeld", "", float64(total.Held))
	c.add("dataPackets", "", float64(total.NewPackets))
	if imbalance, known := c.uplinkImbalance(); known {
		c.add("uplinkImbalance", "", imbalance)
	}
	if c.anyProfile(func(p *profile) bool { return p.Scheme.Needs.ControlHeader > 0 }) {
		c.add("controlPackets", "", float64(total.ControlSent))
		c.add("controlPacketsRefused", "", float64(total.ControlRefused))
	}
	var names []string
	sums := map[string]int64{} // two schemes may have a counter of one name
	for _, p := range c.profiles {
		for i, name := range p.Scheme.Counters {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
			sums[name] += total.Named[p.FirstCounter+i]
		}
	}
	for _, name := range names {
		c.add(name, "", float64(sums[name]))
	}
	c.add("bytesDelivered", "B", float64(total.Delivered))
}

// Identity returns what makes this run repeatable, as attributes of its runComplete scalar.
func (n *Network) Identity() [][2]string {
	return [][2]string{
		{"version", Version()}, {"scheme", n.main().Scheme.Name}, {"seed", fmt.Sprint(n.Setup.Seed)},
		{"parameters", n.Digest()}, {"flows", n.flowDigest},
	}
}

// audit checks that bytes are conserved.
func (c *collector) audit(inFlight units.Bytes) error {
	total := &c.total
	var queued units.Bytes
	for i, s := range c.switches {
		if s != nil {
			payload, err := s.Audit()
			if err != nil {
				return fmt.Errorf("bytes are not conserved in %s: %w", c.Setup.Nodes[i].Name, err)
			}
			queued += payload
		}
		for port := 0; c.hosts[i] != nil && port < len(c.hosts[i].NICs); port++ {
			queued += c.hosts[i].NICs[port].Buffered()
		}
	}
	if total.Sent != total.Delivered+total.Discarded+total.Dropped+queued+inFlight {
		return fmt.Errorf("bytes are not conserved: %d were sent, but %d delivered, %d discarded, %d dropped, %d queued and %d on links",
			total.Sent, total.Delivered, total.Discarded, total.Dropped, queued, inFlight)
	}
	for id, flow := range c.Flows() {
		if flow.State == Completed && flow.Delivered != flow.Bytes {
			return fmt.Errorf("bytes are not conserved: flow %d completed with %d of its %d bytes delivered", id, flow.Delivered, flow.Bytes)
		}
	}
	return nil
}

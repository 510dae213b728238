package tests

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/schemes"
)

// study is a small random study, with the facts that its checks need. A new feature joins by a draw here.
type study struct {
	*rand.Rand
	keys  map[string]string
	files map[string]string

	hosts         int
	host          string   // the name of the hosts' vector
	trunks        []string // some switch ports that lead to other switches
	gbps, slowest float64  // of the hosts' links, and of any
	delay         float64  // of a link, in seconds
	hops          int      // of the longest path

	scheme, recovery, queues, traffic, fault string
	fabric
	applications
}

func pick[T any](s *study, values ...T) T { return values[s.IntN(len(values))] }

func (s *study) set(key string, value any) {
	if text, isText := value.(string); isText {
		value = `"` + text + `"`
	}
	s.keys[key] = fmt.Sprint(value)
}

func (s *study) setf(key, format string, args ...any) { s.keys[key] = fmt.Sprintf(format, args...) }

func (s *study) ini() (text string) {
	for _, key := range slices.Sorted(maps.Keys(s.keys)) {
		text += key + " = " + s.keys[key] + "\n"
	}
	return text
}

func drawStudy(seed int) *study {
	s := &study{Rand: rand.New(rand.NewPCG(uint64(seed), 20)), keys: map[string]string{}, files: map[string]string{}, host: "host"}
	s.set("seed-set", seed)
	s.traffic = pick(s, "lone", "lone", "incast", "incast", "list", "permutation", "allToAll", "allReduce", "poisson", "triggers", "collective", "model", "goal")
	s.drawNetwork()
	s.drawParts()
	s.drawQueues()
	s.drawFault()
	s.drawTraffic()
	s.set("**.histograms", s.IntN(3) == 0)
	if s.IntN(5) < 2 && s.traffic != "two flows" {
		s.drawFabric()
	}
	if s.IntN(2) == 0 && s.traffic != "two flows" {
		s.drawApplications()
	}
	if s.IntN(3) > 0 {
		s.drawCluster()
	}
	s.set("**.fastForward", s.IntN(3) == 0 && s.traffic != "two flows") // its checkpoints are slow in half a second of timeouts
	return s
}

func (s *study) drawNetwork() {
	s.gbps, s.delay = pick(s, 10., 25, 100, 100, 400, 800), pick(s, 10e-9, 200e-9, 1e-6, 1.5e-6, 5e-6)
	if s.traffic == "lone" && s.IntN(4) == 0 {
		s.gbps, s.delay = pick(s, 1., 10), pick(s, 10e-9, 20e-6, 100e-6)
	}
	s.slowest = s.gbps
	kind := pick(s, "Star", "LeafSpine", "LeafSpine", "FatTree", "Jellyfish", "Rails")
	s.setf("network", "fncc.networks.%s", kind)
	s.setf("*.linkRate", "%gGbps", s.gbps)
	s.setf("*.linkDelay", "%gs", s.delay)
	switch kind {
	case "Star":
		s.hosts, s.hops = pick(s, 4, 8, 32), 2
		s.set("*.numHosts", s.hosts)
		return
	case "LeafSpine":
		perLeaf := pick(s, 2, 4, 8)
		s.hosts, s.hops, s.trunks = 4*perLeaf, 4, []string{"spine[0].eth[0]", "spine[1].eth[3]"}
		s.set("*.hostsPerLeaf", perLeaf)
		s.set("*.numSpines", pick(s, 2, 4))
	case "FatTree":
		s.hosts, s.hops, s.trunks = 16, 6, []string{"core[0].eth[0]", "core[3].eth[2]"}
		s.set("*.k", 4)
	case "Jellyfish":
		s.hosts, s.hops = 16, 7
		s.set("*.numSwitches", 8)
		s.set("*.degree", 3)
		s.set("**.routing", pick(s, "spanningTrees", "spanningTrees", "symmetricShortest"))
	case "Rails":
		s.hosts, s.hops, s.host, s.trunks = 8, 4, "gpu", []string{"spine[0].eth[0]"}
		s.set("*.numServers", 4)
		s.set("*.gpusPerServer", 2)
		s.set("*.numSpines", 4)
		s.setf("*.nvLinkRate", "%gGbps", 4*s.gbps)
		s.setf("*.nvLinkDelay", "%gs", s.delay)
		s.set("*.linksPerGpu", pick(s, 1, 2))
	}
	if factor := pick(s, 1, 1, 1, 4, 0.5); s.traffic != "lone" || factor > 1 {
		s.setf("*.trunkRate", "%gGbps", factor*s.gbps)
		s.slowest = min(s.gbps, factor*s.gbps)
	}
}

var authorsOptions = map[string][]string{
	"expresspass": {"sizeSpread=8B", "earlyStop=true", "shortStart=true"}, "rocc": {"wholeRate=true"}, "swift": {"smoothRtt=true", "wholePackets=true"},
}

func (s *study) drawParts() {
	registry := schemes.Builtin()
	if s.scheme = pick(s, registry.All()...).Name; s.IntN(6) == 0 {
		s.scheme = pick(s, "fncc", "nscc")
	}
	s.set("**.scheme", s.scheme)
	for _, option := range authorsOptions[s.scheme] {
		if key, value, _ := strings.Cut(option, "="); s.IntN(2) == 0 {
			s.keys["**."+s.scheme+"."+key] = value
		}
	}
	if slices.Contains([]string{"collective", "model", "goal"}, s.traffic) { // it gives each small message of a chain the time of 80 frames
		delete(s.keys, "**.expresspass.shortStart")
	}
	if s.IntN(2) == 0 {
		s.set("**.balancer", pick(s, registry.Balancers()...).Name)
	}
	if s.keys["**.balancer"] == `"adaptive"` {
		s.set("**.adaptive.by", pick(s, "packet", "flowlet", "hybrid"))
		s.set("**.adaptive.senders", pick(s, "ecmp", "reps"))
	}
	switch s.recovery = pick(s, "", "", "goBackN", "selective", "coalescing", "irn", "irnPaper"); s.recovery {
	case "":
		if s.recovery = "goBackN"; s.scheme == "nscc" || s.scheme == "homa" {
			s.recovery = "selective"
		}
	case "coalescing":
		s.recovery = "selective"
		s.set("**.recovery", s.recovery)
		s.setf("**.ackThreshold", "%s", pick(s, "4kB", "16kB", "64kB", "1MB"))
	case "irnPaper":
		s.set("**.irnRules", "paper")
		s.recovery = "irn"
		fallthrough
	default:
		s.set("**.recovery", s.recovery)
	}
	if s.IntN(4) == 0 {
		s.setf("**.maxFrame", "%dB", pick(s, 1000, 4200, 9000))
	}
}

func (s *study) drawQueues() {
	switch s.queues = pick(s, "", "", "fixed", "dynamic", "off", "limit", "trimming"); s.queues {
	case "":
	case "trimming":
		s.set("**.trimming", true)
		fallthrough
	case "limit":
		s.setf("**.queueLimit", "%dkB", pick(s, 40, 80, 300))
	case "fixed":
		s.setf("**.pfcThreshold", "%dkB", pick(s, 30, 100, 500))
		fallthrough
	default:
		s.set("**.pfc", s.queues)
	}
}

func (s *study) drawFault() {
	if s.traffic == "lone" {
		return
	}
	port := fmt.Sprintf("*.%s[%d].eth[0].", s.host, s.IntN(s.hosts))
	if len(s.trunks) > 0 && s.IntN(2) == 0 {
		port = "*." + pick(s, s.trunks...) + "."
	}
	switch s.fault = pick(s, "", "", "", "", "", "loss", "outage", "derate", "dead host"); s.fault {
	case "loss":
		s.set(port+"lossRate", pick(s, 0.001, 0.01))
	case "outage":
		from := s.IntN(40)
		s.set(port+"outages", fmt.Sprintf("%dus..%dus", from, from+1+s.IntN(400)))
	case "derate":
		if s.set(port+"derate", 0.25); s.IntN(2) == 0 {
			s.setf(fmt.Sprintf("*.%s[0].eth[0].nicRate", s.host), "%gGbps", s.gbps/2)
		}
		s.slowest /= 4
	case "dead host":
		if s.IntN(4) > 0 { // half a second of timeouts is slow to simulate
			s.fault = ""
			return
		}
		s.traffic = "two flows"
		s.set(fmt.Sprintf("*.%s[%d].eth[*].outages", s.host, s.hosts-1), "100ns..")
	}
}

// roundTrip is about that of the longest path.
func (s *study) roundTrip() float64 { return float64(s.hops) * (2*s.delay + 9000*8/(s.slowest*1e9)) }

func (s *study) drawTraffic() {
	kB := pick(s, 1, 20, 100, 400)
	switch s.traffic {
	case "lone": // long enough that its start does not count
		s.set("**.flows.list", fmt.Sprintf("0 %d %.0fB 0s", s.hosts-1, min(120e6, 40*s.roundTrip()*s.gbps*1e9/8)))
	case "two flows":
		s.set("**.flows.list", fmt.Sprintf("0 %d 12kB 0s; %[1]d 1 5kB 0s", s.hosts-1))
	case "list":
		var flows []string
		for range 1 + s.IntN(20) {
			src := s.IntN(s.hosts)
			flows = append(flows, fmt.Sprintf("%d %d %dB %dus", src, (src+1+s.IntN(s.hosts-1))%s.hosts, 1+s.IntN(kB*2000), s.IntN(30)))
		}
		s.set("**.flows.list", strings.Join(flows, "; "))
	case "incast", "permutation", "allReduce":
		s.setf("**."+s.traffic+".bytes", "%dkB", kB)
	case "allToAll":
		s.setf("**.allToAll.bytes", "%dB", kB*2000/s.hosts)
	case "poisson":
		s.set("**.poisson.load", pick(s, 0.1, 0.3))
		s.set("**.poisson.loadOf", pick(s, "links", "nics"))
		s.set("**.poisson.sizes", "hadoop")
		s.setf("**.poisson.duration", "%gs", 2e7*8/(float64(s.hosts)*s.gbps*1e9))
	case "triggers":
		s.drawTriggers(kB)
	default:
		s.drawJob(kB)
	}
}

func (s *study) drawTriggers(kB int) {
	const flows = 8
	text := fmt.Sprintf("Nodes %d\nConnections %d\nTriggers %[2]d\n", s.hosts, flows)
	for i := range flows {
		src, start := s.IntN(s.hosts), "start 0"
		if i > 0 && s.IntN(2) == 0 {
			start = fmt.Sprint("trigger ", 1+s.IntN(i))
		}
		text += fmt.Sprintf("%d->%d %s size %d %s_done_trigger %d\ntrigger id %[6]d oneshot\n",
			src, (src+1+s.IntN(s.hosts-1))%s.hosts, start, kB*1000, pick(s, "send", "recv"), i+1)
	}
	s.files["flows.cm"] = text
	s.set("**.flows.file", "flows.cm")
}

func (s *study) drawJob(kB int) {
	s.set("**.job.rule", pick(s, "arrival", "ack", "matched"))
	s.set("**.job.placement", pick(s, "inOrder", "random"))
	if s.traffic == "goal" {
		s.files["job.goal"] = s.drawSchedule(kB)
		s.set("**.job.file", "job.goal")
		return
	}
	s.set("**.job.ranks", min(s.hosts, 8))
	s.set("**.job.algorithm", pick(s, "ring", "tree", "direct", "halvingDoubling"))
	s.set("**.job.chunks", pick(s, 1, 3))
	if s.traffic == "collective" {
		s.setf("**.job.bytes", "%dkB", kB)
		s.set("**.job.collective", pick(s, "allReduce", "allGather", "allToAll", "broadcast"))
		return
	}
	for _, key := range []string{"layers", "tensorParallel", "pipelineParallel", "microbatches"} {
		s.set("**.job."+key, 2)
	}
	s.setf("**.job.forwardTime", "2us")
	s.setf("**.job.activationBytes", "9kB")
	s.setf("**.job.gradientBytes", "%dkB", kB)
}

// drawSchedule has four ranks that compute and exchange messages with one tag, all in one order, so that it can end.
func (s *study) drawSchedule(kB int) string {
	var ranks [4]string
	var counts [4]int
	add := func(rank int, operation string) {
		counts[rank]++
		if ranks[rank] += fmt.Sprintf("l%d: %s\n", counts[rank], operation); counts[rank] > 1 {
			ranks[rank] += fmt.Sprintf("l%d %s l%d\n", counts[rank], pick(s, "requires", "irequires"), counts[rank]-1)
		}
	}
	for range 12 {
		from, bytes := s.IntN(4), pick(s, 8, kB*1000)
		to := (from + 1 + s.IntN(3)) % 4
		add(s.IntN(4), fmt.Sprintf("calc %d cpu %d", s.IntN(9000), s.IntN(2)))
		add(from, fmt.Sprintf("send %db to %d", bytes, to))
		add(to, fmt.Sprintf("recv %db from %d", bytes, from))
	}
	text := "num_ranks 4\n"
	for rank, operations := range ranks {
		text += fmt.Sprintf("rank %d {\n%s}\n", rank, operations)
	}
	return text
}

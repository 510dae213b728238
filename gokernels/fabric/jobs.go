package fabric

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/job"
)

// applicationFlows is the room that a run with a job leaves for flows that are started as it runs.
const applicationFlows = 1 << 20

// placedJob is one of a run's jobs.
type placedJob struct {
	name   string
	values param.Values
	graph  *job.Job
	hosts  []int32 // by rank
	run    *job.Run
	vector int // its first
}

// planJobs reads and places the jobs. Their executors come with the hosts.
func (n *Network) planJobs(world *traffic.World) error {
	taken := map[int32]bool{}
	for _, m := range jobModules() {
		v, _ := param.Resolve(m.Params, n.Setup.Params[m.Name]) // planTraffic has checked them
		switch sources := bit(v.Text("file") != "") + bit(v.Int("layers") > 0) + bit(v.Size("bytes") > 0); sources {
		case 0:
			continue
		case 1:
		default:
			return v.Blame(m.Name+" can have only one of file, layers and bytes", "bytes", "layers")
		}
		hosts, err := n.hostsFor(world, v, taken)
		if err != nil {
			return err
		}
		j := &placedJob{name: m.Name, values: v}
		if j.graph, err = n.readJob(v, int(v.FloatOr("ranks", float64(len(hosts))))); err != nil {
			return err
		}
		switch ranks := len(j.graph.Ranks); {
		case !v.IsAuto("ranks") && ranks != v.Int("ranks"):
			return v.Errorf("ranks", "ranks = %d, but %s has %d", v.Int("ranks"), m.Name, ranks)
		case ranks > len(hosts):
			return v.Blame(fmt.Sprintf("%s has %d ranks, and only %d hosts to run on", m.Name, ranks, len(hosts)), "hosts", "file", "dataParallel", "layers", "bytes")
		default:
			j.hosts = hosts[:ranks]
		}
		for _, host := range j.hosts {
			taken[host] = true
		}
		n.jobs = append(n.jobs, j)
		n.warnOfJob(j)
		n.shared.Plan.Coupled = n.shared.Plan.Coupled || v.Text("rule") != string(job.Arrival)
	}
	return n.numberMessages(world.Priority)
}

func (n *Network) warnOfJob(j *placedJob) {
	for _, warning := range j.graph.Warnings {
		n.warn(warning)
	}
	node, count := n.hostNodes[j.hosts[0]], 0
	links := n.graph.Nodes[node].Links
	fastest := slices.MaxFunc(links, func(a, b route.Link) int { return cmp.Compare(a.Rate, b.Rate) }).Rate
	for _, link := range links {
		count += int(bit(n.graph.IsIsland(link.Peer) && link.Rate == fastest))
	}
	if count > 1 {
		n.warn(n.failAt("", "%s has %d links to NVSwitches, but a message takes only one of them; a server as fast as the real one needs one link with their sum",
			n.Setup.Nodes[node].Name, count).Error())
	}
}

func (n *Network) numberMessages(priority uint8) error {
	if len(n.jobs) == 0 {
		return nil
	}
	ms := &n.shared.Messages
	if ms.First = uint32(len(n.Flows()) + applicationFlows); ms.First > MaxFlows/2 {
		return n.failAt("", "beside a job, a run may have %d other flows", MaxFlows/2-applicationFlows)
	} else if n.params.Time("measurementWindow") > 0 {
		return n.params.Errorf("measurementWindow", "measurementWindow would end the run before its job; leave it out")
	}
	ms.MakeRoom(len(n.hostNodes))
	ms.Alone, n.shared.MessagePriority = n.alone, priority
	return nil
}

func (n *Network) hostsFor(world *traffic.World, v param.Values, taken map[int32]bool) (ids []int32, err error) {
	hosts, err := world.SelectHosts(v)
	for _, host := range hosts {
		if !taken[host.ID] || v.Text("hosts") != "" {
			ids = append(ids, host.ID)
		}
	}
	rng := random.Stream(n.Setup.Seed, random.Placement, len(n.jobs))
	switch v.Text("placement") {
	case "random":
		rng.Shuffle(len(ids), func(i, j int) { ids[i], ids[j] = ids[j], ids[i] })
	case "randomServers":
		salt := rng.Uint64()
		slices.SortStableFunc(ids, func(a, b int32) int {
			return cmp.Compare(random.Mix(salt+uint64(n.serverOf(a))), random.Mix(salt+uint64(n.serverOf(b))))
		})
	}
	if err == nil && len(ids) == 0 {
		err = v.Blame("the earlier jobs have taken all hosts; set hosts, or their ranks", "file", "layers", "bytes")
	}
	return ids, err
}

// serverOf returns the node of a host's NVSwitch, or else its own.
func (n *Network) serverOf(host int32) int32 {
	links := n.graph.Nodes[n.hostNodes[host]].Links
	if at := slices.IndexFunc(links, func(l route.Link) bool { return n.graph.IsIsland(l.Peer) }); at >= 0 && len(links) > 1 {
		return links[at].Peer
	}
	return n.hostNodes[host]
}

func (n *Network) readJob(v param.Values, ranks int) (*job.Job, error) {
	if v.Size("bytes") > 0 {
		return job.Repeated(v.Get("bytes").Where, v.Text("collective"), ranks, v.Int("steps"), v.Size("bytes"))
	} else if v.Int("layers") > 0 {
		graph, err := trainingOf(v, ranks).Job(v.Get("layers").Where)
		if err != nil {
			return nil, v.Errorf("layers", "%w", err)
		}
		return graph, nil
	} else if n.Setup.ReadFile == nil {
		return nil, v.Errorf("file", "this host reads no files")
	}
	path := func(name string) string {
		if value := v.Get(name); value.Text != "" && !filepath.IsAbs(value.Text) {
			return filepath.Join(value.Dir, value.Text)
		}
		return v.Text(name)
	}
	graph, err := job.Load(job.Source{
		Path: path("file"), Groups: path("groups"), Ranks: ranks, Resize: !v.IsAuto("ranks"), FlopRate: v.Float("flopRate"), MemoryRate: v.Float("memoryRate") / 8,
		Read: func(path string) ([]byte, error) {
			data, err := n.Setup.ReadFile(path)
			if err == nil {
				n.remember("%x", sha256.Sum256(data))
			}
			return data, err
		},
	})
	if err != nil {
		return nil, v.Errorf("file", "%w", err)
	}
	return graph, nil
}

// startJobs gives the ranks to their hosts.
func (n *Network) startJobs() error {
	for order, j := range n.jobs {
		places := make([]job.Place, len(j.hosts))
		for rank, id := range j.hosts {
			places[rank] = job.Place{Host: id, Server: n.serverOf(id), Executor: n.shared.Hosts[id].Executor(id)}
		}
		options, err := optionsOf(j.values), n.checkRanksJoined(j)
		if err != nil {
			return err
		} else if options.Timeline, err = traffic.ParseNumbers(j.values.Text("timeline"), job.MaxRanks); err != nil {
			return j.values.Errorf("timeline", "timeline: %w", err)
		} else if j.run, err = j.graph.Place(order, options, places); err != nil {
			return err
		}
		for _, id := range j.hosts {
			n.shared.Hosts[id].Rewake()
		}
	}
	return nil
}

// checkRanksJoined does for a job what checkPaths does for a flow. Its messages are not known yet, so it tries some for each rank.
func (n *Network) checkRanksJoined(j *placedJob) error {
	const tries = 8
	for rank, src := range j.hosts {
		for try := range tries {
			drawn := random.Hash(uint64(try), random.Placement, rank)
			dst := j.hosts[(rank+1+int(drawn>>32)*min(try, 1))%len(j.hosts)]
			if dst == src {
				continue
			} else if err := n.checkFlow(&Flow{Src: src, Dst: dst}, uint16(drawn)); err != nil {
				return err
			}
		}
	}
	return nil
}

// alone takes the best of the pairs of links that a message's hash may choose.
func (n *Network) alone(src, dst int32, bytes units.Bytes) (arrives, ends units.Time) {
	arrives, ends = units.Never-1, units.Never-1
	for _, e := range n.epochs {
		for _, pair := range e.Pairs(int(n.hostNodes[src]), int(n.hostNodes[dst])) {
			for alone := range n.idealsBetween(e, bytes, pair[0], pair[1], 0, true) {
				arrives, ends = min(arrives, alone.arrival), min(ends, alone.completion)
			}
		}
	}
	return arrives, ends
}

// OnMessage has a function called at the last ACK of each message of a job, with a number for which Path works during the call.
// All jobs must have a rule other than "arrival", so that the hosts share one thread.
func (n *Network) OnMessage(observe func(id uint32, message *Flow)) {
	n.shared.Messages.OnSent = func(id uint32) { observe(id, n.shared.Flow(id)) }
}

// JobProgress counts the operations of all jobs.
func (n *Network) JobProgress() (done, total int64) {
	for _, j := range n.jobs {
		ownDone, ownTotal := j.run.Progress()
		done, total = done+ownDone, total+ownTotal
	}
	return done, total
}

// jobShareDone goes by bytes, since packets are what takes time to simulate, and one collective may be the whole job.
func (n *Network) jobShareDone() float64 {
	var sent, planned float64
	for _, j := range n.jobs {
		ownSent, ownPlanned := j.run.Volume()
		sent, planned = sent+ownSent, planned+ownPlanned
	}
	return min(1, sent/(planned+1))
}

package fabric

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/internal/workload"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/internal/base/job"
)

// applicationFlows is the room that a run with a job leaves for flows that are started as it runs.
const applicationFlows = 1 << 20

// planJobs reads and places the jobs. Their executors come with the hosts.
func (b *builder) planJobs(world *traffic.World) error {
	taken := map[int32]bool{}
	for _, m := range jobModules() {
		v, _ := param.Resolve(m.Params, b.Setup.Params[m.Name]) // planTraffic has checked them
		switch sources := bit(v.Text("file") != "") + bit(isModel(v)) + bit(v.Size("bytes") > 0); sources {
		case 0:
			continue
		case 1:
		default:
			return v.Blame(m.Name+" can have only one of file, layers and bytes; a model counts as layers", "bytes", "layers", "model")
		}
		b.findServers()
		system, v, err := b.readSystem(m, v)
		if err != nil {
			return err
		}
		hosts, err := b.hostsFor(world, v, taken)
		if err != nil {
			return err
		}
		j := &placedJob{name: m.Name, values: v, connections: queuePairsOf(v), service: device.Service{Scheme: world.For(v).Scheme, Class: world.For(v).Priority}}
		if j.graph, err = b.readJob(m.Name, v, int(v.FloatOr("ranks", float64(len(hosts))))); err != nil {
			return err
		}
		switch ranks := len(j.graph.Ranks); {
		case !v.IsAuto("ranks") && ranks != v.Int("ranks"):
			return v.Errorf("ranks", "ranks = %d, but %s has %d", v.Int("ranks"), m.Name, ranks)
		case ranks > len(hosts):
			return v.Blame(fmt.Sprintf("%s has %d ranks, and only %d hosts to run on", m.Name, ranks, len(hosts)), "hosts", "file", "dataParallel", "layers", "model", "bytes")
		default:
			j.hosts = hosts[:ranks]
		}
		for _, host := range j.hosts {
			taken[host] = true
		}
		if j.options, err = b.optionsOf(v, system, len(j.hosts)); err != nil {
			return err
		}
		j.needsConnections = j.graph.NeedsConnections(j.options)
		b.jobs = append(b.jobs, j)
		for _, warning := range j.graph.Warnings {
			b.warn(warning)
		}
		b.shared.Plan.Coupled = b.shared.Plan.Coupled || v.Text("rule") != string(job.Arrival)
	}
	return b.numberMessages()
}

func (b *builder) numberMessages() error {
	if len(b.jobs) == 0 {
		return nil
	}
	ms := &b.shared.Messages
	if ms.First = uint32(len(b.Flows()) + applicationFlows); ms.First > MaxFlows/2 {
		return b.failAt("", "beside a job, a run may have %d other flows", MaxFlows/2-applicationFlows)
	} else if b.params.Time("measurementWindow") > 0 {
		return b.params.Errorf("measurementWindow", "measurementWindow would end the run before its job; leave it out")
	}
	parts := 1
	if slices.ContainsFunc(b.jobs, func(j *placedJob) bool { return j.service != b.jobs[0].service }) {
		parts = len(b.jobs) // a frame's number must then tell its scheme
	}
	end := uint32(MaxFlows)
	if b.wantsConnections() {
		end = max(firstConnection, 2*ms.First)
	}
	ms.MakeRoom(end, len(b.hostNodes), parts)
	return nil
}

func (b *builder) hostsFor(world *traffic.World, v param.Values, taken map[int32]bool) (ids []int32, err error) {
	hosts, err := world.SelectHosts(v)
	for _, host := range hosts {
		if !taken[host.ID] || v.Text("hosts") != "" {
			ids = append(ids, host.ID)
		}
	}
	rng := random.Stream(b.Setup.Seed, random.Placement, len(b.jobs))
	switch v.Text("placement") {
	case "random":
		rng.Shuffle(len(ids), func(i, j int) { ids[i], ids[j] = ids[j], ids[i] })
	case "randomServers":
		salt := rng.Uint64()
		slices.SortStableFunc(ids, func(x, y int32) int {
			return cmp.Compare(random.Mix(salt+uint64(b.places[x].Server)), random.Mix(salt+uint64(b.places[y].Server)))
		})
	}
	if err == nil && len(ids) == 0 {
		err = v.Blame("the earlier jobs have taken all hosts; set hosts, or their ranks", "file", "layers", "model", "bytes")
	}
	return ids, err
}

func (b *builder) readJob(name string, v param.Values, ranks int) (*job.Job, error) {
	if v.Size("bytes") > 0 {
		return job.Repeated(v.Get("bytes").Where, v.Text("collective"), ranks, v.Int("steps"), v.Size("bytes"))
	} else if isModel(v) {
		training, note, err := trainingOf(v, ranks)
		if err != nil {
			return nil, err
		}
		where := cmp.Or(v.Get("model").Where, v.Get("layers").Where)
		graph, err := training.Job(where)
		if err != nil {
			return nil, param.At(where, err)
		} else if note != "" {
			b.Notes = append(b.Notes, name+": "+note)
		}
		return graph, nil
	} else if b.Setup.ReadFile == nil {
		return nil, v.Errorf("file", "this back end reads no files")
	}
	path := func(name string) string {
		if value := v.Get(name); value.Text != "" && !filepath.IsAbs(value.Text) {
			return filepath.Join(value.Dir, value.Text)
		}
		return v.Text(name)
	}
	graph, err := job.Load(job.Source{
		Path: path("file"), Groups: path("groups"), Ranks: ranks, Resize: !v.IsAuto("ranks"), HasDimensions: v.Text("dimensions") != "",
		FlopRate: v.Float("flopRate"), MemoryRate: v.Float("memoryRate") / 8,
		Read: func(path string) ([]byte, error) {
			data, err := b.Setup.ReadFile(path)
			if err == nil {
				b.remember("%x", sha256.Sum256(data))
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
func (b *builder) startJobs() error {
	network := &workload.JobNetwork{Seed: b.Setup.Seed, Alone: b.alone, Stripes: b.stripesBetween, OnCompletion: b.observeMessage}
	sources := map[int32]*workload.Jobs{}
	for order, j := range b.jobs {
		network.Services = append(network.Services, j.service)
		network.Connections = append(network.Connections, j.connections)
		places := make([]job.Place, len(j.hosts))
		for rank, id := range j.hosts {
			if sources[id] == nil {
				sources[id] = workload.NewJobs(b.shared.Hosts[id], id, network)
				b.shared.Hosts[id].AddSource(sources[id])
				b.shared.Hosts[id].SetHandler(workload.JobOwner, sources[id])
				if b.skipper != nil {
					b.skipper.Executors[id] = sources[id].Host
				}
			}
			places[rank] = b.places[id]
			places[rank].Executor = sources[id].Host
		}
		err := b.checkRanksJoined(j)
		if err != nil {
			return err
		} else if j.run, err = j.graph.Place(order, j.options, places); err != nil {
			return err
		}
		for _, id := range j.hosts {
			b.shared.Hosts[id].Rewake()
		}
	}
	return nil
}

// checkRanksJoined does for a job what checkPaths does for a flow. Its messages are not known yet, so it tries some for each rank.
func (b *builder) checkRanksJoined(j *placedJob) error {
	const tries = 8
	for rank, src := range j.hosts {
		for try := range tries {
			drawn := random.Hash(uint64(try), random.Placement, rank)
			dst := j.hosts[(rank+1+int(drawn>>32)*min(try, 1))%len(j.hosts)]
			if _, apart := b.stripesBetween(src, dst); dst == src || apart != nil { // that is an error only if a message needs the path
				continue
			} else if err := b.checkFlow(&Flow{Src: src, Dst: dst, Scheme: j.service.Scheme}, uint16(drawn)); err != nil {
				return err
			}
		}
	}
	return nil
}

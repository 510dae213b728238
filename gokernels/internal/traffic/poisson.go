package traffic

import (
	"fmt"
	"math"

	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func poissonGenerator(instance int) Generator {
	return Generator{
		Name: instanceName("poisson", instance),
		Doc:  "Background load: each host starts flows as a Poisson process, each to another host chosen uniformly. poisson2 is a second one.",
		Params: []param.Spec{
			param.Float("load", 0, "Offered payload as a part of each host's link rate; 0 is off.").Range(0, 10),
			loadOfParam(),
			param.Text("sizes", "websearch", `Size distribution: "websearch", "hadoop", or a CDF file.`).From("FNCC paper"),
			param.Size("sizeUnit", 1, "Bytes that a size of 1 in that file stands for, such as 1460B if it counts packets.").Range(1, 1e9),
			param.Choice("drawing", "Draw a file's sizes in lines between its points or in steps at them; auto takes steps for Homa's form.", "auto", "lines", "steps"),
			param.Time("start", 0, "When arrivals start."),
			param.Time("duration", units.Millisecond, "For how long flows arrive; the run then drains.").AtLeast(1e-12).From("our choice, for a short run"),
			hostsParam(),
			ConnectionsParam("host"),
		},
		add: func(plan *Plan, world *World, v param.Values) error { return addPoisson(plan, world, v, instance) },
	}
}

func addPoisson(plan *Plan, world *World, v param.Values, instance int) error {
	load := v.Float("load")
	if load == 0 {
		return nil
	}
	hosts, err := world.SelectHosts(v)
	if err == nil {
		hosts, err = ratedForLoad(hosts, v)
	}
	if err != nil {
		return err
	}
	cdf, err := readSizes(world, v)
	if err != nil {
		return err
	}
	start, duration := v.Time("start"), v.Time("duration")
	if start+duration > units.MaxTime {
		return v.Blame("arrivals must end within "+units.MaxTime.String(), "duration", "start")
	}
	mean := max(1, cdf.Mean())
	if err := plan.reserve(1.01 * load * capacityOf(hosts, duration) / mean); err != nil {
		return v.Blame(err.Error(), "duration", "load")
	}
	plan.Load.ask(world, hosts, v, start, duration)
	for i, host := range hosts {
		rng := random.Stream(world.Seed, random.Poisson, instance<<32|int(host.ID))
		meanGap := mean * units.BitPicosPerByte / (load * float64(host.Rate))
		first := len(plan.Flows)
		gap := func() float64 { return -math.Log(1-rng.Float64()) * meanGap }
		for at := gap(); at < float64(duration); at += gap() {
			dst := hosts[(i+1+rng.IntN(len(hosts)-1))%len(hosts)]
			size := cdf.Size(100 * rng.Float64())
			plan.Flows = append(plan.Flows, Flow{Src: host.ID, Dst: dst.ID, Bytes: size, Start: start + units.Time(at), Priority: world.Priority, Scheme: world.Scheme})
			plan.Load.Offered += plan.Load.share(start+units.Time(at), size)
		}
		if count := v.Int("queuePairs"); count > 0 {
			plan.HasConnections = true
			assignConnections(plan.Flows[first:], count, world.Seed+uint64(instance)<<32)
		}
	}
	return nil
}

// assignConnections gives the flows of one host to the connections to their receivers, in turn.
func assignConnections(flows []Flow, count int, seed uint64) {
	sent := map[int32]int{}
	for i := range flows {
		flow := &flows[i]
		turn := sent[flow.Dst] % count
		sent[flow.Dst]++
		flow.Connection = uint8(turn + 1)
		flow.Label = uint16(random.Hash(seed, random.ConnectionPort, turn<<40|int(flow.Src)<<20|int(flow.Dst)))
	}
}

// Sizes reads the distribution that some parameter of a source names, as poisson.sizes does.
func (w *World) Sizes(v param.Values, name string) (CDF, error) {
	as, err := param.Resolve(poissonGenerator(0).Params, param.Given{"sizes": v.Get(name)})
	if err != nil {
		return nil, err
	}
	return readSizes(w, as)
}

func readSizes(world *World, v param.Values) (CDF, error) {
	name := v.Get("sizes")
	if cdf := Builtin(name.Text); cdf != nil {
		if v.Float("sizeUnit") != 1 || v.Text("drawing") == "steps" {
			return nil, v.Blame("sizeUnit and drawing are for a file, and "+name.Text+" is built in", "sizeUnit", "drawing")
		}
		return cdf, nil
	}
	path, text, err := world.ReadFile(name.Dir, name.Text)
	if err != nil {
		return nil, v.Errorf("sizes", `sizes = %q is not "websearch", "hadoop" or a CDF file: %w`, name.Text, err)
	}
	file, err := ParseSizes(path, text)
	if err != nil {
		return nil, err
	}
	unit := v.Float("sizeUnit")
	cdf, description := file.Distribution(v.Text("drawing"), unit)
	if cdf[len(cdf)-1].Bytes > MaxFlowBytes {
		return nil, v.Errorf("sizeUnit", "sizeUnit makes flows larger than the limit of %v", units.Bytes(MaxFlowBytes))
	}
	world.Note(path + ": " + description)
	if file.Skipped > 0 {
		world.Warn(fmt.Sprintf("%s: rows with a share of 0 and a size above a later one's are left out: %d", path, file.Skipped))
	}
	if mean := cdf.Mean() / unit; file.StatedMean > 0 && math.Abs(mean/file.StatedMean-1) > 0.01 {
		world.Warn(fmt.Sprintf("%s: its first line gives a mean of %g, but its rows give %.6g; the load follows the rows", path, file.StatedMean, mean))
	}
	if v.Get("sizeUnit").Where == "" && unit == 1 && file.seemsToCountPackets(cdf.Mean()) {
		world.Warn(path + ": these sizes look like packets, but are taken as bytes; set poisson.sizeUnit to a packet's payload, or to 1B")
	}
	return cdf, nil
}

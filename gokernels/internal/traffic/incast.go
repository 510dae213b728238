package traffic

import (
	"fmt"
	"math"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func incastGenerator(instance int) Generator {
	maker := func(plan *Plan, world *World, v param.Values, hosts []Host, bytes units.Bytes) (pattern, error) {
		return makeIncast(plan, world, v, hosts, bytes, instance)
	}
	return patternGenerator(instanceName("incast", instance), "Incast: in each round, hosts drawn at random send to one more at the same instant. incast2 is a second one.",
		"What each sender sends", maker,
		param.Int("senders", 0, "Number of senders.").AtLeast(1).Derive("all hosts but the receiver"),
		param.Text("receivers", "", "Ids of the hosts among which each round's receiver is drawn. They need not be among hosts; empty for those."),
		param.Float("load", 0, "Let rounds arrive as a Poisson process that offers this part of all hosts' link rates; replaces rounds and interval.").Range(0, 10),
		loadOfParam(),
		param.Time("duration", 0, "For how long rounds arrive at that load.").AtLeast(1e-12).Derive("until poisson's arrivals end, or 1 ms without them"))
}

func makeIncast(plan *Plan, world *World, v param.Values, hosts []Host, bytes units.Bytes, instance int) (p pattern, err error) {
	receivers, err := world.ListedHosts(v, "receivers")
	if err != nil {
		return p, err
	}
	most := len(hosts)
	if receivers == nil || slices.ContainsFunc(receivers, func(h Host) bool { return slices.Contains(hosts, h) }) {
		most--
	}
	senders := int(v.FloatOr("senders", float64(most)))
	if senders > most {
		return p, v.Errorf("senders", "an incast of %d senders needs %d hosts, and there are %d", senders, senders+len(hosts)-most, len(hosts))
	}
	rng, total := random.Stream(world.Seed, random.Incast, 2*instance), units.Bytes(senders)*bytes
	p = pattern{kind: Incast, flows: float64(senders), round: func(r *round) {
		order := rng.Perm(len(hosts))
		receiver := hosts[order[0]]
		if receivers != nil {
			receiver = receivers[rng.IntN(len(receivers))]
		}
		for _, i := range slices.DeleteFunc(order, func(i int) bool { return hosts[i] == receiver })[:senders] {
			r.send(hosts[i], receiver, bytes)
		}
		share := plan.Load.share(r.template.Start, total)
		plan.Load.Incast += share
		plan.Load.Offered += share
	}}
	if v.Float("load") > 0 {
		p.starts, err = incastArrivals(plan, world, v, hosts, total, senders, instance)
	}
	return p, err
}

func incastArrivals(plan *Plan, world *World, v param.Values, hosts []Host, bytesEach units.Bytes, senders, instance int) ([]units.Time, error) {
	hosts, err := ratedForLoad(hosts, v)
	if err != nil {
		return nil, err
	}
	start, usual := v.Time("start"), units.Millisecond
	if plan.Load.End > start {
		usual = plan.Load.End - start
	}
	duration := v.TimeOr("duration", usual)
	rounds := v.Float("load") * capacityOf(hosts, duration) / float64(bytesEach)
	switch {
	case v.Int("rounds") != 1:
		return nil, v.Blame("an incast is set by its load or by its rounds, not by both", "rounds")
	case start+duration > units.MaxTime:
		return nil, v.Blame("arrivals must end within "+units.MaxTime.String(), "duration", "start")
	case rounds*float64(senders) > MaxFlows:
		return nil, v.Blame(fmt.Sprintf("this would make %.0f flows; the limit is %d", rounds*float64(senders), MaxFlows), "duration", "load")
	}
	plan.Load.ask(world, hosts, v, start, duration)
	starts, rng := []units.Time{}, random.Stream(world.Seed, random.Incast, 2*instance+1)
	gap := func() float64 { return -math.Log(1-rng.Float64()) * float64(duration) / rounds }
	for at := gap(); at < float64(duration); at += gap() {
		starts = append(starts, start+units.Time(at))
	}
	return starts, nil
}

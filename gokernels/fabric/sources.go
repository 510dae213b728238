package fabric

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/internal/workload"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
)

// SourceModules declares the controller's submodules for the sources that are written against package verbs. Every run has them all.
func SourceModules(registry *cc.Registry) (modules []Module) {
	for _, s := range registry.Sources() {
		modules = append(modules, sourceModule(s))
	}
	return modules
}

func sourceModule(s verbs.Source) Module {
	return Module{s.Name, typeName("fncc.traffic", s.Name), s.Doc, slices.Concat(s.Params, traffic.ServiceParams())}
}

// source is one of them that is on.
type source struct {
	verbs.Source
	verbs.Parts
	service device.Service
	vector  int // its first
}

// sourceView implements verbs.Network.
type sourceView struct {
	world  *traffic.World
	values param.Values
	warmup units.Time
}

func (v sourceView) Warmup() units.Time { return v.warmup }

func (v sourceView) Hosts(parameter string) (ids []int, err error) {
	hosts, err := v.world.ListedHosts(v.values, parameter)
	if len(hosts) == 0 {
		hosts = v.world.Hosts
	}
	for _, host := range hosts {
		ids = append(ids, int(host.ID))
	}
	return ids, err
}

func (v sourceView) Sizes(parameter string) (func(*rand.Rand) units.Bytes, error) {
	cdf, err := v.world.Sizes(v.values, parameter)
	return func(rng *rand.Rand) units.Bytes { return cdf.Size(100 * rng.Float64()) }, err
}

func (b *builder) planSources(world *traffic.World) error {
	for _, s := range b.registry.Sources() {
		v, err := b.resolvePart("source", s.Name, sourceModule(s).Params)
		if err != nil {
			return err
		}
		parts, err := s.New(v, sourceView{world, v, b.Setup.Warmup})
		switch {
		case err != nil:
			return err
		case parts.NewApplication == nil:
		case b.params.Time("measurementWindow") > 0 && len(b.Flows()) == 0:
			return b.params.Errorf("measurementWindow", "measurementWindow is for flows, and would end the run before %s; use sim-time-limit", s.Name)
		case workload.FirstSourceOwner+len(b.sources) > math.MaxUint8:
			return b.failAt("", "a run can have %d sources of applications", len(b.sources))
		default:
			b.sources = append(b.sources, &source{Source: s, Parts: parts, service: device.Service{Scheme: world.For(v).Scheme, Class: world.For(v).Priority}})
		}
	}
	return nil
}

// startSources gives the hosts their applications. A source's streams follow from its name, so that another source does not shift them.
func (b *builder) startSources() error {
	for i, s := range b.sources {
		name := fnv.New64a()
		name.Write([]byte(s.Name))
		for id, host := range b.shared.Hosts {
			if host == nil {
				continue
			}
			e := &workload.Endpoint{
				Host: host, Owner: uint8(workload.FirstSourceOwner + i), Seed: random.Hash(b.Setup.Seed+name.Sum64(), random.Application, id),
				Like: Flow{Src: int32(id), Priority: s.service.Class, Scheme: s.service.Scheme}, Now: host.NICs[0].LastEvent,
			}
			if e.Application = s.NewApplication(e); e.Application != nil {
				host.SetHandler(e.Owner, e.Application)
				host.At(0, e.Application.Start)
			}
		}
	}
	return nil
}

func (b *builder) declareSourceVectors() {
	for _, s := range b.sources {
		s.vector = len(b.Vectors)
		for _, v := range s.Vectors {
			b.declare(b.Setup.Controller+"."+s.Name, v.Name, v.Unit)
		}
	}
}

// sourceResults implements verbs.Results.
type sourceResults struct {
	*collector
	source  *source
	samples []Sample
	hash    uint64
}

func (r *sourceResults) Scalar(name, unit string, value float64) { r.add(name, unit, value) }

func (r *sourceResults) Warn(message string) { r.results.Remarks = append(r.results.Remarks, message) }

func (r *sourceResults) Sample(vector int, at units.Time, value float64) {
	if vector < 0 || vector >= len(r.source.Vectors) || at < 0 || at > r.end {
		r.results.Err = cmp.Or(r.results.Err, fmt.Errorf("source %s records vector %d at %v, but it declares %d, and the run ended at %v", r.source.Name, vector, at, len(r.source.Vectors), r.end))
		return
	}
	r.samples = append(r.samples, Sample{Vector: r.source.vector + vector, At: at, Value: value})
	r.hash = random.Mix(r.hash + uint64(at))
}

// recordSources returns their part of the fingerprint.
func (c *collector) recordSources() (hash uint64) {
	for _, s := range c.sources {
		r := &sourceResults{collector: c, source: s, hash: hash}
		if s.Finish != nil {
			s.Finish(c.end, r)
		}
		slices.SortStableFunc(r.samples, func(a, b Sample) int { return cmp.Compare(a.At, b.At) })
		for _, sample := range r.samples {
			c.record(sample)
		}
		hash = r.hash
	}
	return hash
}

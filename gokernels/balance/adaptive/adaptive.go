// Package adaptive lets each switch prefer its ports with short queues, as htsim's do.
package adaptive

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/balance/bitmap"
	"github.com/fncc-sim/fncc/gokernels/balance/mixed"
	"github.com/fncc-sim/fncc/gokernels/balance/oblivious"
	"github.com/fncc-sim/fncc/gokernels/balance/reps"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const (
	source = "htsim's ecmp_ar"
	// A flow that has been silent for this many gaps is taken for a new one.
	gapsRemembered = 1000
)

// Balancer describes adaptive routing.
func Balancer() balance.Balancer {
	return balance.Balancer{
		Name: "adaptive",
		Doc: "Each switch takes a port of the lowest level. The levels end at 5%, 10% and 20% of the port's queueLimit, " +
			"or of one BDP if it has none.",
		Params: []param.Spec{
			param.Choice("by", "Choose for each packet; keep a flow's port until it pauses; or hash, and let half of the packets avoid a port of the worst level.",
				"packet", "flowlet", "hybrid").From(source),
			param.Time("flowletGap", 10*units.Microsecond, "Silence after which a flow may move, with a chance of one half.").Range(0, 1).From(source),
			param.Time("levelLifetime", 100*units.Nanosecond, "How long a port's level is reused.").Range(0, 1).From(source),
			param.Choice("senders", "A balancer that also runs at the senders, as under htsim's ecmp_host_ar.", "ecmp", "oblivious", "reps", "bitmap", "mixed").From(source),
			param.Int("paths", 64, "The entropy values of a flow under that balancer; a power of two.").Range(1, balance.Entropies).From(source),
		},
		New: newParts,
	}
}

func newParts(v param.Values, net balance.Network) (balance.Parts, error) {
	parts, by := balance.Parts{Grain: balance.ByPacket}, v.Text("by")
	if by == "flowlet" {
		parts.Grain = balance.ByFlowlet
	}
	for _, b := range []balance.Balancer{oblivious.Balancer(), reps.Balancer(), bitmap.Balancer(), mixed.Balancer()} {
		if b.Name != v.Text("senders") {
			continue
		}
		own, _ := param.Resolve(b.Params, param.Given{"paths": v.Get("paths")}) // it has the same range here
		atSender, err := b.New(own, net)
		if err != nil {
			return parts, err
		}
		parts.NewSender, parts.Grain = atSender.NewSender, max(parts.Grain, atSender.Grain)
	}
	gap, lifetime := v.Time("flowletGap"), v.Time("levelLifetime")
	parts.NewChooser = func(s balance.Switch) balance.Chooser {
		r := &router{Switch: s, rng: s.Rand(), lifetime: lifetime, gauges: make([]gauge, s.Ports())}
		for port := range r.gauges {
			r.gauges[port].limit = cmp.Or(s.Limit(port), net.BDP)
		}
		switch by {
		case "flowlet":
			return &flowlets{router: r, gap: gap, ports: balance.Flows[int16]{Lifetime: max(units.Millisecond, gapsRemembered*gap)}}
		case "hybrid":
			return hybrid{r}
		}
		return r
	}
	return parts, nil
}

type gauge struct {
	limit      units.Bytes
	validUntil units.Time
	level      int
}

type router struct {
	balance.Switch
	rng      *rand.Rand
	lifetime units.Time
	gauges   []gauge
	best     []int16
}

func (r *router) level(now units.Time, port int) int {
	g := &r.gauges[port]
	if now >= g.validUntil {
		bytes := r.Waiting(port) + r.Sending(port)
		g.validUntil, g.level = now+r.lifetime, 0
		for _, share := range [...]units.Bytes{20, 10, 5} {
			if bytes*share >= g.limit {
				g.level++
			}
		}
	}
	return g.level
}

func (r *router) Choose(now units.Time, _ *balance.Packet, ports []int16, _ int) int {
	lowest := r.level(now, int(ports[0]))
	r.best = append(r.best[:0], ports[0])
	for _, port := range ports[1:] {
		switch level := r.level(now, int(port)); {
		case level < lowest:
			lowest, r.best = level, append(r.best[:0], port)
		case level == lowest:
			r.best = append(r.best, port)
		}
	}
	return int(r.best[r.rng.IntN(len(r.best))])
}

type flowlets struct {
	*router
	gap   units.Time
	ports balance.Flows[int16]
}

func (f *flowlets) Choose(now units.Time, p *balance.Packet, ports []int16, hashed int) int {
	port, silence := f.ports.Touch(now, p.Flow)
	switch failed := !slices.Contains(ports, *port); {
	case silence == units.Never:
		*port = int16(f.router.Choose(now, p, ports, hashed))
	case failed || (silence > f.gap && f.rng.IntN(2) == 0):
		if other := f.router.Choose(now, p, ports, hashed); failed || f.level(now, other) < f.level(now, int(*port)) {
			*port = int16(other)
			f.CountReroute()
		}
	}
	return int(*port)
}

type hybrid struct{ *router }

func (h hybrid) Choose(now units.Time, p *balance.Packet, ports []int16, hashed int) int {
	own := h.level(now, hashed)
	isWorst := !slices.ContainsFunc(ports, func(port int16) bool { return h.level(now, int(port)) > own })
	if isWorst && h.rng.IntN(2) == 0 {
		return h.router.Choose(now, p, ports, hashed)
	}
	return hashed
}

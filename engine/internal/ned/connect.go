package ned

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Limits of the connections section.
const (
	maxLinks      = 1 << 20
	maxIterations = 1 << 24
)

func (b *builder) addConnections(d *declaration) error {
	for _, c := range d.connections {
		s := &scope{owner: b.root, this: b.root, variables: map[string]int{}}
		channels := make([][]layer, len(c.links))
		for i := range c.links {
			l := &c.links[i]
			builtin, layers, err := b.use(cmp.Or(l.channelType, channelType), d, l.where, layer{&l.channel, s})
			if err != nil {
				return err
			} else if channels[i] = layers; builtin != channelType {
				return fmt.Errorf("%s: %s is not a channel", l.where, l.channelType)
			}
		}
		err := b.repeat(s, c.loops, c.where, func() error {
			for i := range c.links {
				l := &c.links[i]
				if err := b.repeat(s, l.loops, l.where, func() error { return b.connect(s, l, channels[i]) }); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// repeat runs body for each combination of the loops that passes the conditions.
func (b *builder) repeat(s *scope, loops []loop, where string, body func() error) error {
	if len(loops) == 0 {
		return body()
	}
	l := loops[0]
	if l.name == "" {
		if holds, err := s.holds(l.from, where); err != nil || !holds {
			return err
		}
		return b.repeat(s, loops[1:], where, body)
	}
	from, fromErr := s.integer(l.from, where)
	to, toErr := s.integer(l.to, where)
	if err := cmp.Or(fromErr, toErr); err != nil {
		return err
	}
	if b.iterations += max(0, to-from+1); b.iterations > maxIterations {
		return fmt.Errorf("%s: the loops run more than the limit of %d times", where, maxIterations)
	}
	defer delete(s.variables, l.name)
	for i := from; i <= to; i++ {
		s.variables[l.name] = i
		if err := b.repeat(s, loops[1:], where, body); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) connect(s *scope, l *link, channel []layer) (err error) {
	if b.links++; b.links > maxLinks {
		return fmt.Errorf("%s: more links than the limit of %d", l.where, maxLinks)
	}
	var nodes, ports [2]int
	for side, g := range l.ends {
		if nodes[side], ports[side], err = b.claim(s, g, l.where); err != nil {
			return err
		}
	}
	// Each direction is a channel of its own, named after the gate that it leaves.
	for side, node := range nodes {
		in := b.root.child(fmt.Sprintf("%s.ethg$o[%d].channel", b.Setup.Nodes[node].Name, ports[side]), -1, channelSpecs, channel)
		given, err := in.given()
		if err != nil {
			return err
		}
		for name, instead := range map[string]string{"ber": "lossRate", "per": "lossRate", "disabled": "outages"} {
			if given[name].Number != 0 {
				return fmt.Errorf("%s: a channel's %s is not used; set %s on one of the link's interfaces", given[name].Where, name, instead)
			}
		}
		b.Setup.Nodes[node].Ports[ports[side]] = fabric.PortSetup{
			Peer: nodes[1-side], PeerPort: ports[1-side], Where: cmp.Or(given["datarate"].Where, l.where),
			Rate: units.BitRate(wholeOrHuge(given["datarate"].Number)), Delay: units.Time(wholeOrHuge(given["delay"].Number * 1e12)),
		}
	}
	return nil
}

// claim finds the node and the free port that a gate means.
func (b *builder) claim(s *scope, g gate, where string) (node, port int, err error) {
	v, index := b.vectors[g.module], 0
	if g.index != nil {
		if index, err = s.integer(g.index, where); err != nil {
			return 0, 0, err
		}
	}
	switch {
	case v.size > 0 && v.isVector != (g.index != nil):
		return 0, 0, fmt.Errorf("%s: %s needs an index if, and only if, it is a vector", where, g.module)
	case index < 0 || index >= v.size:
		return 0, 0, fmt.Errorf("%s: there is no host or switch %s[%d]; %s has %d modules", where, g.module, index, g.module, v.size)
	}
	node = v.first + index
	setup := &b.Setup.Nodes[node]
	if g.port != nil {
		if port, err = s.integer(g.port, where); err != nil {
			return 0, 0, err
		}
	} else if port = slices.IndexFunc(setup.Ports, func(p fabric.PortSetup) bool { return p.Peer < 0 }); port < 0 && len(setup.Ports) < fabric.MaxPorts {
		port, setup.Ports = len(setup.Ports), append(setup.Ports, fabric.PortSetup{Peer: -1})
	} else if port < 0 {
		return 0, 0, fmt.Errorf("%s: %s would have more ports than the limit of %d", where, setup.Name, fabric.MaxPorts)
	}
	if port < 0 || port >= len(setup.Ports) || setup.Ports[port].Peer >= 0 {
		return 0, 0, fmt.Errorf("%s: %s.ethg[%d] does not exist or is linked already", where, setup.Name, port)
	}
	setup.Ports[port].Peer = node
	return node, port, nil
}

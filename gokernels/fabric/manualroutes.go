package fabric

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

type manualRoute struct {
	route.Manual
	text, where string
}

func (b *builder) readManualRoutes() error {
	byName := map[string]int32{}
	for i, node := range b.Setup.Nodes {
		byName[node.Name] = int32(i)
	}
	for i, node := range b.Setup.Nodes {
		value, first := node.Params["routes"], len(b.manualRoutes)
		for item := range strings.SplitSeq(value.Text, ";") {
			if item = strings.TrimSpace(item); item == "" {
				continue
			}
			m, err := b.parseRoute(int32(i), strings.Fields(item), byName)
			if err == nil && slices.ContainsFunc(b.manualRoutes[first:], func(other manualRoute) bool { return other.Edge == m.Edge }) {
				err = fmt.Errorf("%s has a route to that switch already", node.Name)
			}
			if err != nil {
				return param.At(value.Where, fmt.Errorf("route %q: %w", item, err))
			}
			b.manualRoutes, b.hasManualRoutes = append(b.manualRoutes, manualRoute{m, item, value.Where}), true
		}
	}
	return nil
}

func (b *builder) parseRoute(node int32, fields []string, byName map[string]int32) (m route.Manual, err error) {
	if len(fields) != 3 || fields[1] != "via" {
		return m, errors.New("expected SWITCH via NEIGHBOUR")
	}
	for _, name := range []string{fields[0], fields[2]} {
		if i, found := byName[name]; !found {
			return m, fmt.Errorf("no switch has the name %q", name)
		} else if !b.graph.Nodes[i].IsSwitch {
			return m, fmt.Errorf("%s is a host; a route leads to all hosts of a switch, so name that", name)
		}
	}
	target := byName[fields[0]]
	switch m = (route.Manual{Node: node, Next: byName[fields[2]], Edge: b.graph.EdgeOf(int(target))}); {
	case target == node:
		err = fmt.Errorf("%s needs no route to itself", fields[0])
	case m.Edge < 0:
		err = fmt.Errorf("%s has no hosts", fields[0])
	case !slices.ContainsFunc(b.graph.Nodes[node].Links, func(l route.Link) bool { return l.Peer == m.Next }):
		err = fmt.Errorf("%s has no link to %s", b.Setup.Nodes[node].Name, fields[2])
	}
	return m, err
}

// overrideRoutes refuses a loop, since frames have no time to live.
func (b *builder) overrideRoutes(from units.Time, routes *route.Routes) error {
	for _, m := range b.manualRoutes {
		routes.Override(m.Manual)
	}
	for _, m := range b.manualRoutes {
		var names []string
		for _, node := range routes.Loop(m.Manual) {
			names = append(names, b.Setup.Nodes[node].Name)
		}
		if names != nil {
			return b.failAt(m.where, "route %q: from %v on, frames could go round for ever: %s", m.text, from, strings.Join(names, " -> "))
		}
	}
	return nil
}

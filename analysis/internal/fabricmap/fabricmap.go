// Package fabricmap lays a network out for the report's map: in tiers above the hosts, or on a circle if it has none.
package fabricmap

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// The drawing's width, the distance of its tiers, and its margin.
const width, tierGap, margin = 1200.0, 120.0, 30.0

// A larger network is folded until it has no more nodes in a tier, and no more links. A k=8 fat-tree just fits.
const mostInTier, mostLinks = 128, 600

// Node is a host or a switch, or several neighbours of one tier.
type Node struct {
	Name   string  `json:"name"`
	X      float64 `json:"x"`
	Y      float64 `json:"y"`
	IsHost bool    `json:"isHost,omitempty"`
	Count  int     `json:"count"`
}

// Layout is a network as it is drawn. Link i has the halves 2i and 2i+1, which stand for the ports at its two ends.
type Layout struct {
	Nodes  []Node   `json:"nodes"`
	Links  [][2]int `json:"links"`
	Labels []string `json:"labels"` // by half
	Height float64  `json:"height"`
	Folded bool     `json:"folded"`
	halves map[string]int
}

// Half returns the half that shows a port. A link inside a folded node has none.
func (l *Layout) Half(port string) (half int, drawn bool) {
	half, drawn = l.halves[port]
	return half, drawn
}

func nodeOf(port string) string { return port[:max(0, strings.LastIndex(port, "."))] }

type graph struct {
	ports      []*study.Port
	neighbours map[string][]string
	tiers      [][]string
}

// New returns nil for results that tell of no links.
func New(ports map[string]*study.Port) *Layout {
	g := &graph{neighbours: map[string][]string{}}
	var hosts []string
	for _, name := range slices.SortedFunc(maps.Keys(ports), study.NaturalCompare) {
		if p := ports[name]; p.Peer != "" {
			own, peer := nodeOf(name), nodeOf(p.Peer)
			g.ports, g.neighbours[own] = append(g.ports, p), append(g.neighbours[own], peer)
			if p.IsHost {
				hosts = append(hosts, own)
			} else if ports[p.Peer] == nil { // a host of another model
				hosts, g.neighbours[peer] = append(hosts, peer), append(g.neighbours[peer], own)
			}
		}
	}
	if len(hosts) == 0 {
		return nil
	}
	g.findTiers(hosts)
	for most := mostInTier; ; most /= 2 {
		if l := g.fold(most); len(l.Links) <= mostLinks || most == 1 {
			return l
		}
	}
}

// findTiers goes up from the hosts, and puts each node near the neighbours below it, or a host near its switches.
func (g *graph) findTiers(hosts []string) {
	seen := map[string]bool{}
	for next := hosts; ; {
		slices.SortFunc(next, study.NaturalCompare)
		tier := slices.DeleteFunc(slices.Compact(next), func(name string) bool { return seen[name] })
		if len(tier) == 0 {
			break
		}
		g.tiers, next = append(g.tiers, tier), nil
		for _, name := range tier {
			seen[name], next = true, append(next, g.neighbours[name]...)
		}
	}
	for i := 2; i < len(g.tiers); i++ {
		g.sortBy(g.tiers[i], g.tiers[i-1])
	}
	if len(g.tiers) > 1 {
		g.sortBy(g.tiers[0], g.tiers[1])
	}
}

func (g *graph) sortBy(tier, other []string) {
	places, middles := map[string]int{}, map[string]float64{}
	for place, name := range other {
		places[name] = place
	}
	for _, name := range tier {
		var sum, count float64
		for _, neighbour := range g.neighbours[name] {
			if place, found := places[neighbour]; found {
				sum, count = sum+float64(place), count+1
			}
		}
		middles[name] = sum / count
	}
	slices.SortStableFunc(tier, func(a, b string) int { return cmp.Compare(middles[a], middles[b]) })
}

// isFlat reports whether all switches have hosts and close a cycle, as in a ring or a Jellyfish.
func (g *graph) isFlat() bool {
	if len(g.tiers) != 2 {
		return false
	}
	hostPorts := 0
	for _, host := range g.tiers[0] {
		hostPorts += len(g.neighbours[host])
	}
	return len(g.ports)-2*hostPorts >= 2*len(g.tiers[1]) && len(g.tiers[1]) > 2
}

// place returns where a node lies, at some part of the way along its tier.
func (g *graph) place(tier int, along float64) (x, y, height float64) {
	if !g.isFlat() {
		height = tierGap*float64(len(g.tiers)-1) + 2*margin
		return margin + along*(width-2*margin), height - margin - tierGap*float64(tier), height
	}
	height = 480
	radius, angle := (height/2-margin)*(1-0.3*float64(tier)), 2*math.Pi*along
	return width/2 + 2*radius*math.Sin(angle), height/2 - radius*math.Cos(angle), height
}

// fold joins neighbours in each tier, so that it has at most so many nodes.
func (g *graph) fold(most int) *Layout {
	l, nodes := &Layout{halves: map[string]int{}}, map[string]int{}
	for number, tier := range g.tiers {
		groups := slices.Collect(slices.Chunk(tier, (len(tier)+most-1)/most))
		for i, group := range groups {
			n := Node{Name: safe.Text(group[0]), IsHost: number == 0, Count: len(group)}
			if n.X, n.Y, l.Height = g.place(number, (float64(i)+0.5)/float64(len(groups))); n.Count > 1 {
				n.Name, l.Folded = n.Name+" to "+safe.Text(group[n.Count-1]), true
			}
			for _, name := range group {
				nodes[name] = len(l.Nodes)
			}
			n.X, n.Y = math.Round(10*n.X)/10, math.Round(10*n.Y)/10
			l.Nodes = append(l.Nodes, n)
		}
	}
	halves := map[[2]int]int{}
	for _, p := range g.ports {
		from, to := nodes[nodeOf(p.Name)], nodes[nodeOf(p.Peer)]
		half, known := halves[[2]int{from, to}]
		switch {
		case from == to:
			continue
		case !known:
			half = len(l.Labels)
			halves[[2]int{from, to}], halves[[2]int{to, from}] = half, half+1
			l.Links, l.Labels = append(l.Links, [2]int{from, to}), append(l.Labels, "", "")
		}
		if l.halves[p.Name] = half; l.Labels[half] == "" {
			l.Labels[half] = safe.Text(p.Name)
		} else {
			l.Labels[half] = "the ports of " + l.Nodes[from].Name
		}
	}
	return l
}

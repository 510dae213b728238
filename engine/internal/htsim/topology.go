package htsim

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const (
	maxLinks = 1 << 20
	// failedShare is what is left of the rate of a link that -failed hits.
	failedShare = 0.25
)

// tier describes the switches of one level, and the links below them.
type tier struct {
	where            string
	rate             units.BitRate
	delay, latency   units.Time // of a link, and of a switch
	down, up, bundle int
	keys             []string // that its section has
}

// tree is a fat-tree of two or three tiers.
type tree struct {
	where          string
	hosts, podSize int
	tiers          []tier
}

// regularTree returns the k-ary tree with that many hosts.
func regularTree(where string, hosts, tiers int, link tier) (*tree, error) {
	link.where, link.bundle = where, 1
	t := &tree{where: where, hosts: hosts, podSize: hosts}
	half, count := 0, 0
	for count < hosts {
		if half++; tiers == 2 {
			count = 2 * half * half
		} else {
			count = 2 * half * half * half
		}
	}
	if count != hosts {
		return nil, fmt.Errorf("%s: no k-ary tree of %d tiers has %d hosts, and the next has %d; describe the network with -topo", where, tiers, hosts, count)
	}
	link.down, link.up = half, half
	if t.tiers = []tier{link, link}; tiers == 3 {
		t.podSize, t.tiers = half*half, append(t.tiers, link)
	}
	t.tiers[tiers-1].down, t.tiers[tiers-1].up = 2*half, 0
	return t, nil
}

func parseTree(path, text string) (*tree, error) {
	t, tiers := &tree{where: path + ":1"}, 0
	for number, line := range textfile.Lines(text) {
		line, _, _ = strings.Cut(line, "#")
		if fields := strings.Fields(line); len(fields) > 0 {
			where := fmt.Sprintf("%s:%d", path, number)
			if err := t.set(where, fields, &tiers); err != nil {
				return nil, fmt.Errorf("%s: %w", where, err)
			}
		}
	}
	if t.hosts == 0 || t.podSize == 0 || tiers < 2 || tiers > 3 || len(t.tiers) != tiers {
		return nil, fmt.Errorf("%s: a topology needs Nodes, Podsize, Tiers of 2 or 3, and a section for each tier", t.where)
	}
	for _, tier := range t.tiers {
		if !slices.Contains(tier.keys, "downlink_latency_ns") {
			return nil, fmt.Errorf("%s: the tier needs Downlink_Latency_ns, as in htsim", tier.where)
		}
	}
	return t, nil
}

func (t *tree) set(where string, fields []string, tiers *int) error {
	if len(fields) != 2 {
		return fmt.Errorf("expected a key and a number, found %d words", len(fields))
	}
	key := strings.ToLower(fields[0])
	value, err := strconv.ParseFloat(fields[1], 64)
	if err != nil || !(value >= 0 && value <= 1e9) {
		return fmt.Errorf("%s must be a number from 0 to 1e9, not %q", fields[0], fields[1])
	}
	counts, own := map[string]*int{"nodes": &t.hosts, "podsize": &t.podSize, "tiers": tiers}, &tier{}
	if len(t.tiers) > 0 {
		own = &t.tiers[len(t.tiers)-1]
		counts = map[string]*int{"radix_down": &own.down, "radix_up": &own.up, "bundle": &own.bundle}
	}
	if key != "tier" && slices.Contains(own.keys, key) {
		return fmt.Errorf("the tier has %s twice", fields[0])
	}
	own.keys = append(own.keys, key)
	switch {
	case counts[key] != nil && (value != math.Trunc(value) || value > fabric.MaxNodes):
		return fmt.Errorf("%s must be a whole number up to %d", fields[0], fabric.MaxNodes)
	case counts[key] != nil:
		*counts[key] = int(value)
	case key == "tier" && (value != float64(len(t.tiers)) || len(t.tiers) == 3):
		return fmt.Errorf("tiers come in order from 0 to at most 2, and %v does not", value)
	case key == "tier":
		t.tiers = append(t.tiers, tier{where: where, bundle: 1})
	case len(t.tiers) == 0:
		return fmt.Errorf("%q is not Nodes, Tiers, Podsize or Tier", fields[0])
	case key == "downlink_speed_gbps":
		own.rate = units.BitRate(value * 1e9)
	case key == "downlink_latency_ns":
		own.delay = units.Time(value * 1e3)
	case key == "switch_latency_ns":
		own.latency = units.Time(value * 1e3)
	case key == "oversubscribed", key == "queue_down", key == "queue_up": // the radixes tell the first, and htsim overrides the others
	default:
		return fmt.Errorf("%q is no key of a tier", fields[0])
	}
	return nil
}

// shape counts the switches.
type shape struct{ pods, leavesPerPod, middlesPerPod, coresPerMiddle int }

func (t *tree) shape() (s shape, err error) {
	for i, tier := range t.tiers {
		if tier.rate == 0 || tier.down == 0 || tier.bundle == 0 || (tier.up == 0 && i+1 < len(t.tiers)) {
			return s, fmt.Errorf("%s: the tier needs Downlink_speed_Gbps, Radix_Down, and below the top Radix_Up, all above 0", tier.where)
		} else if i+1 < len(t.tiers) && tier.up%max(1, t.tiers[i+1].bundle) != 0 {
			return s, fmt.Errorf("%s: Radix_Up %d is no multiple of the next tier's Bundle", tier.where, tier.up)
		}
	}
	leaf, middle := t.tiers[0], t.tiers[1]
	s = shape{pods: t.hosts / t.podSize, leavesPerPod: t.podSize / leaf.down, middlesPerPod: leaf.up / middle.bundle}
	if len(t.tiers) == 3 {
		s.coresPerMiddle = middle.up / t.tiers[2].bundle
	}
	nodes := t.hosts + s.pods*(s.leavesPerPod+s.middlesPerPod) + s.middlesPerPod*s.coresPerMiddle
	switch links := t.hosts + s.pods*(s.leavesPerPod*leaf.up+s.middlesPerPod*middle.up); {
	case leaf.bundle != 1:
		return s, fmt.Errorf("%s: a Bundle of links to each host is not implemented", leaf.where)
	case t.hosts%t.podSize != 0 || t.podSize%leaf.down != 0 || (len(t.tiers) == 2 && s.pods != 1):
		return s, fmt.Errorf("%s: Podsize must divide Nodes, be a multiple of tier 0's Radix_Down, and with two tiers equal Nodes", t.where)
	case middle.down != s.leavesPerPod*middle.bundle:
		return s, fmt.Errorf("%s: Radix_Down is %d, but a pod's leaves need %d", middle.where, middle.down, s.leavesPerPod*middle.bundle)
	case len(t.tiers) == 3 && t.tiers[2].down != s.pods*t.tiers[2].bundle:
		return s, fmt.Errorf("%s: Radix_Down is %d, but the pods need %d", t.tiers[2].where, t.tiers[2].down, s.pods*t.tiers[2].bundle)
	case nodes > fabric.MaxNodes || links > maxLinks:
		return s, fmt.Errorf("%s: the network has %d nodes and %d links; the limits are %d and %d", t.where, nodes, links, fabric.MaxNodes, maxLinks)
	}
	return s, nil
}

// longestDelay is that of the longest path, with its switches.
func (t *tree) longestDelay() (delay units.Time) {
	for _, tier := range t.tiers {
		delay += 2 * (tier.delay + tier.latency)
	}
	return delay - t.tiers[len(t.tiers)-1].latency
}

// build adds the nodes and links, of which -failed slows some. It returns the number of the first middle switch.
func (t *tree) build(setup *fabric.Setup, switches param.Given, failed int) (firstMiddle int, err error) {
	s, err := t.shape()
	if err != nil {
		return 0, err
	}
	add := func(name string, count int, kind fabric.NodeKind, given param.Given) (first int) {
		for i := range count {
			setup.Nodes = append(setup.Nodes, fabric.NodeSetup{Name: name + strconv.Itoa(i), Kind: kind, Where: t.where, Params: given})
		}
		return len(setup.Nodes) - count
	}
	setup.Where = t.where
	add("host", t.hosts, fabric.RDMAHost, nil)
	firstLeaf := add("leaf", s.pods*s.leavesPerPod, fabric.Switch, switches)
	firstMiddle = add("middle", s.pods*s.middlesPerPod, fabric.Switch, switches)
	firstCore := add("core", s.middlesPerPod*s.coresPerMiddle, fabric.Switch, switches)
	for host := range t.hosts {
		t.connect(setup, 0, host, firstLeaf+host/t.tiers[0].down, false, false)
	}
	for leaf := range s.pods * s.leavesPerPod {
		for i := range s.middlesPerPod {
			slow := len(t.tiers) == 2 && i < failed
			t.connect(setup, 1, firstLeaf+leaf, firstMiddle+leaf/s.leavesPerPod*s.middlesPerPod+i, slow, slow)
		}
	}
	for middle := range s.pods * s.middlesPerPod {
		for i := range s.coresPerMiddle {
			t.connect(setup, 2, firstMiddle+middle, firstCore+middle%s.middlesPerPod+i*s.middlesPerPod, false, i+middle*s.middlesPerPod < failed)
		}
	}
	return firstMiddle, nil
}

// connect adds a tier's bundle. Our switches take no time, so each of their links takes half of it.
func (t *tree) connect(setup *fabric.Setup, level, lower, upper int, slowUp, slowDown bool) {
	tier := t.tiers[level]
	delay := tier.delay + tier.latency/2
	if level > 0 {
		delay += t.tiers[level-1].latency / 2
	}
	for range tier.bundle {
		setup.Connect(lower, upper, tier.rate, delay, tier.where)
		for node, slow := range map[int]bool{lower: slowUp, upper: slowDown} {
			if ports := setup.Nodes[node].Ports; slow {
				ports[len(ports)-1].Params = param.Given{"derate": {Number: failedShare}}
			}
		}
	}
}

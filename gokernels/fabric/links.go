package fabric

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Limits of routing state.
const (
	maxLinkEvents   = 1000
	maxRouteEntries = 1 << 28 // switches times edge switches, over all sets of working links
)

// linkSettings holds what the interfaces' parameters ask for.
type linkSettings struct {
	loss    map[route.End]float64
	sampled []route.End
	changes []linkChange
	events  map[int32][]device.LinkEvent // by node
}

// linkChange is the start (+1) or the end (-1) of an outage.
type linkChange struct {
	at    units.Time
	port  route.End
	delta int
}

// epoch holds the routes from some time on.
type epoch struct {
	from units.Time
	*route.Routes
	known *sync.Map // the stripes of pairs of nodes
}

// stripes may be called from any thread.
func (e epoch) stripes(src, dst int32) [][2]route.End {
	key := int(src)<<32 | int(dst)
	stripes, found := e.known.Load(key)
	if !found {
		stripes, _ = e.known.LoadOrStore(key, e.Stripes(int(src), int(dst)))
	}
	return stripes.([][2]route.End)
}

func (b *builder) readLinks() error {
	links := &linkSettings{loss: map[route.End]float64{}, events: map[int32][]device.LinkEvent{}}
	b.pauseDelays = map[route.End]units.Time{}
	b.links = links
	specs, files := InterfaceModule().Params, map[string]bool{}
	for i, node := range b.Setup.Nodes {
		for j, port := range node.Ports {
			if len(port.Params) == 0 {
				continue
			}
			v, err := b.resolve(b.Setup.PortName(i, j), specs, port.Params)
			if err != nil {
				return err
			}
			end := route.End{Node: int32(i), Port: int32(j)}
			for _, side := range []route.End{end, b.graph.Opposite(end)} {
				links.loss[side] = max(links.loss[side], v.Float("lossRate"))
			}
			if err := links.addOutages(end, v.Text("outages")); err != nil {
				return v.Errorf("outages", "outages: %w", err)
			}
			if peer := &b.Setup.Nodes[port.Peer]; peer.Kind == ForeignHost && (v.Float("lossRate") > 0 || v.Text("outages") != "") {
				return v.Blame("loss and outages need our interfaces at both ends of a link, which "+peer.Name+" lacks", "lossRate", "outages")
			}
			b.pauseDelays[end] = v.Time("pauseDelay")
			if v.Bool("sampled") {
				links.sampled = append(links.sampled, end)
			}
			if file := v.Text("captureFile"); files[file] {
				return v.Errorf("captureFile", "two ports would write the capture file %q", file)
			} else if file != "" && b.params.Text("framing") != realFraming {
				return v.Errorf("captureFile", "framing = %q has no real frames to capture", b.params.Text("framing"))
			} else if file != "" {
				files[file], b.Captures = true, append(b.Captures, Capture{i, j, file})
			}
		}
	}
	slices.SortStableFunc(links.changes, func(a, b linkChange) int { return cmp.Compare(a.at, b.at) })
	return nil
}

func (l *linkSettings) addOutages(port route.End, text string) error {
	outages, err := parseIntervals(text, "DOWN", "UP")
	for _, outage := range outages {
		if l.changes = append(l.changes, linkChange{outage[0], port, +1}); outage[1] != units.Never {
			l.changes = append(l.changes, linkChange{outage[1], port, -1})
		}
	}
	if len(l.changes) > maxLinkEvents {
		return fmt.Errorf("links go down or up more than the limit of %d times", maxLinkEvents)
	}
	return err
}

// parseIntervals reads a list such as "100us..300us, 1ms..". One without an end lasts until units.Never.
func parseIntervals(text, fromName, untilName string) (intervals [][2]units.Time, err error) {
	for item := range strings.FieldsSeq(strings.ReplaceAll(text, ",", " ")) {
		fromText, untilText, isRange := strings.Cut(item, "..")
		if !isRange {
			return nil, fmt.Errorf(`%q is not "%s..%s" or "%[2]s.."`, item, fromName, untilName)
		}
		from, err := traffic.ParseTime(fromText)
		until := units.Never
		if err == nil && untilText != "" {
			until, err = traffic.ParseTime(untilText)
		}
		if err != nil {
			return nil, err
		} else if until <= from {
			return nil, fmt.Errorf("%q ends before it starts", item)
		}
		intervals = append(intervals, [2]units.Time{from, until})
	}
	return intervals, nil
}

// computeRoutes routes the intact network, and again after each change of a
// link that a flow could avoid. All nodes adopt new routes at one instant, rerouteDelay after the change.
func (b *builder) computeRoutes() error {
	links := b.links
	if entries := (len(links.changes) + 1) * len(b.graph.Nodes) * b.graph.Edges(); entries > maxRouteEntries {
		switches := 0
		for _, node := range b.graph.Nodes {
			if node.IsSwitch {
				switches++
			}
		}
		if entries = entries / len(b.graph.Nodes) * switches; entries > maxRouteEntries {
			return b.failAt("", "the forwarding tables would have %d entries; the limit is %d", entries, maxRouteEntries)
		}
	}
	if _, err := b.addEpoch(0, nil); err != nil {
		return err
	} else if err := b.checkConnected(); err != nil {
		return err
	}
	outages, down := map[route.End]int{}, map[route.End]bool{}
	for first, next := 0, 0; first < len(links.changes); first = next {
		at, before := links.changes[first].at, maps.Clone(down)
		for ; next < len(links.changes) && links.changes[next].at == at; next++ {
			change := links.changes[next]
			outages[change.port] += change.delta
			outages[b.graph.Opposite(change.port)] += change.delta
		}
		reroute := false
		for _, change := range links.changes[first:next] {
			ends := []route.End{change.port, b.graph.Opposite(change.port)}
			for _, end := range ends {
				if down[end] = outages[end] > 0; down[end] != before[end] {
					before[end] = down[end]
					links.events[end.Node] = append(links.events[end.Node], device.LinkEvent{At: at, Port: int(end.Port), Down: down[end]})
					reroute = reroute || b.graph.MultiHomed || (b.graph.Nodes[ends[0].Node].IsSwitch && b.graph.Nodes[ends[1].Node].IsSwitch)
				}
			}
		}
		if reroute {
			at += b.params.Time("rerouteDelay")
			routes, err := b.addEpoch(at, down)
			if err != nil {
				return err
			}
			for i, node := range b.graph.Nodes {
				if node.IsSwitch {
					links.events[int32(i)] = append(links.events[int32(i)], device.LinkEvent{At: at, Port: -1, Routes: &routes.Tables[i]})
				} else if b.graph.MultiHomed {
					links.events[int32(i)] = append(links.events[int32(i)], device.LinkEvent{At: at, Port: -1})
				}
			}
		}
	}
	for _, events := range links.events {
		slices.SortStableFunc(events, func(a, b device.LinkEvent) int { return cmp.Compare(a.At, b.At) })
	}
	return nil
}

func (b *builder) addEpoch(from units.Time, down map[route.End]bool) (*route.Routes, error) {
	var routes *route.Routes
	if wanted := b.params.Int("trees"); b.params.Text("routing") == "ecmp" {
		routes = b.graph.ECMP(down)
	} else if b.params.Text("routing") == symmetricShortest {
		routes = b.graph.SymmetricShortest(wanted, b.Setup.Seed, down)
	} else if routes = b.graph.SpanningTrees(wanted, b.Setup.Seed, down); routes.Trees < wanted {
		b.warn(fmt.Sprintf("from %v on, only %d of the %d spanning trees fit without a risk of deadlock", from, routes.Trees, wanted))
	}
	b.epochs = append(b.epochs, epoch{from, routes, &sync.Map{}})
	return routes, b.overrideRoutes(from, routes)
}

// checkConnected leaves hosts with several links to checkPaths, since they may join parts that are apart.
func (b *builder) checkConnected() error {
	if b.graph.MultiHomed {
		return nil
	}
	first := slices.IndexFunc(b.Setup.Nodes, func(node NodeSetup) bool { return node.Kind != Switch })
	for i, node := range b.Setup.Nodes {
		if node.Kind == Switch || i == first {
			continue
		}
		if _, _, joined := b.epochs[0].Ends(first, i, 0); !joined {
			return b.failAt(node.Where, "host %s is unreachable from %s", node.Name, b.Setup.Nodes[first].Name)
		}
	}
	return nil
}

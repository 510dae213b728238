// Package htsim runs scenarios of Ultra Ethernet's htsim from its own flags and files, and prints its lines.
package htsim

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/engine/internal/foreign"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/matrix"
)

const (
	ownScheme  = "nscc"
	headerSize = 64
)

// Options are what the user adds to htsim's flags.
type Options struct {
	Scheme    string // replaces NSCC unless it is empty
	StartUnit units.Time
	Read      func(path string) ([]byte, error)
}

// Scenario is a connection matrix on a fat-tree, in our terms.
type Scenario struct {
	foreign.Scenario
	matrix *matrix.Matrix
	flags  *Flags
	frame  units.Bytes
}

// Load reads the files that the flags name.
func Load(f *Flags, o Options, registry *cc.Registry) (*Scenario, error) {
	scheme, err := registry.Lookup(cmp.Or(o.Scheme, ownScheme))
	if err != nil {
		return nil, fmt.Errorf("--cc: %w", err)
	} else if f.has("-tm") == f.has("-goal") {
		return nil, errors.New("htsim needs either a connection matrix, -tm FILE, or a schedule, -goal FILE")
	}
	s := &Scenario{flags: f, frame: units.Bytes(f.whole("-mtu", 4150, 256, 9064))}
	s.Scenario = foreign.Scenario{
		Origin: foreign.Origin{Simulator: "htsim", NetworkName: "HtsimScenario", Experiment: "htsim", Path: f.text("-tm", f.text("-goal", "")), PathKey: "matrix"},
		Setup:  &fabric.Setup{Controller: "controller", ReadFile: o.Read, Seed: uint64(f.whole("-seed", 13, 0, math.MaxInt32))},
		Scheme: scheme.Name, Limit: units.FromSeconds(f.number("-end", 1000, 1e-6, 1e6*units.MaxTime.Seconds()) / 1e6), SwitchParams: param.Given{}, Reword: reword,
	}
	s.Setup.Params = map[string]param.Given{"": {"scheme": {Text: scheme.Name}, "framing": {Text: "htsim"}, "payload": {Number: float64(s.frame - headerSize)}}}
	if err := s.readTraffic(o.StartUnit); err != nil {
		return nil, err
	}
	rate := units.BitRate(f.number("-linkspeed", 100_000, 1, 1e8) * 1e6)
	network, err := s.buildNetwork(rate)
	if err != nil {
		return nil, err
	}
	s.refuseOtherTransports()
	s.chooseBalancer(scheme)
	s.sizeQueues(scheme, network, min(rate, network.tiers[0].rate))
	if unread := f.unread(); len(unread) > 0 {
		s.Warnings = append(s.Warnings, "these flags are not honoured: "+strings.Join(unread, ", "))
	}
	return s, f.err
}

func (s *Scenario) readTraffic(startUnit units.Time) error {
	if s.flags.has("-goal") { // of ATLAHS's fork
		s.matrix = &matrix.Matrix{}
		s.Setup.Params["job"] = param.Given{"file": {Text: s.Path}, "rule": {Text: "matched"}}
		s.Notes = append(s.Notes, "-goal: the schedule runs on Ultra Ethernet's transport, and a send waits for its CPU; ATLAHS's htsim differs in both")
		return nil
	}
	text, err := s.readText("-tm")
	if err != nil {
		return err
	} else if s.matrix, err = matrix.Parse(s.Path, text, startUnit); err != nil {
		return fmt.Errorf("%s", strings.Replace(err.Error(), "older files count picoseconds", "for an older file, give --start-unit ps", 1))
	}
	s.Setup.Params["flows"] = param.Given{"file": {Text: s.Path}, "startUnit": {Number: startUnit.Seconds()}}
	if at := slices.IndexFunc(s.matrix.Connections, func(c matrix.Connection) bool { return c.Start > s.Limit }); at >= 0 && startUnit > 1 {
		late := s.matrix.Connections[at]
		s.Warnings = append(s.Warnings, fmt.Sprintf("%s:%d: this flow starts at %v, after -end; if the file counts picoseconds, as older ones do, give --start-unit ps", s.Path, late.Line, late.Start))
	}
	return nil
}

func (s *Scenario) readText(flag string) (string, error) {
	path := s.flags.text(flag, "")
	data, err := s.Setup.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("%s: %w", flag, err)
	}
	return textfile.Decode(path, data)
}

func (s *Scenario) readTree(rate units.BitRate) (*tree, error) {
	f := s.flags
	nodes := f.whole("-nodes", 0, 0, math.MaxInt32)
	hosts := cmp.Or(s.matrix.Nodes, nodes)
	if nodes != hosts && nodes != 0 {
		f.fail("-nodes", "the matrix has %d", hosts)
	}
	if !f.has("-topo") && hosts == 0 {
		return nil, errors.New("-goal needs -topo or -nodes")
	} else if !f.has("-topo") {
		micros := func(flag string, usual float64) units.Time {
			return units.FromSeconds(f.number(flag, usual, 0, 1e6) / 1e6)
		}
		return regularTree(s.Path+":1", hosts, f.whole("-tiers", 3, 2, 3), tier{rate: rate, delay: micros("-hop_latency", 1), latency: micros("-switch_latency", 0)})
	}
	text, err := s.readText("-topo")
	if err != nil {
		return nil, err
	}
	t, err := parseTree(f.text("-topo", ""), text)
	if err == nil && t.hosts != hosts && hosts != 0 {
		err = fmt.Errorf("%s: the topology has %d nodes, but %s has %d", t.where, t.hosts, map[bool]string{true: "-nodes", false: "the matrix " + s.Path}[f.has("-goal")], hosts)
	}
	return t, err
}

func (s *Scenario) buildNetwork(rate units.BitRate) (*tree, error) {
	t, err := s.readTree(rate)
	if err != nil {
		return nil, err
	}
	firstMiddle, err := t.build(s.Setup, s.SwitchParams, s.flags.whole("-failed", 0, 0, maxLinks))
	if err != nil {
		return nil, err
	}
	if links := t.tiers[0].rate; rate < links {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%s: as in htsim, the hosts send at the %v of -linkspeed, although their links have %v", t.tiers[0].where, rate, links))
		for host := range t.hosts {
			s.Setup.Nodes[host].Ports[0].Params = param.Given{"nicRate": {Number: float64(rate)}}
		}
	} else if rate > links {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%s: -linkspeed is not honoured: hosts, windows and queues go by the links' %v, not by %v", t.tiers[0].where, links, rate))
	}
	for _, failure := range s.matrix.Failures {
		where, node := fmt.Sprintf("%s:%d", s.Path, failure.Line), firstMiddle+failure.Switch
		if len(t.tiers) < 3 || node >= len(s.Setup.Nodes) || !strings.HasPrefix(s.Setup.Nodes[node].Name, "middle") || failure.Link >= t.tiers[1].up {
			return nil, fmt.Errorf("%s: the network has no middle switch %d with an uplink %d", where, failure.Switch, failure.Link)
		}
		s.Setup.Nodes[node].Ports[t.tiers[1].down+failure.Link].Params = param.Given{"outages": {Text: "0s..", Where: where}}
	}
	return t, nil
}

// refuseOtherTransports keeps NSCC's numbers from being taken for another transport's.
func (s *Scenario) refuseOtherTransports() {
	f := s.flags
	f.has("-sender_cc_only")
	f.has("-sender_cc")
	for _, flag := range []string{"-receiver_cc_only", "-receiver_cc"} {
		if f.has(flag) {
			f.fail(flag, "Ultra Ethernet's receiver credits are not implemented; --cc homa and --cc expresspass run schemes of that kind")
		}
	}
	for _, only := range [][3]string{
		{"-sender_cc_algo", "nscc", "; --cc dctcp and --cc none run ours"}, {"-planes", "1"}, {"-queue_type", "composite"}, {"-trimsize", "64"}, {"-ar_method", "queue"},
	} {
		if f.text(only[0], only[1]) != only[1] {
			f.fail(only[0], "only %s is implemented%s", only[1], only[2])
		}
	}
}

func (s *Scenario) chooseBalancer(scheme cc.Scheme) {
	f, given := s.flags, param.Given{}
	strategy := f.text("-strat", "ecmp_host")
	name, flag := map[string]string{"ecmp_rr": "spray", "ecmp_ar": "adaptive", "ecmp_host_ar": "adaptive"}[strategy], "-strat"
	switch {
	case name == "adaptive":
		by := map[string]string{"packet": "packet", "flow": "flowlet"}[f.text("-ar_granularity", "packet")]
		if by == "" {
			f.fail("-ar_granularity", "expected packet or flow")
		} else if strategy == "ecmp_host_ar" {
			by = "hybrid"
			given["senders"] = param.Value{Text: s.sendersBalancer()}
			f.set(given, "paths", "-paths", 1)
		}
		given["by"] = param.Value{Text: by}
		f.set(given, "flowletGap", "-ar_sticky_delta", 1e-6)
		fallthrough
	case name != "":
		if f.values["-load_balancing_algo"] != nil && f.values["-load_balancing_algo"][0] == "oblivious" {
			f.has("-load_balancing_algo") // where switches choose, it changes nothing for data
		}
	case strategy != "ecmp_host":
		f.fail("-strat", "expected ecmp_host, ecmp_ar, ecmp_host_ar or ecmp_rr")
	case scheme.Name != ownScheme && !f.has("-load_balancing_algo") && !f.has("-paths"):
		return // the scheme's own
	default:
		name, flag = s.sendersBalancer(), "-load_balancing_algo"
		if f.set(given, "paths", "-paths", 1); given["paths"].Number == 1 {
			name, given = "ecmp", nil
		}
	}
	s.Setup.Params[""]["balancer"], s.Setup.Params[name] = param.Value{Text: name, Where: f.where(flag)}, given
}

func (s *Scenario) sendersBalancer() string {
	name := s.flags.text("-load_balancing_algo", "mixed")
	if !slices.Contains([]string{"oblivious", "reps", "bitmap", "mixed"}, name) {
		s.flags.fail("-load_balancing_algo", "expected oblivious, reps, bitmap or mixed")
	}
	return name
}

// sizeQueues derives what htsim derives from the longest path.
func (s *Scenario) sizeQueues(scheme cc.Scheme, network *tree, rate units.BitRate) {
	f, controller := s.flags, s.Setup.Params[""]
	if scheme.Needs.DataHeader+scheme.Needs.ControlHeader > 0 {
		s.Notes = append(s.Notes, scheme.Name+" brings its own queues, so htsim's limits and trimming do not apply")
		return
	}
	rtt := 2*network.longestDelay() + units.Time(2*len(network.tiers))*rate.TimeFor(s.frame+headerSize)
	frame := float64(s.frame)
	bdp, factor := math.Ceil(float64(rate.BytesIn(rtt))/frame), 1.0
	if f.has("-disable_trim") {
		factor = 5
	}
	limit := frame * f.number("-q", bdp*cmp.Or(f.number("-queue_size_bdp_factor", 0, 0, 1e6), factor), 2, 1e9)
	maps.Copy(s.SwitchParams, param.Given{
		"queueLimit": {Number: limit, Where: f.where("-q")}, "trimming": {Number: param.Flag(factor == 1).Number, Where: "htsim"},
	})
	if factor == 1 {
		s.SwitchParams["headerWeight"] = param.Value{Number: 100_000}
	}
	maps.Copy(controller, param.Given{
		"recovery": {Text: "selective"}, "retryLimit": {Number: 10_000}, "priorityAcks": param.Flag(true),
		"retransmitTimeout": {Number: 15e-6 + 6*8*limit/float64(rate), Where: "htsim's timeout"},
	})
	if controller["retransmitTimeout"].Number <= 1.5*rtt.Seconds() { // only on links far longer than htsim is meant for
		delete(controller, "retransmitTimeout")
	}
	low, high := frame*f.numberAt("-ecn", 0, math.Ceil(0.2*bdp), 0, 1e9), frame*f.numberAt("-ecn", 1, math.Ceil(0.8*bdp), 0, 1e9)
	if low > high {
		f.fail("-ecn", "the first threshold lies above the second")
	}
	if scheme.Name != ownScheme {
		var curves []string
		for _, tier := range network.tiers {
			curves = append(curves, fmt.Sprintf("%v %.0fB %.0fB 1", tier.rate, low, high))
		}
		s.SwitchParams["ecnCurves"] = param.Value{Text: strings.Join(curves, "; ")}
		return
	}
	own := param.Given{"kmin": {Number: low}, "kmax": {Number: high}}
	s.Setup.Params[ownScheme], controller["baseRtt"] = own, param.Value{Number: rtt.Seconds()}
	f.set(controller, "ackThreshold", "-sack_threshold", 1)
	f.set(own, "gate", "-qa_gate", 1)
	f.set(own, "target", "-target_q_delay", 1e-6)
	if f.set(own, "initialWindow", "-cwnd", frame); own["initialWindow"].Number == 0 {
		delete(own, "initialWindow")
	}
}

var advice = regexp.MustCompile(`\b(routing|recovery|balancer|pfc) = `)

// reword says where the parameters that a message names can be set.
func reword(message string) string {
	if message = strings.ReplaceAll(message, "sim-time-limit", "-end"); strings.Contains(message, "at the run's end") || strings.Contains(message, "the run stopped") {
		return message + "; -end sets that time, in microseconds"
	} else if advice.MatchString(message) {
		return message + "; fncc-sim convert htsim makes an ini file that takes any parameter"
	}
	return message
}

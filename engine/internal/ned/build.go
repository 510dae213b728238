package ned

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/fncc-sim/fncc/engine/internal/expr"
	"github.com/fncc-sim/fncc/engine/internal/ini"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/param"
)

// Network is a network that has been built for one run.
type Network struct {
	Name       string
	Setup      *fabric.Setup
	Parameters [][3]string // module, name and value, of the network and of the controller with its submodules
	Warnings   []string
}

// vector is a submodule, or a vector of them, as a run of Setup.Nodes.
type vector struct {
	first, size int
	isVector    bool
}

type builder struct {
	Network
	library    *Library
	registry   *cc.Registry
	run        *ini.Run
	root       *instance
	nodes      []*instance
	vectors    map[string]vector
	parsed     map[*ini.Entry]*expr.Expr
	applied    map[*assignment]bool
	references int
	iterations int
	links      int
}

// Build evaluates the network that a run names.
func Build(library *Library, run *ini.Run, registry *cc.Registry) (*Network, error) {
	entry := run.Option("network")
	if entry == nil {
		return nil, fmt.Errorf("%s: the config %s names no network", run.Predefined["inifile"], run.Predefined["configname"])
	} else if run.Predefined["network"] == "" {
		return nil, entry.Errorf("the option network has no value")
	}
	d, err := library.network(run.Predefined["network"], entry)
	if err != nil {
		return nil, err
	} else if d.keyword != "network" {
		return nil, entry.Errorf("%s is not declared as a network", d.name)
	}
	lineage, err := library.lineage(d)
	if err != nil {
		return nil, err
	}
	b := &builder{
		Network: Network{Name: d.name, Setup: &fabric.Setup{Where: entry.Where, Params: map[string]param.Given{}}},
		library: library, registry: registry, run: run,
		vectors: map[string]vector{}, parsed: map[*ini.Entry]*expr.Expr{}, applied: map[*assignment]bool{},
	}
	b.root = &instance{builder: b, path: d.name, index: -1, layers: layersOf(lineage)}
	if _, err := b.recorded(b.root); err != nil {
		return nil, err
	}
	for _, step := range []func(*declaration) error{b.addSubmodules, b.addConnections} {
		for _, d := range lineage {
			if err := step(d); err != nil {
				return nil, err
			}
		}
	}
	if b.Setup.Controller == "" {
		return nil, fmt.Errorf("%s: the network needs a submodule 'controller: FabricController'", d.where)
	}
	if err := b.readPorts(); err != nil {
		return nil, err
	}
	return &b.Network, b.checkUnused()
}

func layersOf(lineage []*declaration) []layer {
	layers := make([]layer, len(lineage), len(lineage)+1)
	for i, d := range lineage {
		layers[i].body = &d.body
	}
	return layers
}

func (in *instance) child(name string, index int, specs []param.Spec, layers []layer) *instance {
	if index >= 0 {
		name += "[" + strconv.Itoa(index) + "]"
	}
	return &instance{builder: in.builder, parent: in, path: in.path + "." + name, index: index, specs: specs, layers: layers}
}

// recorded evaluates an instance and lists its parameters for the result file.
func (b *builder) recorded(in *instance) (param.Given, error) {
	given, err := in.given()
	for _, name := range in.names() {
		if err == nil {
			v, _ := in.value(name)
			b.Parameters = append(b.Parameters, [3]string{in.path, name, v.String()})
		}
	}
	return given, err
}

// use resolves a type, and returns its built-in base and the layers of one use of it.
func (b *builder) use(name string, from *declaration, where string, own layer) (string, []layer, error) {
	d, err := b.library.resolve(name, from, where)
	if err != nil {
		return "", nil, err
	}
	refusal := fmt.Errorf("%s: the engine runs only RdmaHost, RdmaSwitch, FabricController and DatarateChannel, and types that merely set their parameters; for %s use opp_run", where, name)
	if d.extends == "" && d.tokens != nil && d.tokens[0].Text != "extends" {
		return "", nil, refusal
	}
	lineage, err := b.library.lineage(d)
	if err != nil {
		return "", nil, fmt.Errorf("%s: in the type %s: %w", where, name, err)
	}
	if lineage[0].keyword != "builtin" || slices.ContainsFunc(lineage, func(d *declaration) bool { return len(d.submodules)+len(d.connections) > 0 }) {
		return "", nil, refusal
	}
	return lineage[0].qualifiedName(), append(layersOf(lineage), own), nil
}

func (b *builder) addSubmodules(d *declaration) error {
	top := &scope{owner: b.root, this: b.root}
	for i := range d.submodules {
		s := &d.submodules[i]
		builtin, layers, err := b.use(s.typeName, d, s.where, layer{&s.body, top})
		if err != nil {
			return err
		}
		v := vector{first: len(b.nodes), size: 1, isVector: s.size != nil}
		if v.isVector {
			v.size, err = top.integer(s.size, s.where)
		}
		if s.condition != nil && err == nil {
			var present bool
			if present, err = top.holds(s.condition, s.where); !present {
				v.size = 0
			}
		}
		_, taken := b.vectors[s.name]
		switch b.vectors[s.name] = v; {
		case err != nil:
		case taken:
			err = fmt.Errorf("%s: the submodule %s is declared twice", s.where, s.name)
		case v.size < 0 || v.first+v.size > fabric.MaxNodes:
			err = fmt.Errorf("%s: %s would have %d modules; a network may have from 0 to the limit of %d nodes", s.where, s.name, v.size, fabric.MaxNodes)
		case builtin == channelType:
			err = fmt.Errorf("%s: %s is a channel, not a module", s.where, s.typeName)
		case builtin == controllerType:
			b.vectors[s.name] = vector{}
			err = b.addController(s, v, layers)
		default:
			err = b.addNodes(s, v, builtin, layers)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) addNodes(s *submodule, v vector, builtin string, layers []layer) error {
	kind, specs := fabric.RDMAHost, fabric.HostModule().Params
	if builtin == switchType {
		kind, specs = fabric.Switch, fabric.SwitchModule().Params
	}
	for i := range v.size {
		if !v.isVector {
			i = -1
		}
		in := b.root.child(s.name, i, specs, layers)
		node := fabric.NodeSetup{Name: in.path[len(b.Name)+1:], Kind: kind, Where: s.where}
		var err error
		if node.Params, err = in.given(); err != nil {
			return err
		}
		if s.body.gateCount != nil {
			count, err := (&scope{owner: b.root, this: in}).integer(s.body.gateCount, s.where)
			if err != nil {
				return err
			} else if b.links += count / 2; count < 0 || count > fabric.MaxPorts || b.links > maxLinks {
				return fmt.Errorf("%s: %s would have %d ports; the limits are %d a switch and %d links", s.where, node.Name, count, fabric.MaxPorts, maxLinks)
			}
			node.Ports = slices.Repeat([]fabric.PortSetup{{Peer: -1}}, count)
		}
		b.nodes, b.Setup.Nodes = append(b.nodes, in), append(b.Setup.Nodes, node)
	}
	return nil
}

func (b *builder) addController(s *submodule, v vector, layers []layer) (err error) {
	if v.size == 0 {
		return nil
	} else if v.isVector || b.Setup.Controller != "" {
		return fmt.Errorf("%s: a network has one FabricController", s.where)
	}
	b.Setup.Controller = s.name
	controller := b.root.child(s.name, -1, fabric.ControllerModule().Params, layers)
	if b.Setup.Params[""], err = b.recorded(controller); err != nil {
		return err
	}
	scheme, _ := controller.value("scheme")
	for i, m := range fabric.Submodules(b.registry) {
		in := controller.child(m.Name, -1, m.Params, nil)
		if i < len(fabric.TrafficModules()) || m.Name == scheme.Text {
			if b.Setup.Params[m.Name], err = b.recorded(in); err != nil {
				return err
			}
			continue
		}
		// A sweep sets the parameters of schemes that this run does not use.
		for _, name := range in.names() {
			in.fromNED(name)
			b.run.Matches(in.path, name)
		}
	}
	return nil
}

func (b *builder) readPorts() (err error) {
	specs := fabric.InterfaceModule().Params
	for i, node := range b.nodes {
		for j := range b.Setup.Nodes[i].Ports {
			if b.Setup.Nodes[i].Ports[j].Params, err = node.child("eth", j, specs, nil).given(); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkUnused refuses assignments that reach no parameter, since they are most likely misspelt.
func (b *builder) checkUnused() error {
	known := slices.Concat(b.root.names(), param.Names(channelSpecs))
	for _, in := range append(b.nodes, b.root) {
		for _, l := range in.layers {
			for i := range l.assignments {
				if a := &l.assignments[i]; !b.applied[a] {
					return unmatched(a, known)
				}
			}
		}
	}
	networks := 0
	for _, e := range b.run.Entries {
		if e.Key == "network" {
			networks++
		}
	}
	for _, e := range b.run.Unused() {
		if _, only := omnetppOnly[e.LastSegment()]; only {
			if e.Value == "0" || e.Value == "false" {
				continue
			}
			return unmatched(&assignment{name: e.LastSegment(), where: e.Where}, nil)
		}
		warning, err := fabric.UnusedKey{Key: e.Key, Where: e.Where, Excused: networks > 1}.Judge(b.registry, known)
		if err != nil {
			return err
		}
		b.Warnings = append(b.Warnings, warning)
	}
	return nil
}

var channelSpecs = []param.Spec{
	param.Rate("datarate", 0, ""), param.Time("delay", 0, ""),
	param.Float("ber", 0, ""), param.Float("per", 0, ""), param.Bool("disabled", false, ""),
}

// wholeOrHuge rounds a number so that range checks also catch what an int64 cannot hold.
func wholeOrHuge(x float64) int64 {
	if !(math.Abs(x) < 1<<62) {
		return 1 << 62
	}
	return int64(math.Round(x))
}

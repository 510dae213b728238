package ned

import (
	"fmt"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/internal/backend/expr"
	"github.com/fncc-sim/fncc/internal/backend/ini"
)

// Limits of the module tree.
const (
	maxModules = 4 * fabric.MaxNodes
	maxNesting = 32
)

// Network is a network that has been built for one run.
type Network struct {
	Name       string
	Setup      *fabric.Setup
	Parameters [][3]string // module, name and value, of the network and of the controller with its submodules
	Warnings   []string
}

// vector is a submodule, or a vector of them.
type vector struct {
	members          []*instance
	size             int
	isVector, exists bool
}

// moduleKind is a type with its bases, the first base first.
type moduleKind struct {
	lineage []*declaration
	builtin string // the type that the engine implements, or "" for a compound module
}

type builder struct {
	Network
	library  *Library
	registry *cc.Registry
	run      *ini.Run
	modules  []*instance // in order of creation, as OMNeT++ numbers them
	nodes    []*instance
	parsed   map[*ini.Entry]*expr.Expr
	applied  map[*assignment]bool
	fixedAt  map[*ini.Entry]string // where NED has fixed all that an entry matches; "" if it has not
	hiddenAt map[*ini.Entry]string // where an entry of the same section takes all that it matches; "" if none does
	idlePart map[*ini.Entry]string // a scheme or a balancer that it matches, and that the study does not use; "" if a sweep may
	warned   map[string]bool

	controllerPath string // with a dot at its end
	ownKeyOnly     []string

	hostSpecs, switchSpecs            []param.Spec
	references, iterations, gateCount int
}

// Build evaluates the network that a run names, from the top down as OMNeT++ does.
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
	}
	lineage, err := library.lineage(d)
	if err != nil {
		return nil, err
	} else if !d.isNetwork || lineage[0].keyword == "builtin" {
		return nil, entry.Errorf("%s is not declared as a network", d.name)
	}
	b := &builder{
		Network: Network{Name: d.name, Setup: &fabric.Setup{Where: entry.Where, Params: map[string]param.Given{}, Swept: run.Swept()}},
		library: library, registry: registry, run: run, hostSpecs: fabric.HostModule().Params, switchSpecs: fabric.SwitchModule().Params,
		parsed: map[*ini.Entry]*expr.Expr{}, applied: map[*assignment]bool{}, fixedAt: map[*ini.Entry]string{}, warned: map[string]bool{},
		hiddenAt: map[*ini.Entry]string{}, idlePart: map[*ini.Entry]string{},
	}
	root := &instance{builder: b, path: d.name, index: noIndex, layers: layersOf(lineage), kind: &moduleKind{lineage: lineage}}
	b.modules = []*instance{root}
	b.Warnings = slices.Clone(d.file.oddities)
	if _, err := b.recorded(root); err != nil {
		return nil, err
	} else if err := root.addGates(); err != nil {
		return nil, err
	} else if err := root.buildInside(0); err != nil {
		return nil, err
	} else if b.Setup.Controller == "" {
		return nil, fmt.Errorf("%s: the network needs a submodule 'controller: FabricController'", d.where)
	} else if err := b.readPorts(); err != nil {
		return nil, err
	}
	return &b.Network, b.checkUnused()
}

// warn tells, once, of something that opp_run would refuse or read otherwise.
func (b *builder) warn(where, format string, args ...any) {
	if !b.warned[where+format] {
		b.warned[where+format] = true
		b.Warnings = append(b.Warnings, where+": "+fmt.Sprintf(format, args...))
	}
}

func layersOf(lineage []*declaration) []layer {
	layers := make([]layer, len(lineage), len(lineage)+1)
	for i, d := range lineage {
		layers[i].body = &d.body
	}
	return layers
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

// kindOf resolves the type of a submodule or a channel.
func (b *builder) kindOf(name string, from *declaration, where string) (*moduleKind, error) {
	d, err := b.library.resolve(name, from, where)
	if err != nil {
		return nil, err
	}
	refusal := fmt.Errorf("%s: the engine runs only RdmaHost, RdmaSwitch, FabricController and OMNeT++'s channels, types that merely set their parameters, "+
		"and compound modules of these; for %s use opp_run", where, name)
	if d.keyword == "simple" {
		return nil, refusal
	}
	kind := &moduleKind{}
	if kind.lineage, err = b.library.lineage(d); err != nil {
		return nil, fmt.Errorf("%s: in the type %s: %w", where, name, err)
	}
	switch base := kind.lineage[0]; {
	case base.keyword == "module" || base.keyword == "network":
	case base.keyword != "builtin", slices.ContainsFunc(kind.lineage, func(d *declaration) bool { return len(d.submodules)+len(d.connections) > 0 }):
		return nil, refusal
	default:
		kind.builtin = base.qualifiedName()
	}
	return kind, nil
}

func (in *instance) submodule(name string, index int) *instance {
	if v := in.vectors[name]; v != nil && v.isVector == (index != noIndex) && index >= noIndex && max(index, 0) < len(v.members) {
		return v.members[max(index, 0)]
	}
	return nil
}

// buildInside makes a compound module's submodules and connections, and then the inside of each submodule.
func (in *instance) buildInside(depth int) error {
	if depth > maxNesting {
		return fmt.Errorf("%s: modules are nested deeper than the limit of %d", in.kind.lineage[0].where, maxNesting)
	}
	in.vectors = map[string]*vector{}
	for _, d := range in.kind.lineage {
		for i := range d.submodules {
			if err := in.addSubmodule(&d.submodules[i], d); err != nil {
				return err
			}
		}
		if err := in.addConnections(d); err != nil {
			return err
		}
	}
	if err := in.checkConnected(); err != nil {
		return err
	}
	for _, inner := range in.inside {
		if inner.kind.builtin == "" {
			if err := inner.buildInside(depth + 1); err != nil {
				return err
			}
		}
	}
	return nil
}

func (in *instance) addSubmodule(s *submodule, from *declaration) (err error) {
	own, v := &scope{module: in}, &vector{size: 1, isVector: s.size != nil, exists: true}
	if s.condition != nil {
		if v.exists, err = own.holds(s.condition, s.where); err != nil {
			return err
		}
	}
	if in.vectors[s.name] != nil {
		return fmt.Errorf("%s: the submodule %s is declared twice", s.where, s.name)
	} else if !v.exists {
		in.vectors[s.name] = &vector{isVector: v.isVector}
		return nil
	}
	kind, err := in.kindOf(s.typeName, from, s.where)
	if err == nil && v.isVector {
		v.size, err = own.integer(s.size, s.where)
	}
	switch {
	case err != nil:
		return err
	case v.size < 0 || len(in.nodes)+v.size > fabric.MaxNodes || len(in.modules)+v.size > maxModules:
		return fmt.Errorf("%s: %s would have %d modules; a network may have from 0 to the limit of %d nodes", s.where, s.name, v.size, fabric.MaxNodes)
	case isChannel(kind.builtin):
		return fmt.Errorf("%s: %s is a channel, not a module", s.where, s.typeName)
	}
	in.vectors[s.name] = v
	layers := append(layersOf(kind.lineage), layer{body: &s.body, isBlock: true})
	for index := range v.size {
		if !v.isVector {
			index = noIndex
		}
		inner := in.child(s.name, index, nil, layers)
		inner.kind = kind
		v.members, in.inside, in.modules = append(v.members, inner), append(in.inside, inner), append(in.modules, inner)
		if err := inner.create(s.where); err != nil {
			return err
		}
	}
	return nil
}

// create evaluates a new module's parameters and gates.
func (in *instance) create(where string) (err error) {
	node := fabric.NodeSetup{Name: in.path[len(in.Name)+1:], Where: where}
	switch in.kind.builtin {
	case controllerType:
		return in.createController(node.Name, where)
	case hostType:
		in.specs, in.extras, node.Kind = in.hostSpecs, hostExtras, fabric.RDMAHost
	case switchType:
		in.specs, in.extras, node.Kind = in.switchSpecs, switchExtras, fabric.Switch
	}
	if node.Params, err = in.given(); err != nil {
		return err
	}
	if in.kind.builtin != "" {
		in.node, in.gates = len(in.nodes), map[string]*gateVector{portGate: {owner: in, gateSpec: gateSpec{name: portGate, direction: "inout", isVector: true}}}
		in.nodes, in.Setup.Nodes = append(in.nodes, in), append(in.Setup.Nodes, node)
	}
	return in.addGates()
}

func (in *instance) createController(name, where string) (err error) {
	if in.Setup.Controller != "" {
		return fmt.Errorf("%s: a network has one FabricController", where)
	}
	in.Setup.Controller, in.specs = name, fabric.ControllerModule().Params
	if in.Setup.Params[""], err = in.recorded(in); err != nil {
		return err
	}
	sources := len(fabric.TrafficModules()) + len(in.registry.Sources())
	in.controllerPath, in.ownKeyOnly = in.path+".", fabric.OwnKeys(in.registry)
	var inUse []string
	for i, m := range fabric.Submodules(in.registry) {
		part := in.child(m.Name, noIndex, m.Params, nil)
		if i == sources {
			inUse = fabric.PartsInUse(in.Setup.Params, in.registry)
		}
		if i < sources || slices.Contains(inUse, m.Name) {
			if in.Setup.Params[m.Name], err = in.recorded(part); err != nil {
				return err
			}
			continue
		}
		// A sweep sets the parameters of schemes and balancers that this run does not use.
		for _, name := range part.names() {
			part.fromNED(name)
			for _, e := range in.run.Matches(part.path, name) {
				if _, seen := in.idlePart[e]; fabric.MaySweep(in.registry, m.Name, in.Setup.Swept) {
					in.idlePart[e] = ""
				} else if !seen {
					in.idlePart[e] = m.Name
				}
			}
		}
	}
	return nil
}

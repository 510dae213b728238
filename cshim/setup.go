//go:build cgo

package cshim

import (
	"fmt"
	"slices"

	"github.com/fncc-sim/fncc/cshim/internal/pb"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/wire"
	"github.com/fncc-sim/fncc/internal/backend/ini"
)

func catalog() *pb.Catalog {
	c := &pb.Catalog{
		ControllerParameters: param.Names(fabric.ControllerModule().Params),
		HostParameters:       param.Names(fabric.HostModule().Params),
		SwitchParameters:     param.Names(fabric.SwitchModule().Params),
		InterfaceParameters:  param.Names(fabric.InterfaceModule().Params),
		OwnKeyOnly:           fabric.OwnKeys(registry),
	}
	for _, m := range fabric.SourceModules(registry) {
		c.Sources = append(c.Sources, catalogPart(m))
	}
	for _, policy := range registry.Policies() {
		c.Policies = append(c.Policies, catalogPart(fabric.PolicyModule(policy)))
	}
	for _, scheme := range registry.All() {
		part := catalogPart(fabric.SchemeModule(scheme))
		part.Balancer = fabric.BalancerName("", scheme)
		c.Schemes = append(c.Schemes, part)
	}
	for _, balancer := range registry.Balancers() {
		if len(balancer.Params) > 0 {
			c.Balancers = append(c.Balancers, catalogPart(fabric.BalancerModule(balancer)))
		}
	}
	return c
}

func catalogPart(m fabric.Module) *pb.Catalog_Scheme {
	return &pb.Catalog_Scheme{Name: m.Name, NedType: m.Type, NedSource: m.NED(), Parameters: param.Names(m.Params)}
}

func givenFrom(parameters *pb.Parameters) param.Given {
	given := param.Given{}
	for name, v := range parameters.GetValues() {
		given[name] = param.Value{Number: v.GetNumber(), Text: string(v.GetText()), Where: string(v.GetWhere()), Dir: string(v.GetDir())}
	}
	return given
}

func setupFrom(message *pb.Setup) (*fabric.Setup, error) {
	setup := &fabric.Setup{
		Seed: message.Seed, Warmup: units.Time(message.Warmup), Where: string(message.Where), Controller: message.Controller,
		Params: map[string]param.Given{}, ReadFile: textfile.Read,
	}
	for _, warning := range message.Warnings {
		setup.Warnings = append(setup.Warnings, string(warning))
	}
	for _, value := range message.Swept {
		setup.Swept = append(setup.Swept, string(value))
	}
	for name, parameters := range message.Modules {
		setup.Params[name] = givenFrom(parameters)
	}
	for _, n := range message.Nodes {
		if _, known := pb.Node_Kind_name[int32(n.Kind)]; !known {
			return nil, fmt.Errorf("node %s is of the unknown kind %d", n.Name, n.Kind)
		}
		node := fabric.NodeSetup{Name: n.Name, Kind: fabric.NodeKind(n.Kind), Where: string(n.Where), Params: givenFrom(n.Parameters)}
		for _, p := range n.Ports {
			node.Ports = append(node.Ports, fabric.PortSetup{
				Peer: int(p.Peer), PeerPort: int(p.PeerPort), Rate: units.BitRate(p.Rate), Delay: units.Time(p.Delay),
				Where: string(p.Where), Params: givenFrom(p.Parameters),
			})
		}
		setup.Nodes = append(setup.Nodes, node)
	}
	return setup, nil
}

// judgeKeys adds a warning for each key without effect, or refuses it.
func judgeKeys(message *pb.Setup, setup *fabric.Setup) error {
	for _, key := range message.UnusedKeys {
		unused := fabric.UnusedKey{Key: string(key.Key), Where: string(key.Where), Excused: key.Excused, FixedAt: string(key.FixedAt), ShadowedAt: string(key.ShadowedAt)}
		if unused.ShadowedAt != "" {
			if unused.Where = ini.LocateAfter(string(message.IniFile), unused.ShadowedAt, unused.Key); unused.Where == "" {
				continue // another section replaces it, on purpose
			}
		} else if slices.ContainsFunc(key.Parts, func(part string) bool { return fabric.MaySweep(registry, part, setup.Swept) }) {
			continue
		} else if len(key.Parts) > 0 {
			unused.Part = key.Parts[0]
		}
		warning, err := unused.Judge(registry, message.OtherParameters)
		if err != nil {
			return err
		}
		setup.Warnings = append(setup.Warnings, warning)
	}
	return nil
}

func build(message *pb.Setup) (*fabric.Network, *pb.Built, error) {
	built := &pb.Built{}
	setup, err := setupFrom(message)
	if err == nil {
		err = judgeKeys(message, setup)
	}
	if err != nil {
		return nil, nil, err
	}
	network, err := fabric.New(setup, registry)
	if err != nil {
		return nil, nil, err
	}
	for _, warning := range network.Warnings {
		built.Warnings = append(built.Warnings, []byte(warning))
	}
	for _, note := range network.Notes {
		built.Notes = append(built.Notes, []byte(note))
	}
	for i, node := range network.Setup.Nodes {
		for j, port := range node.Ports {
			if given := message.Nodes[i].Ports[j]; given.Rate != int64(port.Rate) || given.Delay != int64(port.Delay) {
				built.Overrides = append(built.Overrides, &pb.Built_Override{Node: int32(i), Port: int32(j), Rate: int64(port.Rate), Delay: int64(port.Delay)})
			}
		}
	}
	for _, v := range network.Vectors {
		built.Vectors = append(built.Vectors, &pb.Built_Vector{Module: v.Module, Name: v.Name, Unit: v.Unit})
	}
	for node := range network.Nodes {
		id := network.HostID(node)
		built.HostIds, built.Addresses = append(built.HostIds, int32(id)), append(built.Addresses, wire.HostAddress(max(id, 0)))
	}
	return network, built, nil
}

func resultsMessage(results *fabric.Results) *pb.Results {
	message := &pb.Results{Remarks: results.Remarks}
	if results.Err != nil {
		message.Fault = results.Err.Error()
	}
	for _, s := range results.Scalars {
		scalar := &pb.Results_Scalar{Module: s.Module, Name: s.Name, Value: s.Value}
		if s.Unit != "" {
			s.Attributes = append(s.Attributes, [2]string{"unit", s.Unit})
		}
		for _, a := range s.Attributes {
			scalar.Attributes = append(scalar.Attributes, &pb.Results_Attribute{Name: a[0], Value: a[1]})
		}
		message.Scalars = append(message.Scalars, scalar)
	}
	for _, h := range results.Histograms {
		message.Histograms = append(message.Histograms, &pb.Results_Histogram{
			Module: h.Module, Name: h.Name, Unit: h.Unit, Weighted: h.Weighted, Count: h.Count, Min: h.Min, Max: h.Max,
			Weight: h.Weight, SquareWeight: h.SquareWeight, Sum: h.Sum, SquareSum: h.SquareSum, Edges: h.Edges, Bins: h.Bins,
		})
	}
	return message
}

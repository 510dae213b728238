package cc

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/balancers"
	"github.com/fncc-sim/fncc/gokernels/buffer"
	"github.com/fncc-sim/fncc/gokernels/buffer/abm"
	"github.com/fncc-sim/fncc/gokernels/buffer/dt"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
	"github.com/fncc-sim/fncc/gokernels/verbs/rpc"
)

// Registry is a set of schemes, balancers, buffer policies and sources of traffic. Its zero value has no scheme, and the built-in parts of the other kinds.
type Registry struct {
	schemes   []Scheme
	balancers []balance.Balancer
	policies  []buffer.Policy
	sources   []verbs.Source
}

var identifier = regexp.MustCompile(`^[a-z][A-Za-z0-9]*$`)

func checkNames(kind, owner string, lists ...[]string) error {
	for _, name := range append([]string{owner}, slices.Concat(lists...)...) {
		if !identifier.MatchString(name) {
			return fmt.Errorf("%s %q: the name %q must be letters and digits, starting in lower case", kind, owner, name)
		}
	}
	return nil
}

// Register adds schemes. It refuses one that is incomplete or whose name is taken.
func (r *Registry) Register(schemes ...Scheme) error {
	for _, s := range schemes {
		if err := checkNames("scheme", s.Name, param.Names(s.Params), s.Inputs, s.Counters); err != nil {
			return err
		}
		if !slices.Contains([]units.Bytes{0, 4, 8}, s.Needs.DataHeader) || !slices.Contains([]units.Bytes{0, 2, 4, 8}, s.Needs.ControlHeader) {
			return fmt.Errorf("scheme %q: a data header has 4 or 8 B, and a control header 2, 4 or 8 B", s.Name)
		}
		if s.New == nil {
			return fmt.Errorf("scheme %q has no New function", s.Name)
		}
		if r.hasScheme(s.Name) {
			return fmt.Errorf("scheme %q is registered twice", s.Name)
		}
		r.schemes = append(r.schemes, s)
	}
	return nil
}

func (r *Registry) hasScheme(name string) bool {
	return slices.ContainsFunc(r.schemes, func(s Scheme) bool { return s.Name == name })
}

// All returns the schemes in the order of registration.
func (r *Registry) All() []Scheme { return slices.Clone(r.schemes) }

// Lookup finds a scheme by name.
func (r *Registry) Lookup(name string) (Scheme, error) {
	return find("scheme", name, r.schemes, func(s Scheme) string { return s.Name })
}

// RegisterBalancers adds balancers. It refuses one that is incomplete or whose name is taken.
func (r *Registry) RegisterBalancers(own ...balance.Balancer) error {
	for _, b := range own {
		if err := checkNames("balancer", b.Name, param.Names(b.Params)); err != nil {
			return err
		} else if b.New == nil {
			return fmt.Errorf("balancer %q has no New function", b.Name)
		} else if _, err := r.LookupBalancer(b.Name); err == nil || r.hasScheme(b.Name) || b.Name == "auto" {
			return fmt.Errorf("balancer %q has a name that is taken", b.Name)
		}
		r.balancers = append(r.balancers, b)
	}
	return nil
}

// Balancers returns the built-in balancers and the registered ones. Both kinds of part name a module, so a scheme hides a balancer of its name.
func (r *Registry) Balancers() []balance.Balancer {
	return slices.DeleteFunc(append(balancers.Builtin(), r.balancers...), func(b balance.Balancer) bool { return r.hasScheme(b.Name) })
}

// LookupBalancer finds a balancer by name.
func (r *Registry) LookupBalancer(name string) (balance.Balancer, error) {
	return find("balancer", name, r.Balancers(), func(b balance.Balancer) string { return b.Name })
}

// RegisterPolicies adds buffer policies. It refuses one that is incomplete or whose name is taken.
func (r *Registry) RegisterPolicies(own ...buffer.Policy) error {
	for _, p := range own {
		if err := checkNames("buffer policy", p.Name, param.Names(p.Params)); err != nil {
			return err
		} else if p.New == nil {
			return fmt.Errorf("buffer policy %q has no New function", p.Name)
		} else if _, err := r.LookupPolicy(p.Name); err == nil || r.hides(p) {
			return fmt.Errorf("buffer policy %q has a name that is taken", p.Name)
		}
		r.policies = append(r.policies, p)
	}
	return nil
}

func (r *Registry) hides(p buffer.Policy) bool {
	_, err := r.LookupBalancer(p.Name)
	return err == nil || r.hasScheme(p.Name)
}

// Policies returns the built-in buffer policies and the registered ones, but for those that a scheme or a balancer hides.
func (r *Registry) Policies() []buffer.Policy {
	return slices.DeleteFunc(append([]buffer.Policy{dt.Policy(), abm.Policy()}, r.policies...), r.hides)
}

// LookupPolicy finds a buffer policy by name.
func (r *Registry) LookupPolicy(name string) (buffer.Policy, error) {
	return find("buffer policy", name, r.Policies(), func(p buffer.Policy) string { return p.Name })
}

// RegisterSources adds sources of traffic. It refuses one that is incomplete or whose name is taken.
func (r *Registry) RegisterSources(own ...verbs.Source) error {
	for _, s := range own {
		names := param.Names(s.Params)
		if err := checkNames("source", s.Name, names); err != nil {
			return err
		} else if s.New == nil {
			return fmt.Errorf("source %q has no New function", s.Name)
		} else if slices.Contains(names, "priority") || slices.Contains(names, "scheme") {
			return fmt.Errorf("source %q declares priority or scheme, which every source has already", s.Name)
		} else if r.hidesSource(s) || slices.ContainsFunc(r.Sources(), func(other verbs.Source) bool { return other.Name == s.Name }) {
			return fmt.Errorf("source %q has a name that is taken", s.Name)
		}
		r.sources = append(r.sources, s)
	}
	return nil
}

func (r *Registry) hidesSource(s verbs.Source) bool {
	_, err := r.LookupPolicy(s.Name)
	return err == nil || r.hides(buffer.Policy{Name: s.Name})
}

// Sources returns the built-in sources that are written against package verbs, and the registered ones, but for those that another part hides.
func (r *Registry) Sources() []verbs.Source {
	return slices.DeleteFunc(append([]verbs.Source{rpc.Source()}, r.sources...), r.hidesSource)
}

func find[T any](kind, name string, parts []T, nameOf func(T) string) (none T, err error) {
	var names []string
	for _, part := range parts {
		if nameOf(part) == name {
			return part, nil
		}
		names = append(names, nameOf(part))
	}
	return none, fmt.Errorf("unknown %s %q (known: %s)%s", kind, name, strings.Join(names, ", "), param.Suggest(name, names))
}

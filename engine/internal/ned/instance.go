package ned

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/engine/internal/expr"
	"github.com/fncc-sim/fncc/engine/internal/ini"
	"github.com/fncc-sim/fncc/gokernels/param"
)

// instance is a module or a channel whose parameters are evaluated as they are asked for.
type instance struct {
	*builder
	parent *instance
	path   string // from the network's name on
	index  int    // -1 if it is in no vector
	specs  []param.Spec
	// layers hold the NED assignments, in the order in which they apply.
	layers []layer
	values map[string]*evaluated
}

// layer is a body, with the scope of its expressions: nil for the instance's own.
type layer struct {
	*body
	scope *scope
}

type evaluated struct {
	expr.Value
	where, dir string
	assigned   bool // by anything but a built-in default
	done       bool
}

// placedError has its file and line already.
type placedError struct{ error }

func placed(where string, err error) error {
	if err == nil || errors.As(err, new(placedError)) {
		return err
	}
	return placedError{param.At(where, err)}
}

// scope resolves names in an expression. Plain names belong to the type in whose
// text they stand, "this" is the module that is being set up, and "parent" its parent.
type scope struct {
	owner, this *instance
	variables   map[string]int
}

func (s *scope) target(name string) (*instance, string) {
	if rest, found := strings.CutPrefix(name, "this."); found {
		return s.this, rest
	} else if rest, found := strings.CutPrefix(name, "parent."); found {
		return s.this.parent, rest
	} else if name == "index" {
		return s.this, name
	}
	return s.owner, name
}

func (s *scope) Lookup(name string) (expr.Value, error) {
	if n, found := s.variables[name]; found {
		return expr.Int(n), nil
	}
	switch in, rest := s.target(name); {
	case in == nil || (rest == "index" && in.index < 0):
		return expr.Value{}, fmt.Errorf("there is no %s here", name)
	case rest == "index":
		return expr.Int(in.index), nil
	case strings.Contains(rest, "."):
		return expr.Value{}, fmt.Errorf("the engine has no references such as %s to other modules' parameters; use opp_run", name)
	default:
		v, err := in.value(rest)
		return v.Value, err
	}
}

func (s *scope) Sizeof(name string) (expr.Value, error) {
	if in, rest := s.target(name); in != nil && in.parent == nil {
		if vector, found := in.vectors[rest]; found {
			return expr.Int(vector.size), nil
		}
	}
	return expr.Value{}, fmt.Errorf("sizeof(%s): the engine knows only the sizes of submodule vectors declared above; else use opp_run", name)
}

func (s *scope) integer(e *expr.Expr, where string) (int, error) {
	v, err := e.EvalAs(s, param.KindInt, "")
	return int(v.Number), placed(where, err)
}

func (s *scope) holds(e *expr.Expr, where string) (bool, error) {
	v, err := e.EvalAs(s, param.KindBool, "")
	return v.Number != 0, placed(where, err)
}

// names lists the instance's parameters.
func (in *instance) names() []string {
	names := param.Names(in.specs)
	for _, l := range in.layers {
		for _, d := range l.declared {
			names = append(names, d.name)
		}
	}
	return names
}

// declarationOf returns a parameter's type, and its value if it is built in.
func (in *instance) declarationOf(name string) (declared, *evaluated, error) {
	for i := range in.specs {
		if s := &in.specs[i]; s.Name == name {
			return declared{name: name, unit: s.Unit, kind: s.Kind},
				&evaluated{Value: expr.Value{Kind: s.Kind, Number: s.Default.Number, Text: s.Default.Text, Unit: s.Unit}, done: true}, nil
		}
	}
	for _, l := range in.layers {
		if i := slices.IndexFunc(l.declared, func(d declared) bool { return d.name == name }); i >= 0 {
			return l.declared[i], nil, nil
		}
	}
	return declared{}, nil, fmt.Errorf("%s has no parameter %s%s", in.path, name, suggestOrQuote(name, in.names()))
}

func suggestOrQuote(name string, names []string) string {
	if hint := param.Suggest(name, names); hint != "" {
		return hint
	}
	return " (a string needs quotes)"
}

// source is an expression that gives a parameter its value.
type source struct {
	*assignment
	scope *scope
}

// fromNED returns the first assignment that is final, or else the last default.
func (in *instance) fromNED(name string) (found source) {
	for holder := in; holder != nil; holder = holder.parent {
		for _, l := range holder.layers {
			for i := range l.assignments {
				a := &l.assignments[i]
				if (holder == in) != (a.pattern == nil) || (a.pattern == nil && a.name != name) ||
					(a.pattern != nil && !a.pattern.Matches(in.path[len(holder.path)+1:]+"."+name)) {
					continue
				}
				if in.applied[a] = true; found.assignment != nil && !found.isDefault {
					continue
				}
				found = source{a, &scope{owner: holder, this: in}}
				if l.scope != nil {
					found.scope.owner, found.scope.variables = l.scope.owner, l.scope.variables
				}
			}
		}
	}
	return found
}

// fromIni lets the first matching entry replace a default.
func (in *instance) fromIni(entries []*ini.Entry, ned source, hasDefault bool) (source, error) {
	for _, e := range entries {
		switch {
		case e.Value == "default" && !hasDefault:
			continue
		case e.Value == "default" || e.Value == "":
			return ned, nil
		case e.Value == "ask":
			return ned, placed(e.Where, errors.New("the engine asks no questions; give the value"))
		}
		parsed, known := in.parsed[e]
		if !known {
			var err error
			if parsed, err = expr.Parse(e.Value); err != nil {
				return ned, placed(e.Where, fmt.Errorf("%s: %w", e.Key, err))
			}
			in.parsed[e] = parsed
		}
		return source{&assignment{value: parsed, where: e.Where, dir: e.Dir}, &scope{owner: in, this: in}}, nil
	}
	return ned, nil
}

// maxReferences bounds a chain of parameters that refer to each other.
const maxReferences = 500

func (in *instance) value(name string) (*evaluated, error) {
	if v := in.values[name]; v != nil {
		if !v.done {
			return v, fmt.Errorf("the parameter %s depends on itself", name)
		}
		return v, nil
	}
	d, builtin, err := in.declarationOf(name)
	if err != nil {
		return &evaluated{}, err
	}
	from, entries := in.fromNED(name), in.run.Matches(in.path, name)
	if from.assignment == nil || from.isDefault {
		if from, err = in.fromIni(entries, from, builtin != nil || from.assignment != nil); err != nil {
			return &evaluated{}, err
		}
	}
	if from.assignment == nil {
		if builtin == nil {
			return &evaluated{}, placed(d.where, fmt.Errorf("the parameter %s.%s has no value", in.path, name))
		}
		return builtin, nil
	}
	v := &evaluated{where: from.where, dir: from.dir, assigned: true}
	if in.values == nil {
		in.values = map[string]*evaluated{}
	}
	in.values[name] = v
	if in.references++; in.references > maxReferences {
		return v, placed(v.where, fmt.Errorf("parameters refer to each other deeper than the limit of %d", maxReferences))
	}
	v.Value, err = from.value.EvalAs(from.scope, d.kind, d.unit)
	if in.references--; err != nil && !errors.As(err, new(placedError)) {
		return v, placed(v.where, fmt.Errorf("%s: %w", name, err))
	}
	// A value that is only passed on is best mended where it came from.
	if origin, rest := from.scope.target(from.value.Reference()); origin != nil && origin.values[rest] != nil {
		v.where, v.dir = origin.values[rest].where, origin.values[rest].dir
	}
	v.done = true
	return v, err
}

// given evaluates all parameters, and returns the built-in ones that are assigned.
func (in *instance) given() (given param.Given, err error) {
	for i, name := range in.names() {
		v, err := in.value(name)
		if err != nil {
			return nil, err
		}
		if v.assigned && i < len(in.specs) {
			if given == nil {
				given = param.Given{}
			}
			given[name] = param.Value{Number: v.Number, Text: v.Text, Where: v.where, Dir: v.dir}
		}
	}
	for _, l := range in.layers {
		for i := range l.assignments {
			if a := &l.assignments[i]; a.pattern == nil && !in.applied[a] {
				return nil, unmatched(a, in.names())
			}
		}
	}
	return given, nil
}

// Parameters that our NED types have from INET, or only for OMNeT++.
var omnetppOnly = map[string]string{
	"typename": "", "numApps": "", "hasStatus": "",
	"numPcapRecorders": " or set captureFile", "recordPcap": " or set captureFile", "pcapFile": " or set captureFile",
}

func unmatched(a *assignment, known []string) error {
	if advice, only := omnetppOnly[a.name]; only {
		return fmt.Errorf("%s: the engine has no %s; use opp_run%s", a.where, a.name, advice)
	}
	return fmt.Errorf("%s: the assignment to %s matches no parameter%s", a.where, a.name, param.Suggest(a.name, slices.DeleteFunc(known, func(s string) bool { return s == a.name })))
}

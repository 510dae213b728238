package ned

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/internal/backend/expr"
	"github.com/fncc-sim/fncc/internal/backend/ini"
)

// noIndex is the index of a module that is in no vector.
const noIndex = -1

// instance is a module or a channel whose parameters are evaluated as they are asked for.
type instance struct {
	*builder
	parent *instance
	name   string
	path   string // from the network's name on
	index  int
	specs  []param.Spec // the parameters that the kernels read
	extras []param.Spec // those that it has from INET
	// layers hold the NED assignments, in the order in which they apply.
	layers []layer
	values map[string]*evaluated

	kind    *moduleKind
	node    int // in Setup.Nodes, if it is a host or a switch
	gates   map[string]*gateVector
	vectors map[string]*vector
	inside  []*instance // its submodules, in order of creation
}

// layer is the body of a type, or the block of one use of a type.
type layer struct {
	*body
	isBlock   bool
	variables map[string]int // of the loops around a channel's block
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

func (in *instance) child(name string, index int, specs []param.Spec, layers []layer) *instance {
	path := in.path + "." + name
	if index != noIndex {
		path += "[" + strconv.Itoa(index) + "]"
	}
	return &instance{builder: in.builder, parent: in, name: name, path: path, index: index, specs: specs, layers: layers}
}

// names lists the instance's parameters.
func (in *instance) names() []string {
	names := append(param.Names(in.specs), param.Names(in.extras)...)
	for _, l := range in.layers {
		for _, d := range l.declared {
			names = append(names, d.name)
		}
	}
	return names
}

func (in *instance) declares(name string) bool {
	d, _ := in.declarationOf(name)
	return d.name != ""
}

// declarationOf returns a parameter's type, and its default if it is built in.
func (in *instance) declarationOf(name string) (declared, *param.Spec) {
	for _, specs := range [...][]param.Spec{in.specs, in.extras} {
		for i := range specs {
			if s := &specs[i]; s.Name == name {
				return declared{name: name, unit: s.Unit, kind: s.Kind}, s
			}
		}
	}
	for _, l := range in.layers {
		if i := slices.IndexFunc(l.declared, func(d declared) bool { return d.name == name }); i >= 0 {
			return l.declared[i], nil
		}
	}
	return declared{}, nil
}

// source is an expression that gives a parameter its value.
type source struct {
	*assignment
	scope *scope
}

func (in *instance) scopeOf(l layer, holder *instance, a *assignment) *scope {
	s := &scope{module: holder, variables: l.variables, where: a.where}
	if l.isBlock {
		s.enclosing = holder.parent
	}
	if holder == in {
		s.assigning = a.name
	} else {
		s.assigned = in
	}
	return s
}

// fromNED returns the first assignment that is final, or else the last default. again is
// a second assignment to a final value, which OMNeT++ allows only to a pattern.
func (in *instance) fromNED(name string) (found, again source) {
	for holder := in; holder != nil; holder = holder.parent {
		for _, l := range holder.layers {
			for i := range l.assignments {
				a := &l.assignments[i]
				if (holder == in) != (a.pattern == nil) || (a.pattern == nil && a.name != name) ||
					(a.pattern != nil && !a.pattern.Matches(in.path[len(holder.path)+1:]+"."+name)) {
					continue
				}
				if in.applied[a] = true; found.assignment == nil || found.isDefault {
					in.checkReplaced(name, found)
					found = source{a, in.scopeOf(l, holder, a)}
				} else if a.pattern == nil {
					again = source{a, in.scopeOf(l, holder, a)}
				}
			}
		}
	}
	return found, again
}

// checkReplaced warns of a wrong default that is not used. OMNeT++ evaluates a constant as soon as it reads it.
func (in *instance) checkReplaced(name string, old source) {
	if old.assignment != nil && old.value.IsConstant() {
		d, _ := in.declarationOf(name)
		if _, err := old.value.EvalAs(old.scope, d.kind, d.unit); err != nil {
			in.warn(old.where, "opp_run refuses this default, though it is replaced: %s: %v", name, err)
		}
	}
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
		return source{&assignment{value: parsed, where: e.Where, dir: e.Dir}, &scope{module: in, where: e.Where}}, nil
	}
	return ned, nil
}

// maxReferences bounds a chain of parameters that refer to each other.
const maxReferences = 500

// value evaluates a parameter that the instance declares.
func (in *instance) value(name string) (*evaluated, error) {
	if v := in.values[name]; v != nil {
		if !v.done {
			return v, fmt.Errorf("the parameter %s depends on itself", name)
		}
		return v, nil
	}
	d, builtin := in.declarationOf(name)
	from, again := in.fromNED(name)
	entries := in.run.Matches(in.path, name)
	isOpen := from.assignment == nil || from.isDefault
	in.noteEffect(entries, in.meantForController(name), isOpen, from)
	if isOpen {
		chosen, err := in.fromIni(entries, from, builtin != nil || from.assignment != nil)
		if err != nil {
			return &evaluated{}, err
		} else if chosen != from {
			in.checkReplaced(name, from)
		}
		from = chosen
	}
	switch {
	case from.assignment != nil:
		v, err := in.evaluate(d, from)
		if err == nil && again.assignment != nil {
			err = in.checkSecondValue(d, v, from, again)
		}
		return v, err
	case builtin == nil:
		return &evaluated{}, placed(d.where, fmt.Errorf("the parameter %s.%s has no value", in.path, name))
	}
	return &evaluated{Value: expr.Value{Kind: d.kind, Number: builtin.Default.Number, Text: builtin.Default.Text, Unit: d.unit}, done: true}, nil
}

func (in *instance) evaluate(d declared, from source) (v *evaluated, err error) {
	v = &evaluated{where: from.where, dir: from.dir, assigned: true}
	if in.values == nil {
		in.values = map[string]*evaluated{}
	}
	in.values[d.name] = v
	if in.references++; in.references > maxReferences {
		return v, placed(v.where, fmt.Errorf("parameters refer to each other deeper than the limit of %d", maxReferences))
	}
	v.Value, err = from.value.EvalAs(from.scope, d.kind, d.unit)
	if in.references--; err == nil && len(d.choices) > 0 && !slices.Contains(d.choices, v.Text) {
		err = fmt.Errorf(`%v is not in its @enum: "%s"`, v.Value, strings.Join(d.choices, `", "`))
	}
	if err != nil && !errors.As(err, new(placedError)) {
		return v, placed(v.where, fmt.Errorf("%s: %w", d.name, err))
	}
	// A value that is only passed on is best mended where it came from.
	if origin, rest, _ := locate(from.scope.module, from.value.Reference()); origin != nil && origin.values[rest] != nil {
		v.where, v.dir = origin.values[rest].where, origin.values[rest].dir
	}
	v.done = true
	return v, err
}

// checkSecondValue refuses a new value for a fixed parameter. The same value again does no harm here.
func (in *instance) checkSecondValue(d declared, v *evaluated, first, again source) error {
	cause := fmt.Sprintf("%s has been fixed at %s, and only a default(...) can be assigned again", d.name, first.where)
	if second, err := again.value.EvalAs(again.scope, d.kind, d.unit); err != nil || second != v.Value {
		return placed(again.where, errors.New(cause))
	}
	in.warn(again.where, "opp_run refuses this: %s", cause)
	return nil
}

// given evaluates all parameters, and returns those for the kernels that are assigned.
func (in *instance) given() (given param.Given, err error) {
	for i, name := range in.names() {
		v, err := in.value(name)
		switch _, only := omnetppOnly[name]; {
		case err != nil:
			return nil, err
		case v.assigned && slices.ContainsFunc(in.meantForController(name), func(e *ini.Entry) bool { return e == in.run.Matches(in.path, name)[0] }):
		case v.assigned && i < len(in.specs):
			if given == nil {
				given = param.Given{}
			}
			given[name] = param.Value{Number: v.Number, Text: v.Text, Where: v.where, Dir: v.dir}
		case only && i < len(in.specs)+len(in.extras) && v.Number != 0:
			return nil, unmatched(&assignment{name: name, where: v.where}, nil)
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

package ned

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/internal/backend/expr"
)

// scope resolves the names in an expression. As in OMNeT++, a plain name and "this" belong to one module:
// that of the block in which the expression stands, whichever module's parameter it assigns.
type scope struct {
	module    *instance
	variables map[string]int
	where     string
	assigning string // the parameter of module that the expression is for, if any
	// Where OMNeT++ would find nothing, the author plainly meant one of these, and gets a warning.
	enclosing *instance // for a plain name: the module in whose text the block stands
	assigned  *instance // for index, this and parent: the module that a pattern has matched
}

// missing says that a name means nothing in some module.
type missing struct{ error }

func absent(format string, args ...any) error { return missing{fmt.Errorf(format, args...)} }

func (s *scope) at(where string) *scope {
	placed := *s
	placed.where = where
	return &placed
}

func (s *scope) Warn(message string) { s.module.warn(s.where, "%s", message) }

// locate follows a path from a module, and returns the module of its last name.
func locate(from *instance, path string) (*instance, string, error) {
	steps := strings.Split(path, ".")
	if steps[0] == "this" || steps[0] == "parent" {
		if steps[0] == "parent" {
			from = from.parent
		}
		if steps = steps[1:]; from == nil {
			return nil, "", absent("the network has no parent")
		}
	}
	switch len(steps) {
	case 0:
		return from, "", nil
	case 1:
		return from, steps[0], nil
	case 2:
		if inner := from.submodule(splitIndex(steps[0])); inner != nil {
			return inner, steps[1], nil
		}
		return nil, "", absent("%s has no submodule %s at this point", from.path, steps[0])
	}
	return nil, "", fmt.Errorf("%s reaches deeper than a submodule, which NED does not allow", path)
}

// splitIndex splits "name[3]". The index is noIndex if there is none.
func splitIndex(step string) (name string, index int) {
	name, digits, indexed := strings.Cut(strings.TrimSuffix(step, "]"), "[")
	if !indexed {
		return name, noIndex
	}
	if index, _ = strconv.Atoi(digits); index < 0 {
		index = -2 // no module has it
	}
	return name, index
}

// resolve asks about a path in OMNeT++'s reading, and else in the one that the author must have meant.
func (s *scope) resolve(path string, ask func(in *instance, name string) (expr.Value, error)) (expr.Value, error) {
	from := func(start *instance) (expr.Value, error) {
		in, name, err := locate(start, path)
		if err != nil {
			return expr.Value{}, err
		}
		return ask(in, name)
	}
	first, _, _ := strings.Cut(path, ".")
	meant, advice := s.enclosing, "write parent."+path
	if first == "index" || first == "this" || first == "parent" {
		meant, advice = s.assigned, "in a pattern it belongs to the module whose block holds the pattern"
	}
	v, err := expr.Value{}, absent("the parameter %s depends on itself", path)
	if path != s.assigning {
		v, err = from(s.module)
	}
	if _, isMissing := err.(missing); isMissing && meant != nil { //nolint:errorlint // one that is wrapped is another expression's
		if v, otherErr := from(meant); otherErr == nil {
			s.Warn(fmt.Sprintf("opp_run cannot resolve %s here: %s", path, advice))
			return v, nil
		}
	}
	return v, err
}

func (s *scope) Lookup(path string) (expr.Value, error) {
	if n, found := s.variables[path]; found {
		return expr.Int(n), nil
	}
	return s.resolve(path, func(in *instance, name string) (expr.Value, error) {
		switch {
		case name == "index" && in.index == noIndex:
			return expr.Value{}, absent("there is no %s here: %s is not in a vector", path, in.path)
		case name == "index":
			return expr.Int(in.index), nil
		case !in.declares(name):
			return expr.Value{}, absent("%s has no parameter %s%s", in.path, name, suggestOrQuote(name, in.names()))
		}
		v, err := in.value(name)
		return v.Value, err
	})
}

func suggestOrQuote(name string, names []string) string {
	if hint := param.Suggest(name, names); hint != "" {
		return hint
	}
	return " (a string needs quotes)"
}

func (s *scope) Sizeof(path string) (expr.Value, error) {
	return s.resolve(path, func(in *instance, name string) (expr.Value, error) {
		if name == "" && in.index != noIndex {
			return expr.Int(in.parent.vectors[in.name].size), nil
		} else if g := in.gates[name]; g != nil {
			return expr.Int(g.size()), nil
		} else if v := in.vectors[name]; v != nil {
			if !v.exists {
				s.Warn(fmt.Sprintf("opp_run cannot take sizeof(%s), whose condition is false; test exists(%s) first", path, path))
			}
			return expr.Int(v.size), nil
		}
		return expr.Value{}, absent("sizeof(%s): %s has no such gate, or submodule declared above", path, in.path)
	})
}

func (s *scope) Exists(path string) (bool, error) {
	in, step, err := locate(s.module, path)
	if err != nil {
		return false, errors.New(err.Error())
	}
	name, index := splitIndex(step)
	v, g := in.vectors[name], in.gates[name]
	if index != noIndex {
		return in.submodule(name, index) != nil || (g != nil && g.isVector && index >= 0 && index < g.size()), nil
	}
	return name == "" || (v != nil && v.exists) || g != nil || slices.Contains(in.names(), name), nil
}

func (s *scope) integer(e *expr.Expr, where string) (int, error) {
	v, err := e.EvalAs(s.at(where), param.KindInt, "")
	return int(v.Number), placed(where, err)
}

func (s *scope) holds(e *expr.Expr, where string) (bool, error) {
	v, err := e.EvalAs(s.at(where), param.KindBool, "")
	return v.Number != 0, placed(where, err)
}

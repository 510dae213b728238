package expr

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
)

// maxText bounds a computed string, which could otherwise double with every parameter.
const maxText = 64 << 20

// Scope gives an expression its names. A name may be a path, such as "parent.rack[2].size".
type Scope interface {
	Lookup(name string) (Value, error)
	Sizeof(name string) (Value, error)
	Exists(name string) (bool, error)
	// Warn tells that OMNeT++ would give another value.
	Warn(message string)
}

type emptyScope struct{}

func (emptyScope) Lookup(name string) (Value, error) {
	return Value{}, fmt.Errorf("unknown name %s; a string needs quotes", name)
}

func (s emptyScope) Sizeof(name string) (Value, error) { return s.Lookup(name) }

func (emptyScope) Exists(name string) (bool, error) {
	return false, fmt.Errorf("exists(%s) needs a module", name)
}

func (emptyScope) Warn(string) {}

// Constant evaluates a text that refers to no name, as a value of that kind and unit.
func Constant(source string, kind param.Kind, unit string) (Value, error) {
	v, err := Evaluate(source)
	if err != nil {
		return v, err
	}
	return v.As(kind, unit)
}

// Evaluate evaluates a text that refers to no name.
func Evaluate(source string) (Value, error) {
	e, err := Parse(source)
	if err != nil {
		return Value{}, err
	}
	return e.Eval(emptyScope{})
}

// Reference returns the name that the expression consists of, or "".
func (e *Expr) Reference() string { return e.name }

// path returns a name with its indices filled in.
func (e *Expr) path(scope Scope) (string, error) {
	path := e.name
	for _, operand := range e.operands {
		index, err := operand.EvalAs(scope, param.KindInt, "")
		if err != nil {
			return "", err
		}
		path = strings.Replace(path, "[]", "["+index.String()+"]", 1)
	}
	return path, nil
}

// inquire evaluates sizeof or exists.
func (e *Expr) inquire(scope Scope) (Value, error) {
	if len(e.operands) != 1 || e.operands[0].name == "" {
		return Value{}, errors.New(strings.TrimSuffix(e.operator, "()") + " takes the name of a submodule or a gate")
	}
	path, err := e.operands[0].path(scope)
	if err != nil {
		return Value{}, err
	} else if e.operator == "sizeof()" {
		return scope.Sizeof(path)
	}
	exists, err := scope.Exists(path)
	return boolean(exists), err
}

// EvalAs evaluates the expression as a value of that kind and unit.
func (e *Expr) EvalAs(scope Scope, kind param.Kind, unit string) (Value, error) {
	v, err := e.Eval(scope)
	if err != nil {
		return v, err
	}
	return v.As(kind, unit)
}

// IsConstant reports whether the expression is made of literals and operators alone.
func (e *Expr) IsConstant() bool {
	return e.name == "" && !strings.HasSuffix(e.operator, "()") && !slices.ContainsFunc(e.operands, func(operand *Expr) bool { return !operand.IsConstant() })
}

// Eval evaluates the expression.
func (e *Expr) Eval(scope Scope) (Value, error) {
	switch e.operator {
	case "":
		if e.name == "" {
			return e.constant, nil
		}
		path, err := e.path(scope)
		if err != nil {
			return Value{}, err
		}
		return scope.Lookup(path)
	case "?", "&&", "||":
		return e.choose(scope)
	case "sizeof()", "exists()":
		return e.inquire(scope)
	case "parentIndex()":
		return scope.Lookup("parent.index")
	}
	operands := make([]Value, len(e.operands))
	for i, operand := range e.operands {
		var err error
		if operands[i], err = operand.Eval(scope); err != nil {
			return Value{}, err
		}
	}
	if name, isCall := strings.CutSuffix(e.operator, "()"); isCall {
		if name == "string" && len(operands) == 1 && !operands[0].printsAlike() {
			scope.Warn(fmt.Sprintf("OMNeT++ makes another text of string(%v): it quotes a string, and gives a double six digits and a unit of its choice; use string(int(...))", operands[0]))
		}
		return call(name, operands)
	} else if len(operands) == 1 {
		return negate(e.operator, operands[0])
	} else if level := precedence[e.operator]; level >= precedence["=="] && level <= precedence["<=>"] {
		return compare(e.operator, operands[0], operands[1])
	}
	return arithmetic(e.operator, operands[0], operands[1])
}

// choose evaluates only the operands that count.
func (e *Expr) choose(scope Scope) (Value, error) {
	condition, err := e.operands[0].EvalAs(scope, param.KindBool, "")
	switch holds := condition.Number != 0; {
	case err != nil:
		return condition, err
	case e.operator == "?" && holds:
		return e.operands[1].Eval(scope)
	case e.operator == "?":
		return e.operands[2].Eval(scope)
	case holds == (e.operator == "||"):
		return condition, nil
	}
	return e.operands[1].EvalAs(scope, param.KindBool, "")
}

func negate(operator string, v Value) (Value, error) {
	switch operator {
	case "!":
		v, err := v.As(param.KindBool, "")
		return boolean(v.Number == 0), err
	case "~":
		v, err := v.As(param.KindInt, "")
		return Int(^int(v.Number)), err
	}
	v, err := v.in(v.Unit)
	v.Number = 0 - v.Number
	return v, err
}

func compare(operator string, a, b Value) (Value, error) {
	var err error
	if a.isNumber() {
		a, b, err = alike(a, b)
	} else {
		b, err = b.As(a.Kind, "")
	}
	if math.IsNaN(a.Number) || math.IsNaN(b.Number) {
		return boolean(operator == "!="), err
	}
	order := cmp.Or(cmp.Compare(a.Number, b.Number), strings.Compare(a.Text, b.Text))
	if operator == "<=>" {
		return double(float64(order), ""), err
	}
	return boolean(map[string]bool{"==": order == 0, "!=": order != 0, "<": order < 0, ">": order > 0, "<=": order <= 0, ">=": order >= 0}[operator]), err
}

func arithmetic(operator string, a, b Value) (result Value, err error) {
	switch {
	case operator == "=~":
		return a, errors.New("the engine has no =~ operator; use opp_run")
	case operator == "+" && a.Kind == param.KindString:
		if b, err = b.As(a.Kind, ""); len(a.Text)+len(b.Text) > maxText {
			return a, fmt.Errorf("a string longer than the limit of %d bytes", maxText)
		}
		return text(a.Text + b.Text), err
	case !a.isNumber() || !b.isNumber():
		return a, fmt.Errorf("cannot apply %s to %v and %v", operator, a, b)
	case operator == "*" && a.Unit != "" && b.Unit != "", operator == "^" && a.Unit+b.Unit != "":
		return a, fmt.Errorf("cannot apply %s to the units of %v and %v", operator, a, b)
	case operator != "*" && (operator != "/" || b.Unit != ""):
		if a, b, err = alike(a, b); err != nil {
			return a, err
		}
	}
	result = double(0, cmp.Or(a.Unit, b.Unit))
	if a.Kind == param.KindInt && b.Kind == param.KindInt && operator != "/" {
		result.Kind = param.KindInt
	}
	switch operator {
	case "+":
		result.Number = a.Number + b.Number
	case "-":
		result.Number = a.Number - b.Number
	case "*":
		result.Number = a.Number * b.Number
	case "/":
		if result.Number = a.Number / b.Number; b.Unit != "" {
			result.Unit = ""
		}
	case "^":
		result.Number = math.Pow(a.Number, b.Number)
	default:
		if result.Kind != param.KindInt {
			return a, fmt.Errorf("%s needs ints, not %v and %v", operator, a, b)
		}
		result.Number = bitwise(operator, a.Number, b.Number)
	}
	if result.Kind == param.KindInt && !(math.Abs(result.Number) < 1<<53 && result.Number == math.Trunc(result.Number)) {
		return a, fmt.Errorf("%v %s %v is not an int below 2^53", a, operator, b)
	}
	return result, nil
}

func bitwise(operator string, a, b float64) float64 {
	switch operator {
	case "%":
		return math.Mod(a, b) + 0
	case "&":
		return float64(int64(a) & int64(b))
	case "|":
		return float64(int64(a) | int64(b))
	case "<<":
		return math.Floor(a * math.Exp2(b))
	}
	return math.Floor(a / math.Exp2(b))
}

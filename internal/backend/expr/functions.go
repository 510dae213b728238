package expr

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/jellyfish"
	"github.com/fncc-sim/fncc/gokernels/param"
)

var (
	keepUnit  = map[string]func(float64) float64{"floor": math.Floor, "ceil": math.Ceil, "fabs": math.Abs}
	plainMath = map[string]func(float64) float64{"sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "log10": math.Log10}

	jellyfishes jellyfish.Cache
)

func call(name string, args []Value) (Value, error) {
	switch signature := fmt.Sprint(name, "/", len(args)); signature {
	case "int/1", "double/1":
		return convert(name, args[0])
	case "string/1":
		if args[0].Kind == param.KindString {
			return args[0], nil
		}
		return text(args[0].String()), nil
	case "min/2", "max/2":
		a, b, err := alike(args[0], args[1])
		if (a.Number < b.Number) == (name == "min") {
			return args[0], err
		}
		return args[1], err
	case "pow/2":
		base, err := args[0].As(param.KindDouble, "")
		if err != nil {
			return base, err
		}
		return arithmetic("^", base, args[1])
	case "dropUnit/1", "replaceUnit/2", "convertUnit/2":
		unit, unitErr := append(args, text(""))[1].As(param.KindString, "")
		if name == "convertUnit" && unitErr == nil {
			return args[0].in(unit.Text)
		}
		v, err := args[0].in(args[0].Unit)
		v.Unit = unit.Text
		return v, cmp.Or(unitErr, err)
	case "jellyfishEnd/5":
		return jellyfishEnd(args)
	case "error/1":
		return Value{}, errors.New(args[0].Text)
	}
	if f := keepUnit[name]; f != nil && len(args) == 1 {
		v, err := args[0].in(args[0].Unit)
		return double(f(v.Number), v.Unit), err
	}
	if f := plainMath[name]; f != nil && len(args) == 1 {
		v, err := args[0].in("")
		return double(f(v.Number), ""), err
	}
	return Value{}, fmt.Errorf("the engine has no function %s with %d arguments; use opp_run", name, len(args))
}

func convert(kind string, v Value) (Value, error) {
	if v.Kind == param.KindString {
		number, err := strconv.ParseFloat(strings.TrimSpace(v.Text), 64)
		if err != nil {
			return v, fmt.Errorf("%v is not a number", v)
		}
		v = double(number, "")
	}
	if v.Kind = param.Kind(kind); v.Kind == param.KindInt {
		if !(math.Abs(v.Number) < 1<<53) {
			return v, fmt.Errorf("%v does not fit an int", v.Number)
		}
		v.Number = math.Floor(v.Number)
	}
	return v, nil
}

func jellyfishEnd(args []Value) (Value, error) {
	var n [5]int
	for i, arg := range args {
		v, err := arg.As(param.KindInt, "")
		if err != nil {
			return v, err
		}
		n[i] = int(v.Number)
	}
	end, err := jellyfishes.End(n[0], n[1], n[2], n[3], n[4])
	return Int(end), err
}

package expr

import (
	"fmt"
	"math"
	"strconv"

	"github.com/fncc-sim/fncc/gokernels/param"
)

// Value is a bool, an int, a double or a string. Ints are held exactly, up to 2^53.
type Value struct {
	Kind   param.Kind
	Number float64 // 0 or 1 for a bool
	Unit   string
	Text   string
}

// Int returns an int without a unit.
func Int(n int) Value { return Value{Kind: param.KindInt, Number: float64(n)} }

func double(x float64, unit string) Value {
	return Value{Kind: param.KindDouble, Number: x, Unit: unit}
}

func boolean(b bool) Value { return Value{Kind: param.KindBool, Number: param.Flag(b).Number} }

func text(s string) Value { return Value{Kind: param.KindString, Text: s} }

func (v Value) isNumber() bool { return v.Kind == param.KindInt || v.Kind == param.KindDouble }

// String writes the value as an expression.
func (v Value) String() string {
	switch v.Kind {
	case param.KindString:
		return param.Text("", "", "").Literal(param.Value{Text: v.Text})
	case param.KindBool:
		return strconv.FormatBool(v.Number != 0)
	case param.KindInt:
		return strconv.FormatFloat(v.Number, 'f', 0, 64) + v.Unit
	}
	return strconv.FormatFloat(v.Number, 'g', 15, 64) + v.Unit
}

// printsAlike reports whether OMNeT++'s string() gives the text that ours does.
func (v Value) printsAlike() bool {
	if v.Kind != param.KindDouble {
		return v.Kind != param.KindString
	}
	keepsUnit := v.Unit == "" || v.Number == 0 || (v.Number >= 0.1 && v.Number < 10000)
	return keepsUnit && fmt.Sprintf("%.6g%s", v.Number, v.Unit) == v.String()
}

// unitScale is a unit as a fraction of the base unit of its dimension.
type unitScale struct {
	base        string
	times, over float64
}

var unitScales = func() map[string]unitScale {
	scales := map[string]unitScale{
		"d": {"s", 86400, 1}, "h": {"s", 3600, 1}, "min": {"s", 60, 1}, "s": {"s", 1, 1},
		"m": {"m", 1, 1}, "km": {"m", 1000, 1}, "cm": {"m", 1, 100}, "mm": {"m", 1, 1000},
	}
	for i, prefix := range []string{"m", "u", "n", "p", "f", "a"} {
		scales[prefix+"s"] = unitScale{"s", 1, math.Pow10(3*i + 3)}
	}
	for i, prefix := range []string{"", "k", "M", "G", "T"} {
		scales[prefix+"bps"] = unitScale{"bps", math.Pow10(3 * i), 1}
		scales[prefix+"B"], scales[prefix+"b"] = unitScale{"B", math.Pow10(3 * i), 1}, unitScale{"B", math.Pow10(3 * i), 8}
	}
	for i, prefix := range []string{"Ki", "Mi", "Gi", "Ti"} {
		factor := float64(int64(1024) << (10 * i))
		scales[prefix+"B"], scales[prefix+"b"] = unitScale{"B", factor, 1}, unitScale{"B", factor, 8}
	}
	return scales
}()

var unitExamples = map[string]string{"s": "s, ms, us or ns", "B": "B, kB, MB or MiB", "bps": "Mbps or Gbps"}

// factor returns the fraction that turns a number of one unit into the other.
func factor(v Value, unit string) (times, over float64, err error) {
	from, to := unitScales[v.Unit], unitScales[unit]
	switch {
	case v.Unit == unit:
		return 1, 1, nil
	case unit == "":
		return 0, 0, fmt.Errorf("%v has a unit, but a plain number is needed", v)
	case from.base == "" || from.base != to.base:
		wanted := unit
		if examples := unitExamples[to.base]; examples != "" {
			wanted = examples
		}
		return 0, 0, fmt.Errorf("%v has the wrong unit: it needs one such as %s", v, wanted)
	}
	return from.times * to.over, from.over * to.times, nil
}

// in converts a number. An int stays one only under a whole factor.
func (v Value) in(unit string) (Value, error) {
	if !v.isNumber() {
		return v, fmt.Errorf("%v is a %s, but a number is needed", v, v.Kind)
	}
	times, over, err := factor(v, unit)
	if err != nil {
		return v, err
	}
	if math.Mod(times, over) != 0 {
		v.Kind = param.KindDouble
	}
	v.Number, v.Unit = v.Number*times/over, unit
	return v, nil
}

// As converts a value as an assignment to a parameter does.
func (v Value) As(kind param.Kind, unit string) (Value, error) {
	if kind == param.KindInt || kind == param.KindDouble {
		converted, err := v.in(unit)
		if err == nil && kind == param.KindInt && converted.Kind != kind {
			err = fmt.Errorf("%v is a double, but an int is needed; wrap it in int(...)", v)
		}
		converted.Kind = kind
		return converted, err
	}
	if v.Kind != kind {
		return v, fmt.Errorf("%v is a %s, but a %s is needed", v, v.Kind, kind)
	}
	return v, nil
}

// alike converts two numbers to the smaller of their units.
func alike(a, b Value) (Value, Value, error) {
	unit := a.Unit
	if times, over, err := factor(a, b.Unit); err == nil && times > over {
		unit = b.Unit
	}
	a, err := a.in(unit)
	if err != nil {
		return a, b, err
	}
	b, err = b.in(unit)
	return a, b, err
}

// Package param declares parameters once. The NED modules, the reference
// manual, defaults and range checks all come from these declarations.
package param

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/units"
)

// Kind is a parameter's NED type.
type Kind string

// The kinds.
const (
	KindBool   Kind = "bool"
	KindInt    Kind = "int"
	KindDouble Kind = "double"
	KindString Kind = "string"
)

// Auto is the value of a parameter whose default is derived from the network.
const Auto = -1

// Spec declares one parameter. Build it with Bool, Int, Float, Time, Size, Rate,
// Text or Choice.
type Spec struct {
	Name     string
	Kind     Kind
	Unit     string // "s", "B", "bps" or none
	Default  Value
	Derived  string // how Auto is resolved; empty if Auto is not allowed
	Min, Max float64
	Choices  []string
	Doc      string
	Source   string // where the default comes from
}

func number(name string, kind Kind, unit string, value, upper float64, doc string) Spec {
	return Spec{Name: name, Kind: kind, Unit: unit, Default: Value{Number: value}, Max: upper, Doc: doc}
}

// Bool declares a switch.
func Bool(name string, value bool, doc string) Spec {
	return number(name, KindBool, "", Flag(value).Number, 1, doc)
}

// Int declares a count.
func Int(name string, value int, doc string) Spec {
	return number(name, KindInt, "", float64(value), math.MaxInt32, doc)
}

// Float declares a plain number that is not negative.
func Float(name string, value float64, doc string) Spec {
	return number(name, KindDouble, "", value, 1e12, doc)
}

// Time declares a duration.
func Time(name string, value units.Time, doc string) Spec {
	return number(name, KindDouble, "s", value.Seconds(), units.MaxTime.Seconds(), doc)
}

// Size declares a number of bytes.
func Size(name string, value units.Bytes, doc string) Spec {
	return number(name, KindDouble, "B", float64(value), 1e13, doc)
}

// Rate declares a bit rate.
func Rate(name string, value units.BitRate, doc string) Spec {
	return number(name, KindDouble, "bps", float64(value), 1e14, doc)
}

// Text declares a string.
func Text(name, value, doc string) Spec {
	return Spec{Name: name, Kind: KindString, Default: Value{Text: value}, Doc: doc}
}

// Choice declares one of several words; the first is the default.
func Choice(name, doc string, choices ...string) Spec {
	s := Text(name, choices[0], doc)
	s.Choices = choices
	return s
}

// From names the source of the default.
func (s Spec) From(source string) Spec {
	s.Source = source
	return s
}

// Range bounds the value, inclusively, in the base unit.
func (s Spec) Range(lower, upper float64) Spec {
	s.Min, s.Max = lower, upper
	return s
}

// AtLeast sets the lower bound, in the base unit.
func (s Spec) AtLeast(lower float64) Spec { return s.Range(lower, s.Max) }

// Derive makes the default Auto, and says how that is resolved.
func (s Spec) Derive(rule string) Spec {
	s.Default.Number, s.Derived = Auto, rule
	return s
}

// Literal writes a value as a NED or ini expression.
func (s Spec) Literal(v Value) string {
	whole := v.Number == math.Trunc(v.Number)
	switch {
	case s.Kind == KindString:
		return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`).Replace(v.Text) + `"`
	case s.Kind == KindBool:
		return strconv.FormatBool(v.Number != 0)
	case v.Number <= 0 || !(v.Number < 1e15):
	case s.Unit == "s" && v.Number >= 1e-12 && v.Number <= units.MaxTime.Seconds():
		return units.FromSeconds(v.Number).String()
	case s.Unit == "B" && whole:
		return units.Bytes(v.Number).String()
	case s.Unit == "bps" && whole:
		return units.BitRate(v.Number).String()
	}
	if whole && math.Abs(v.Number) < 1e15 {
		return strconv.FormatInt(int64(v.Number), 10) + s.Unit
	}
	return strconv.FormatFloat(v.Number, 'g', -1, 64) + s.Unit
}

// DescribeDefault gives the default as the manual shows it.
func (s Spec) DescribeDefault() string {
	if s.Derived != "" {
		return s.Derived
	}
	return s.Literal(s.Default)
}

func (s Spec) check(v Value) error {
	switch {
	case s.Kind == KindString:
		if len(s.Choices) > 0 && !slices.Contains(s.Choices, v.Text) {
			return fmt.Errorf("%s = %s is not one of: %s", s.Name, s.Literal(v), strings.Join(s.Choices, ", "))
		}
	case s.Derived != "" && v.Number == Auto:
	case !(v.Number >= s.Min && v.Number <= s.Max):
		return fmt.Errorf("%s = %s is out of range: it must be from %s to %s",
			s.Name, s.Literal(v), s.Literal(Value{Number: s.Min}), s.Literal(Value{Number: s.Max}))
	case s.Kind != KindDouble && v.Number != math.Trunc(v.Number):
		return fmt.Errorf("%s = %v must be a whole number", s.Name, v.Number)
	}
	return nil
}

package param

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/spelling"
)

// Value is a number in its parameter's base unit (a bool is 0 or 1), or a text.
type Value struct {
	Number float64
	Text   string
	Where  string // "file:line" of the assignment, for errors
	Dir    string // folder against which a file name in Text is resolved
}

// Flag returns the Value of a bool.
func Flag(on bool) Value {
	if on {
		return Value{Number: 1}
	}
	return Value{}
}

// Given holds the values that a user assigned, by parameter name.
type Given map[string]Value

// Values are checked parameters with their defaults filled in. Reading a name
// that was not declared is a programming error and panics.
type Values struct {
	specs []Spec
	given Given
}

// ValueOf takes a string, a bool, or an int or float64 in its base unit. It is for tests, and panics for any other type.
func ValueOf(value any) Value {
	switch value := value.(type) {
	case string:
		return Value{Text: value}
	case bool:
		return Flag(value)
	case int:
		return Value{Number: float64(value)}
	case float64:
		return Value{Number: value}
	}
	panic(fmt.Sprintf("a parameter's value of type %T", value))
}

// Resolve checks the given values against their declarations.
func Resolve(specs []Spec, given Given) (Values, error) {
	values := Values{specs, given}
	if len(given) == 0 {
		return values, nil
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		spec := values.find(name)
		if spec == nil {
			return values, values.Errorf(name, "unknown parameter %q%s", name, Suggest(name, Names(specs)))
		}
		if err := spec.check(given[name]); err != nil {
			return values, values.Errorf(name, "%w", err)
		}
	}
	return values, nil
}

// Names lists the names of specs.
func Names(specs []Spec) []string {
	names := make([]string, len(specs))
	for i := range specs {
		names[i] = specs[i].Name
	}
	return names
}

func (v Values) find(name string) *Spec {
	for i := range v.specs {
		if v.specs[i].Name == name {
			return &v.specs[i]
		}
	}
	return nil
}

// Get returns the given value, or else the default.
func (v Values) Get(name string) Value {
	if value, ok := v.given[name]; ok {
		return value
	}
	spec := v.find(name)
	if spec == nil {
		panic(fmt.Sprintf("parameter %q is not declared", name))
	}
	return spec.Default
}

// Errorf returns an error that starts with the place where name was assigned.
func (v Values) Errorf(name, format string, args ...any) error {
	return At(v.given[name].Where, fmt.Errorf(format, args...))
}

// Blame returns an error placed at the first of names that the user assigned.
// It is for values that contradict each other.
func (v Values) Blame(cause string, names ...string) error {
	for _, name := range names {
		if where := v.given[name].Where; where != "" {
			return At(where, errors.New(cause))
		}
	}
	return errors.New(cause)
}

// At puts a place, if there is one, before an error.
func At(where string, err error) error {
	if where == "" || err == nil {
		return err
	}
	return fmt.Errorf("%s: %w", where, err)
}

// IsSet reports whether the user has assigned the parameter.
func (v Values) IsSet(name string) bool {
	value, spec := v.Get(name), v.find(name)
	return value.Where != "" || value.Number != spec.Default.Number || value.Text != spec.Default.Text
}

// IsAuto reports whether the parameter is to be derived.
func (v Values) IsAuto(name string) bool { return v.Float(name) == Auto }

// Float returns a number in its base unit.
func (v Values) Float(name string) float64 { return v.Get(name).Number }

// FloatOr returns a number in its base unit, or derived if it is Auto.
func (v Values) FloatOr(name string, derived float64) float64 {
	if v.IsAuto(name) {
		return derived
	}
	return v.Float(name)
}

// Bool returns a switch.
func (v Values) Bool(name string) bool { return v.Float(name) != 0 }

// Int returns a count.
func (v Values) Int(name string) int { return int(v.Float(name)) }

// Text returns a string.
func (v Values) Text(name string) string { return v.Get(name).Text }

// Time returns a duration.
func (v Values) Time(name string) units.Time { return units.FromSeconds(v.Float(name)) }

// TimeOr returns a duration, or derived if it is Auto.
func (v Values) TimeOr(name string, derived units.Time) units.Time {
	if v.IsAuto(name) {
		return derived
	}
	return v.Time(name)
}

// Size returns a size, to the nearest byte.
func (v Values) Size(name string) units.Bytes { return units.Bytes(math.Round(v.Float(name))) }

// SizeOr returns a size, or derived if it is Auto.
func (v Values) SizeOr(name string, derived units.Bytes) units.Bytes {
	return units.Bytes(math.Round(v.FloatOr(name, float64(derived))))
}

// String lists the values that differ from their defaults, in declaration order.
func (v Values) String() string {
	var b strings.Builder
	for _, spec := range v.specs {
		if value, ok := v.given[spec.Name]; ok && spec.Literal(value) != spec.Literal(spec.Default) {
			fmt.Fprintf(&b, "%s=%s;", spec.Name, spec.Literal(value))
		}
	}
	return b.String()
}

// Suggest returns `; did you mean "x"?` for the known name nearest to a
// misspelt one, or nothing if none is near.
func Suggest(name string, known []string) string { return spelling.Suggest(name, known) }

// GivenOf is for tests. It takes names and values in turn, the latter as ValueOf does.
func GivenOf(namesAndValues ...any) Given {
	given := Given{}
	for i := 0; i+1 < len(namesAndValues); i += 2 {
		given[namesAndValues[i].(string)] = ValueOf(namesAndValues[i+1])
	}
	return given
}

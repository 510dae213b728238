package study

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Value is Var, and for cc also the scheme of a run without that variable.
func (r *Run) Value(variable string) string {
	if variable == "cc" {
		return r.Scheme()
	}
	return r.Var(variable)
}

// Values joins those of some variables into a key.
func (r *Run) Values(variables []string) string {
	var key strings.Builder
	for _, name := range variables {
		key.WriteString(r.Value(name) + "\x00")
	}
	return key.String()
}

// Variables lists the iteration variables of some runs.
func Variables(runs []*Run) []string {
	names := map[string]string{}
	for _, r := range runs {
		maps.Copy(names, r.IterationVars)
	}
	return slices.Sorted(maps.Keys(names))
}

// The iteration variables that hold what real hardware did in a run's setting.
const (
	MeasuredTime = "measuredUs"   // of its job, or of its mean call
	MeasuredRate = "measuredGbps" // the goodput of its calls
)

// Varying lists the candidates that tell some runs apart, beyond the given variables and each other.
// So of two variables that go in step, it has only the first.
func Varying(runs []*Run, given, candidates []string) (varying []string) {
	for _, name := range candidates {
		known, seen := slices.Concat(given, varying), map[string]string{}
		if slices.ContainsFunc(runs, func(r *Run) bool {
			before, found := seen[r.Values(known)]
			seen[r.Values(known)] = r.Value(name)
			return found && before != r.Value(name)
		}) {
			varying = append(varying, name)
		}
	}
	return varying
}

// Axis holds the values that a variable takes: rising if they are quantities, and otherwise in the order of the runs.
type Axis struct {
	Name, Unit string
	Values     []string
	Numbers    []float64 // nil unless all values are quantities of one kind
}

// NewAxis collects a variable's values.
func NewAxis(name string, runs []*Run) *Axis {
	a, seen := &Axis{Name: name}, map[string]bool{}
	for _, r := range slices.SortedStableFunc(slices.Values(runs), byRunNumber) {
		if value := r.Value(name); !seen[value] {
			seen[value], a.Values = true, append(a.Values, value)
		}
	}
	if numbers, unit := quantities(a.Values); numbers != nil {
		slices.SortFunc(a.Values, func(x, y string) int { return cmp.Compare(numbers[x], numbers[y]) })
		for _, value := range a.Values {
			a.Numbers = append(a.Numbers, numbers[value])
		}
		a.Unit = unit
	}
	return a
}

// Label names the axis of a figure.
func (a *Axis) Label() string {
	if a.Unit == "" {
		return a.Name
	}
	return a.Name + " (" + a.Unit + ")"
}

// Place returns where the value with some index lies in a figure.
func (a *Axis) Place(index int) float64 {
	if a.Numbers == nil {
		return float64(index)
	}
	return a.Numbers[index]
}

// Categories returns the values, unless they are quantities.
func (a *Axis) Categories() []string {
	if a.Numbers != nil {
		return nil
	}
	return a.Values
}

var (
	quantity = regexp.MustCompile(`^([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) ?(([pnumkKMGT]?i?)(s|B|b|bps)|)$`)
	prefixes = map[string]float64{
		"": 1, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "Ki": 1 << 10, "Mi": 1 << 20, "Gi": 1 << 30, "Ti": 1 << 40,
	}
)

// Quantity splits a value such as 1.5MB into its number, its unit, that unit without its prefix, and the prefix's factor.
func Quantity(text string) (number float64, unit, base string, factor float64, ok bool) {
	match := quantity.FindStringSubmatch(text)
	if match == nil {
		return 0, "", "", 0, false
	}
	number, err := strconv.ParseFloat(match[1], 64)
	return number, match[2], match[4], prefixes[match[3]], err == nil && prefixes[match[3]] != 0
}

// quantities keeps the unit that all values have. If their prefixes differ, it takes the unit without one.
func quantities(values []string) (numbers map[string]float64, unit string) {
	_, unit, kind, _, _ := Quantity(values[0])
	typed, plain := map[string]float64{}, map[string]float64{}
	numbers = typed
	for _, value := range values {
		number, own, base, factor, ok := Quantity(value)
		if !ok || base != kind {
			return nil, ""
		}
		if typed[value], plain[value] = number, number*factor; own != unit {
			numbers, unit = plain, kind
		}
	}
	return numbers, unit
}

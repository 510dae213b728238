package hpcclaw

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Variant describes a scheme that is FNCC or HPCC with some steps replaced. Pass it to fncc.Derive or hpcc.Derive.
type Variant struct {
	Name, Doc string
	Params    []param.Spec   // beside those of the base scheme
	Defaults  map[string]any // replace defaults of the base scheme: a bool, a string, or a number in its base unit
	Inputs    []string       // that a trace shows beside the base scheme's; Steps.Explain gives their values
	// NewSteps is called for each flow, so the steps may keep state of their own. It may be nil.
	NewSteps func(values param.Values, flow cc.Flow) Steps
}

// Step is given what the base scheme has computed, and returns what to use in its place.
type Step func(s *State, usual float64) float64

// Steps run in this order at each ACK that the sender reacts to. One that is nil stays as it is.
type Steps struct {
	Load     Step // U, the smoothed load of the busiest hop
	Increase Step // the additive step, in bytes
	Speedup  Step // FNCC's window for a congested last hop, in bytes; 0 where it does not act
	Window   Step // in bytes, before it is held between the least rate and one BDP
	Explain  func(values []float64)
}

// State is what a Step may read. It is valid only during the call.
type State struct {
	Now  units.Time
	Ack  *cc.Ack // under FNCC, Ack.Flows is N
	Hops []Hop   // along the data's path
	// Load, Window and Reference are U, W and Wc. The step that replaces one of them sees its previous value.
	Load, Window, Reference float64
	Increase                float64
}

// Hop is the latest that is known of one switch port.
type Hop struct {
	Load  float64
	Queue units.Bytes
	Rate  units.BitRate
}

// Describe returns the base scheme with the variant's names and parameters. Its New must still be set.
func (v Variant) Describe(base cc.Scheme) (cc.Scheme, error) {
	base.Name, base.Doc = v.Name, v.Doc
	base.Params, base.Inputs = slices.Concat(base.Params, v.Params), slices.Concat(base.Inputs, v.Inputs)
	names := param.Names(base.Params)
	for i, name := range names {
		if slices.Index(names, name) != i {
			return base, fmt.Errorf("scheme %s declares the parameter %s, which it has already; give it a value in Defaults", v.Name, name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(v.Defaults)) {
		i := slices.Index(names, name)
		if i < 0 {
			return base, fmt.Errorf("scheme %s has a default for %s, which is no parameter%s", v.Name, name, param.Suggest(name, names))
		}
		value := param.ValueOf(v.Defaults[name])
		if _, err := param.Resolve(base.Params, param.Given{name: value}); err != nil {
			return base, fmt.Errorf("a default of scheme %s: %w", v.Name, err)
		}
		base.Params[i].Default, base.Params[i].Source = value, v.Name+"'s own"
	}
	return base, nil
}

// Derived is the steps of one flow. It is for packages fncc and hpcc.
type Derived struct {
	Steps
	State
	usualIncrease float64
}

// Derive makes the law call a variant's steps. It returns nil if there are none.
func (l *Law) Derive(v Variant, values param.Values, flow cc.Flow) *Derived {
	if v.NewSteps != nil {
		l.derived = &Derived{Steps: v.NewSteps(values, flow), State: State{Load: l.Load}, usualIncrease: l.increase}
	}
	return l.derived
}

// Observe runs the steps Load and Increase. Call it when the law has its usual load, and Hops are set.
func (d *Derived) Observe(l *Law, now units.Time, ack *cc.Ack) {
	d.Now, d.Ack = now, ack
	d.State.Window, d.Reference = l.Window, l.Reference
	l.Load = d.Run("Load", d.Steps.Load, l.Load)
	d.State.Load = l.Load
	l.increase = d.Run("Increase", d.Steps.Increase, d.usualIncrease)
	d.State.Increase = l.increase
}

// Run calls one step, and stops the run if it returns nonsense.
func (d *Derived) Run(name string, step Step, usual float64) float64 {
	if step == nil {
		return usual
	}
	value := step(&d.State, usual)
	if math.IsNaN(value) || math.IsInf(value, 0) || (value < 0 && name != "Window") {
		panic(fmt.Sprintf("the step %s of a derived scheme returned %v", name, value))
	}
	return value
}

// ExplainAfter fills in the variant's inputs, which follow those of the base scheme.
func (d *Derived) ExplainAfter(base int, values []float64) {
	if len(values) <= base {
		return
	} else if d == nil || d.Explain == nil {
		panic("a derived scheme has Inputs, but its Steps have no Explain")
	}
	d.Explain(values[base:])
}

// AddHop appends to Hops.
func (d *Derived) AddHop(format *telemetry.Format, record telemetry.Record, load float64) {
	codec := format.Of(record)
	d.Hops = append(d.Hops, Hop{Load: load, Queue: units.Bytes(record.Queue()) * codec.QueueUnit, Rate: codec.Rate})
}

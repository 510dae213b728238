package ned

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/internal/backend/ini"
)

// Parameters of our NED types that ask for something that only OMNeT++ can do, with the advice for each.
var omnetppOnly = map[string]string{
	"typename": "", "numApps": "", "hasStatus": "",
	"numPcapRecorders": " or set captureFile", "recordPcap": " or set captureFile", "pcapFile": " or set captureFile",
}

func texts(names string) (specs []param.Spec) {
	for name := range strings.FieldsSeq(names) {
		specs = append(specs, param.Text(name, "", ""))
	}
	return specs
}

// What nodes and interfaces have beside the kernels' parameters. The texts only affect the drawing.
var (
	switchExtras = append(texts("osgModel osgModelColor canvasImage canvasImageColor displayStringTextFormat"),
		param.Bool("hasStatus", false, ""), param.Int("numPcapRecorders", 0, ""))
	hostExtras      = append(slices.Clone(switchExtras), param.Int("numApps", 0, ""))
	interfaceExtras = append(texts("displayStringTextFormat"), param.Bool("recordPcap", false, ""), param.Int("numPcapRecorders", 0, ""))
)

func unmatched(a *assignment, known []string) error {
	if advice, only := omnetppOnly[a.name]; only {
		return fmt.Errorf("%s: the engine has no %s; use opp_run%s", a.where, a.name, advice)
	}
	hint := param.Suggest(a.name, slices.DeleteFunc(known, func(s string) bool { return s == a.name }))
	return fmt.Errorf("%s: the assignment to %s matches no parameter%s", a.where, a.key, hint)
}

// noteEffect records whether the ini entries that match a parameter could set it, but for some that are not meant to.
func (b *builder) noteEffect(entries, foreign []*ini.Entry, isOpen bool, fixed source) {
	for _, e := range entries {
		if slices.Contains(foreign, e) {
			continue
		}
		if _, seen := b.fixedAt[e]; isOpen {
			b.fixedAt[e] = ""
		} else if !seen {
			b.fixedAt[e] = fixed.where
		}
		first := entries[0]
		if _, seen := b.hiddenAt[e]; !isOpen {
			continue
		} else if !first.Hides(e) {
			b.hiddenAt[e] = ""
		} else if !seen {
			b.hiddenAt[e] = first.Where
		}
	}
}

// meantForController returns the entries that match a source's parameter, but do not set it. See fabric.OwnKeyOnly.
func (in *instance) meantForController(name string) (entries []*ini.Entry) {
	if source, found := strings.CutPrefix(in.path, in.controllerPath); found && slices.Contains(in.ownKeyOnly, source+"."+name) {
		entries = in.run.Matches(in.path, name)
		return slices.DeleteFunc(entries, func(e *ini.Entry) bool { return !slices.Contains(in.run.Matches(in.parent.path, name), e) })
	}
	return nil
}

// checkUnused refuses assignments that reach no parameter, since they are most likely misspelt.
func (b *builder) checkUnused() error {
	known := slices.Concat(param.Names(channelSpecs), param.Names(hostExtras))
	for _, in := range b.modules {
		if in.kind.builtin == "" && in.index <= 0 {
			known = append(known, in.names()...)
		}
	}
	for _, in := range b.modules {
		for _, l := range in.layers {
			for i := range l.assignments {
				if a := &l.assignments[i]; !b.applied[a] && !in.aimsAtNoModule(a) {
					return unmatched(a, append(known, fabric.ParameterNames(b.registry)...))
				}
			}
		}
	}
	return b.checkKeys(known)
}

// aimsAtNoModule reports whether a pattern is for submodules that this run leaves out.
func (in *instance) aimsAtNoModule(a *assignment) bool {
	first, _, _ := strings.Cut(strings.ReplaceAll(a.key, "[", "."), ".")
	v := in.vectors[first]
	return v != nil && v.size == 0
}

func (b *builder) checkKeys(known []string) error {
	networks := 0
	var unused []fabric.UnusedKey
	for i := range b.run.Entries {
		e := &b.run.Entries[i]
		if e.Key == "network" {
			networks++
		}
		key := fabric.UnusedKey{Key: e.Key, Where: e.Where, ShadowedAt: b.hiddenAt[e]}
		var matches bool
		if key.FixedAt, matches = b.fixedAt[e]; !matches {
			key.Part = b.idlePart[e]
		}
		if key.FixedAt+key.ShadowedAt+key.Part != "" {
			unused = append(unused, key)
		}
	}
	for _, e := range b.run.Unused() {
		if first, _, _ := strings.Cut(e.Key, "."); networks > 1 && first != b.Name && !strings.ContainsAny(first, "*?{") {
			continue // it names a base config's network
		}
		if _, only := omnetppOnly[e.LastSegment()]; !only {
			unused = append(unused, fabric.UnusedKey{Key: e.Key, Where: e.Where, Excused: networks > 1})
		} else if e.Value != "0" && e.Value != "false" {
			return unmatched(&assignment{name: e.LastSegment(), where: e.Where}, nil)
		}
	}
	for _, key := range unused {
		warning, err := key.Judge(b.registry, known)
		if err != nil {
			return err
		}
		b.Warnings = append(b.Warnings, warning)
	}
	return nil
}

package fabric

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
)

// A key is idle if the run's other settings leave it without effect. One that reaches several modules, as **.bytes does, is idle only if it is in all.

type assignment struct{ where, name string }

// keyCheck holds why each assignment is idle, or "" once it has an effect.
type keyCheck struct {
	*builder
	reasons map[assignment]string
	order   []assignment
}

// idleWhen is a rule: the parameters with these names, separated by blanks, have no effect if it holds.
type idleWhen struct {
	holds         bool
	names, reason string
}

func (b *builder) warnOfIdleKeys() error {
	c := &keyCheck{builder: b, reasons: map[assignment]string{}}
	c.check(ControllerModule().Params, b.Setup.Params[""], c.controllerRules())
	specs, hostSpecs := SwitchModule().Params, HostModule().Params
	for i, node := range b.Setup.Nodes {
		if node.Kind == Switch {
			c.check(specs, node.Params, c.switchRules(&b.queues.byNode[i]))
		} else {
			isPlain := !hasIntake(node.Params) && node.Params["drainRate"].Where+node.Params["stalls"].Where == "" // else a sweep may set them
			c.check(hostSpecs, node.Params, []idleWhen{{isPlain, "receiveBuffer pauseQuanta pauseRefresh", "on a host without drainRate or stalls"}})
		}
	}
	for _, m := range TrafficModules() {
		v, _ := param.Resolve(m.Params, b.Setup.Params[m.Name]) // planTraffic has checked them
		c.check(m.Params, b.Setup.Params[m.Name], c.sourceRules(m, v))
	}
	for _, m := range SourceModules(b.registry) {
		isOff := !slices.ContainsFunc(b.sources, func(s *source) bool { return s.Name == m.Name })
		c.check(m.Params, b.Setup.Params[m.Name], []idleWhen{{isOff && c.isFixed(""), strings.Join(param.Names(m.Params), " "), "while " + m.Name + " is off"}})
	}
	for _, key := range c.order {
		if reason := c.reasons[key]; reason != "" {
			b.warn(param.At(key.where, fmt.Errorf("%s has no effect %s", key.name, reason)).Error())
		}
	}
	return nil
}

func (c *keyCheck) check(specs []param.Spec, given param.Given, rules []idleWhen) {
	for _, spec := range specs {
		value, isGiven := given[spec.Name]
		if !isGiven || (value.Number == spec.Default.Number && value.Text == spec.Default.Text) {
			continue
		}
		key, reason := assignment{value.Where, spec.Name}, ""
		for _, rule := range rules {
			if rule.holds && slices.Contains(strings.Fields(rule.names), spec.Name) {
				reason = cmp.Or(reason, rule.reason)
			}
		}
		if _, seen := c.reasons[key]; !seen {
			c.order, c.reasons[key] = append(c.order, key), reason
		} else if reason == "" {
			c.reasons[key] = ""
		}
	}
}

// isFixed reports whether no iteration variable has one of some values, so that the other runs are likely to have them too.
func (c *keyCheck) isFixed(values ...string) bool {
	return !slices.ContainsFunc(values, func(value string) bool { return slices.Contains(c.Setup.Swept, value) })
}

func (c *keyCheck) controllerRules() []idleWhen {
	v, names := c.params, c.schemeNames()
	recoveryIsFixed := c.isFixed(c.main().recovery) && (v.IsSet("recovery") || c.isFixed(names...))
	return []idleWhen{
		{c.main().recovery != irn && recoveryIsFixed, "irnRules irnSacks irnCap irnShortTimeout", `without recovery = "irn"`},
		{!c.anyProfile(func(p *profile) bool { return p.recovery != selective }) && recoveryIsFixed, "nakInterval", `under recovery = "selective"`},
		{v.Text("routing") == "ecmp" && c.isFixed("ecmp"), "trees", `under routing = "ecmp"`},
		{len(c.links.changes) == 0 && c.isFixed(""), "rerouteDelay", "without outages"},
		{!v.IsAuto("payload"), "maxFrame", "beside payload, which replaces it"},
		{c.shared.Format == nil && c.isFixed(names...), "telemetrySlots", "under " + names[0] + ", which has no telemetry"},
	}
}

func (c *keyCheck) switchRules(q *queuePolicy) []idleWhen {
	scheme, policy, watchdog := c.main().Scheme.Name, c.params.Text("bufferPolicy"), q.values.Text("watchdog")
	schemesAreFixed := c.isFixed(c.schemeNames()...)
	isFixed, under := c.isFixed(q.pfc) && (q.pfc != "off" || c.isFixed(scheme)), fmt.Sprintf("under pfc = %q", q.pfc)
	return []idleWhen{
		{isFixed && q.pfc != "fixed", "pfcThreshold classThresholds", under},
		{isFixed && q.pfc != "dynamic", "pfcShift", under},
		{isFixed && q.pfc == "off", "resumeOffset headroom pauseQuanta pauseRefresh losslessClasses headroomPool bufferReserve watchdog", under},
		{policy != "" && c.isFixed(policy), "pfcThreshold classThresholds pfcShift", "beside a bufferPolicy, whose thresholds replace it"},
		{policy == "" && c.isFixed(""), "headroomPool bufferReserve lossyPool cellSize", "without a bufferPolicy"},
		{watchdog == "off" && c.isFixed(watchdog), "watchdogPoll watchdogDetect watchdogRestore", "without a watchdog"},
		{schemesAreFixed && !c.anyProfile(func(p *profile) bool { return p.Parts.Marking != nil }), "classCurves", "without a scheme that uses ECN"},
		{schemesAreFixed && !c.anyProfile(func(p *profile) bool { return p.Parts.NewSwitch != nil }), "classTelemetry", "without a scheme that reads the ports"},
		{!q.trims && c.isFixed("false", scheme), "headerWeight", "without trimming"},
	}
}

func (c *keyCheck) sourceRules(m Module, v param.Values) []idleWhen {
	kind := strings.TrimSuffix(m.Name, "2")
	switches := map[string][]string{"poisson": {"load"}, "flows": {"list", "file"}}[kind]
	if slices.Contains(jobNames, m.Name) {
		switches = []string{"file", "layers", "bytes", "model"}
	} else if switches == nil {
		switches = []string{"bytes"}
	}
	if !slices.ContainsFunc(switches, v.IsSet) { // a source that is set to 0 is off on purpose
		return []idleWhen{{true, strings.Join(param.Names(m.Params), " "), fmt.Sprintf("while %s is off; set its %s", m.Name, strings.Join(switches, " or "))}}
	}
	switch at := slices.IndexFunc(c.jobs, func(j *placedJob) bool { return j.name == m.Name }); {
	case at >= 0:
		return c.jobRules(c.jobs[at])
	case m.Name == "flows":
		return []idleWhen{{v.Text("file") == "", "form startUnit", "without a file"}}
	case kind == "incast" && v.Float("load") > 0:
		return []idleWhen{{true, "interval", "beside incast.load"}}
	case switches[0] == "bytes":
		return []idleWhen{{!v.IsSet("rounds"), "interval", "with one round"}, {kind == "incast" && !v.IsSet("load"), "duration loadOf", "without incast.load"}}
	}
	return nil
}

func (c *keyCheck) jobRules(j *placedJob) []idleWhen {
	const ofModel = "tensorParallel dataParallel pipelineParallel expertParallel microbatches forwardTime backwardTime activationBytes gradientBytes expertBytes " +
		"zeroStage sequenceParallel globalBatch microbatchSize precision " + shapeKeys
	v, format, isNCCL := j.values, j.graph.Summary.Format, j.options.GPU != nil
	return []idleWhen{
		{v.Text("file") != "", ofModel + " steps collective", "beside a job's file, which spells out the whole job"},
		{v.Size("bytes") > 0, ofModel + " computeScale slowRanks computeJitter", "in a job that is one collective; it belongs to a model, with layers"},
		{isModel(v), "collective", "in a job with layers"},
		{!hasShape(v), shapeKeys + " precision", "without a model or a hiddenSize"},
		{!hasShape(v) && v.IsAuto("globalBatch"), "microbatchSize", "without a model or a hiddenSize"},
		{format != "Chakra", "groups memoryRate", "without a Chakra trace"},
		{format != "Chakra" && !hasShape(v), "flopRate", "without a Chakra trace, a model or a hiddenSize"},
		{!isNCCL && c.isFixed("plain"), "protocol channels nvls", `without library = "nccl"`},
		{!isNCCL && c.isFixed("plain") && !hasShape(v), "gpu", `without library = "nccl" or a model`},
		{isNCCL && c.isFixed("nccl"), "allToAllAlgorithm ringPerRail chunks activeChunks reduceRate hashing", `under library = "nccl", which has its own channels and connections`},
		{format == "Chakra" && (v.Float("flopRate") == 0 || v.Float("memoryRate") == 0), "flopRate memoryRate", "alone: a roofline needs both flopRate and memoryRate"},
		{format == "GOAL", "algorithm allToAllAlgorithm ringPerRail chunks activeChunks reduceRate dimensions protocol channels nvls", "on a GOAL schedule, which has no collectives"},
		{j.connections > 0, "hashing", "on connections, which keep their paths"},
		{!v.IsSet("chunks"), "activeChunks", "with one chunk"},
		{isModel(v) && !v.IsSet("expertParallel"), "expertBytes", "without expertParallel"},
	}
}

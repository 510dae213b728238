package fabric

import (
	"crypto/sha256"
	"fmt"
	"hash"
	"maps"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/job"
)

// builder holds what only the set-up of a Network needs.
type builder struct {
	*Network
	registry     *cc.Registry
	links        *linkSettings
	queues       queues
	manualRoutes []manualRoute
	places       []job.Place // by host id, once a job needs them
	fastestNIC   units.BitRate
	hash         hash.Hash // of all that sets the results, but for the seed
}

// New checks a setup and builds its network.
func New(setup *Setup, registry *cc.Registry) (*Network, error) {
	n := &Network{Setup: setup, Warnings: slices.Clone(setup.Warnings), checkedAt: -DeadlockPeriod, nicRates: map[route.End]units.BitRate{}}
	n.shared.Seed = setup.Seed
	n.shared.Describe, n.shared.Way = n.describe, n.way
	n.shared.CheckConnection = n.checkConnection
	b := &builder{Network: n, registry: registry, hash: sha256.New()}
	for _, step := range []func() error{
		b.readController,
		b.findSchemes,
		b.overrideLinks,
		b.evenDelays,
		b.addSwitchDelays,
		b.readTopology,
		b.readLinks,
		b.readManualRoutes,
		b.computeRoutes,
		b.forEach(b.chooseRecovery),
		b.forEach(b.chooseFraming),
		b.startBalancer,
		b.planTraffic,
		b.assignClasses,
		b.readQueues,
		b.forEach(b.setTransport),
		b.forEach(b.startScheme),
		b.planWindow,
		b.buildNodes,
		b.addSources,
		b.startSkipping,
		b.startJobs,
		b.startSources,
		b.declareVectors,
		b.startHistograms,
		b.warnOfIdleKeys,
		b.warnOfRoundTrips,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	n.digest = fmt.Sprintf("%x", b.hash.Sum(nil)[:8])
	return n, nil
}

func (b *builder) readController() (err error) {
	if b.params, err = b.resolve("", ControllerModule().Params, b.Setup.Params[""]); err != nil {
		return err
	}
	b.compatible, b.rttPerFlow = b.params.Text("framing") == simulatorFraming, b.params.Text("baseRttScope") == "flow"
	return nil
}

// resolve checks a module's parameters, and adds to the digest those that can change a result.
func (b *builder) resolve(module string, specs []param.Spec, given param.Given) (param.Values, error) {
	values, err := param.Resolve(specs, given)
	decisive := values
	if _, has := given["accelerated"]; err == nil && (has || module == "") {
		given = maps.Clone(given)
		maps.DeleteFunc(given, func(name string, _ param.Value) bool { return name == "accelerated" || name == "threads" })
		decisive, err = param.Resolve(specs, given)
	}
	if text := decisive.String(); text != "" {
		b.remember("%s{%s}", module, text)
	}
	return values, err
}

func (b *builder) remember(format string, args ...any) {
	b.hash.Write(fmt.Appendf(nil, format, args...))
}

// warn adds a warning, unless it is there already.
func (b *builder) warn(message string) {
	if message = b.reword(message); !slices.Contains(b.Warnings, message) {
		b.Warnings = append(b.Warnings, message)
	}
}

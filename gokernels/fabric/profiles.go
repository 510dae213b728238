package fabric

import (
	"math/bits"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/nic"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/param"
)

// profile is one of a run's schemes, with all that follows from it.
type profile struct {
	nic.Profile
	where     string // of the key that names it
	recovery  string
	extent    route.Extent
	yardstick device.Framing // of ideal times
	trims     bool           // some switch trims its packets
}

// main returns the profile of the controller's scheme.
func (n *Network) main() *profile { return n.profiles[0] }

func (n *Network) isMixed() bool { return len(n.profiles) > 1 }

func (n *Network) profileOf(flow uint32) *profile { return n.profiles[n.shared.Flow(flow).Scheme] }

// anyProfile reports whether something holds for one of them.
func (n *Network) anyProfile(holds func(*profile) bool) bool {
	return slices.ContainsFunc(n.profiles, holds)
}

// forEach makes a step of the set-up from one for a profile.
func (b *builder) forEach(step func(*profile) error) func() error {
	return func() error {
		for _, p := range b.profiles {
			if err := step(p); err != nil {
				return err
			}
		}
		return nil
	}
}

// isOn reports whether a source has been given something to send.
func isOn(source param.Given) bool {
	return source["load"].Number+source["bytes"].Number+source["layers"].Number > 0 || source["list"].Text+source["file"].Text+source["model"].Text != ""
}

// namedSchemes returns the values that name a scheme: the controller's first, and then those of some sources and of the flow list.
func namedSchemes(params map[string]param.Given, registry *cc.Registry, counts func(source param.Given) bool) []param.Value {
	controller, isSet := params[""]["scheme"]
	if !isSet {
		controller.Text = usualScheme
	}
	named := []param.Value{controller}
	for _, m := range TrafficModules() {
		if value := params[m.Name]["scheme"]; value.Text != "" && counts(params[m.Name]) {
			named = append(named, value)
		}
	}
	for _, s := range registry.Sources() { // only its own New could tell whether it is on
		if value := params[s.Name]["scheme"]; value.Text != "" {
			named = append(named, value)
		}
	}
	list := params["flows"]["list"]
	for _, name := range traffic.SchemesIn(list.Text) {
		named = append(named, param.Value{Text: name, Where: list.Where})
	}
	return named
}

// PartsInUse returns the names of the schemes, balancers and buffer policy whose modules a run reads, given the parameters of
// its controller and its traffic sources.
func PartsInUse(params map[string]param.Given, registry *cc.Registry) []string {
	names := []string{params[""]["bufferPolicy"].Text}
	for _, value := range namedSchemes(params, registry, func(param.Given) bool { return true }) {
		scheme, _ := registry.Lookup(value.Text) // New reports an unknown one
		names = append(names, value.Text, BalancerName(params[""]["balancer"].Text, scheme))
	}
	return names
}

// OwnKeyOnly lists, as "module.name", the parameters that a key does not set if its pattern also fits the controller.
// So **.scheme is the controller's alone, and **.load turns no second source on.
func OwnKeyOnly() []string {
	names := []string{"poisson2.load", "incast2.load", "incast2.bytes"}
	for _, m := range TrafficModules() {
		names = append(names, m.Name+".scheme", m.Name+".priority")
	}
	return names
}

// OwnKeys is OwnKeyOnly with the parameters of a registry's sources.
func OwnKeys(registry *cc.Registry) []string {
	names := OwnKeyOnly()
	for _, s := range registry.Sources() {
		names = append(names, s.Name+".scheme", s.Name+".priority")
	}
	return names
}

func (b *builder) findSchemes() error {
	for _, value := range namedSchemes(b.Setup.Params, b.registry, isOn) {
		scheme, err := b.registry.Lookup(value.Text)
		switch {
		case err != nil:
			return param.At(value.Where, err)
		case b.anyProfile(func(p *profile) bool { return p.Scheme.Name == scheme.Name }):
			continue
		case len(b.profiles) == device.MaxSchemes:
			return b.failAt(value.Where, "a run can have %d schemes", device.MaxSchemes)
		}
		p := &profile{where: value.Where}
		p.Scheme, p.Number, p.FirstCounter = scheme, uint8(len(b.profiles)), b.shared.NamedCounters
		b.shared.NamedCounters += len(scheme.Counters)
		b.profiles = append(b.profiles, p)
		b.shared.Profiles, b.shared.Schemes = append(b.shared.Profiles, &p.Profile), append(b.shared.Schemes, &p.Profile.Profile)
	}
	return nil
}

func (n *Network) schemeNames() (names []string) {
	for _, p := range n.profiles {
		names = append(names, p.Scheme.Name)
	}
	return names
}

// assignClasses notes those of each scheme. Applications use the controller's priority, so it counts too,
// unless it would take a share of the pools or another scheme's class.
func (b *builder) assignClasses() error {
	for _, flow := range b.Flows() {
		b.profiles[flow.Scheme].Classes |= 1 << flow.Priority
	}
	for _, j := range b.jobs {
		b.profiles[j.service.Scheme].Classes |= 1 << j.service.Class
	}
	for _, s := range b.sources {
		b.profiles[s.service.Scheme].Classes |= 1 << s.service.Class
	}
	listed, err := traffic.ParseNumbers(b.params.Text("applicationPriorities"), device.ControlPriority)
	if err != nil || slices.ContainsFunc(listed, func(class int) bool { return class < 1 || class >= device.ControlPriority }) {
		return b.params.Errorf("applicationPriorities", `applicationPriorities must list classes from 1 to 6, such as "3,5"`)
	}
	for _, class := range listed {
		b.main().Classes |= 1 << class
	}
	for _, p := range b.profiles {
		b.usedClasses |= p.Classes
	}
	if b.priorities = b.usedClasses; b.usedClasses == 0 || (!b.isMixed() && b.params.Text("bufferPolicy") == "") {
		b.main().Classes |= 1 << b.params.Int("priority")
		b.priorities |= b.main().Classes
	}
	return nil
}

// hasClasses reports whether the flows use more than one.
func (n *Network) hasClasses() bool { return bits.OnesCount8(n.usedClasses) > 1 }

// serviceOf returns that of a planned flow, of a connection, or of a job's message even if it has ended.
func (n *Network) serviceOf(id uint32) device.Service {
	if flows := n.Flows(); int(id) < len(flows) {
		return device.Service{Scheme: flows[id].Scheme, Class: flows[id].Priority}
	} else if c := n.shared.Connections.Find(id); c != nil {
		return c.Service()
	}
	return n.jobs[min(n.shared.Messages.Job(id), len(n.jobs)-1)].service
}

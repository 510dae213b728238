package fabric

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
)

// ParameterNames lists all parameters that the kernels read.
func ParameterNames(registry *cc.Registry) (names []string) {
	for _, m := range append(Submodules(registry), ControllerModule(), HostModule(), SwitchModule(), InterfaceModule()) {
		names = append(names, param.Names(m.Params)...)
	}
	return names
}

// UnusedKey is an ini key that assigns no parameter of the network.
type UnusedKey struct {
	Key, Where string
	// Excused is set if the key may be meant for something else: for the network
	// of a base config, or for a module of another model.
	Excused bool
	// FixedAt is set if the key does match parameters, but NED has fixed them all. It is the place of one.
	FixedAt string
	// ShadowedAt is set if an earlier key of its section takes all that the key matches. It is the place of one.
	ShadowedAt string
	// Part is set if the key matches only parameters of schemes or balancers that the study does not use. It is the name of one.
	Part string
}

// Judge returns an error for a key that must be a mistake, and else a warning.
// others names the parameters of the network that are not ours.
func (u UnusedKey) Judge(registry *cc.Registry, others []string) (warning string, err error) {
	name := u.Key[strings.LastIndex(u.Key, ".")+1:]
	if u.ShadowedAt != "" {
		return fmt.Sprintf("%s: %s has no effect, since the first key that matches wins, and that is the one at %s; put this one above it, or into a config of its own", u.Where, u.Key, u.ShadowedAt), nil
	} else if u.Part != "" {
		return fmt.Sprintf("%s: %s has no effect, since the run does not use %s", u.Where, u.Key, u.Part), nil
	} else if u.FixedAt != "" {
		advice := map[string]string{"datarate": ", or set an interface's overrideRate", "delay": ", or set an interface's overrideDelay"}[name]
		return fmt.Sprintf("%s: %s has no effect, since %s fixes the value; make that a default(...)%s", u.Where, u.Key, u.FixedAt, advice), nil
	}
	known := append(ParameterNames(registry), others...)
	message := fmt.Sprintf("%s: %s matches no parameter", u.Where, u.Key)
	if slices.Contains(known, name) {
		message += ": no module at that path has a parameter " + name + homeOf(registry, name)
		// An index may lie outside the network in only some runs of a sweep.
		u.Excused = u.Excused || strings.ContainsAny(u.Key, "0123456789")
	} else if hint := param.Suggest(name, known); hint != "" {
		message, u.Excused = message+hint, u.Excused && len(name) < 4
	}
	if u.Excused {
		return message, nil
	}
	return "", fmt.Errorf("%s", message)
}

// homeOf tells which modules have a parameter.
func homeOf(registry *cc.Registry, name string) string {
	var homes []string
	for _, m := range append([]Module{ControllerModule(), HostModule(), SwitchModule(), InterfaceModule()}, Submodules(registry)...) {
		if slices.Contains(param.Names(m.Params), name) && !slices.Contains(jobNames[1:], m.Name) && m.Name != "poisson2" && m.Name != "incast2" {
			homes = append(homes, m.Name)
		}
	}
	if len(homes) == 0 {
		return ""
	}
	return "; it belongs to " + strings.Join(homes, " or ")
}

// MaySweep reports whether another run of a sweep may use a scheme, a balancer or a buffer policy, given the values of this run's iteration variables.
func MaySweep(registry *cc.Registry, part string, swept []string) bool {
	_, err := registry.Lookup(part)
	_, policyErr := registry.LookupPolicy(part)
	isBalancer := err != nil
	return slices.ContainsFunc(swept, func(value string) bool {
		if policyErr == nil {
			_, err := registry.LookupPolicy(value)
			return err == nil || value == ""
		}
		value, _, _ = strings.Cut(value, "-")  // as in fncc-nolhcs, which names a variant
		_, schemeErr := registry.Lookup(value) // a scheme may bring its balancer
		_, balancerErr := registry.LookupBalancer(value)
		return schemeErr == nil || (isBalancer && (balancerErr == nil || value == autoBalancer))
	})
}

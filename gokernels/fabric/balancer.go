package fabric

import (
	"cmp"
	"fmt"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/balancers"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
)

const autoBalancer = "auto"

// BalancerName returns the balancer that a value of the parameter "balancer" names under a scheme.
func BalancerName(value string, scheme cc.Scheme) string {
	if value != autoBalancer && value != "" {
		return value
	}
	return cmp.Or(scheme.Needs.Balancer, balancers.ECMP)
}

// chooseBalancer returns the run's, and marks the schemes that it serves: all if the user names it, and else those that ask for it.
func (b *builder) chooseBalancer() (string, error) {
	value, chosen := b.params.Text("balancer"), balancers.ECMP
	for _, p := range b.profiles {
		name := BalancerName(value, p.Scheme)
		if p.Balanced = name != balancers.ECMP; p.Balanced && chosen != balancers.ECMP && chosen != name {
			return "", b.failAt(p.where, "%s asks for the balancer %q and another scheme for %q, but a network has one; set balancer", p.Scheme.Name, name, chosen)
		} else if p.Balanced {
			chosen = name
		}
	}
	return chosen, nil
}

func (b *builder) startBalancer() error {
	v := b.params
	name, err := b.chooseBalancer()
	if err != nil {
		return err
	}
	balancer, err := b.registry.LookupBalancer(name)
	if err != nil {
		return v.Errorf("balancer", "%w", err)
	}
	values, err := b.resolvePart("balancer", balancer.Name, balancer.Params)
	if err != nil {
		return err
	}
	parts, err := balancer.New(values, balance.Network{BaseRTT: b.baseRTT(b.main()), BDP: b.bdp(b.main())})
	switch count := bit(parts.NewChooser != nil || parts.NewSender != nil) + bit(parts.NewSteerer != nil); {
	case err != nil:
		return err
	case count > 1 || parts.HeaderWords < 0 || parts.HeaderWords > len(balance.Packet{}.Header)*int(bit(parts.NewSteerer != nil)):
		return fmt.Errorf("balancer %s may have a NewSteerer with up to two HeaderWords, or else NewChooser and NewSender", balancer.Name)
	case parts.NewChooser != nil && b.epochs[0].Trees > 0 && v.Text("balancer") == autoBalancer:
		return nil // the user's routing outranks the scheme's wish
	}
	b.balancer, b.balancerName = parts, balancer.Name
	return b.forEach(b.balanceProfile)()
}

func (b *builder) balanceProfile(p *profile) error {
	if parts := b.balancer; p.Balanced {
		p.NewEntropy, p.DataWords, p.Prepares = parts.NewSender, parts.HeaderWords, parts.NewSender != nil || parts.HeaderWords > 0
	}
	if p.DataWords > 0 {
		if err := b.chooseFraming(p); err != nil {
			return err
		}
	}
	return b.checkBalancer(p)
}

// balancerOf returns the parts that handle a scheme's frames.
func (n *Network) balancerOf(p *profile) balance.Parts {
	if !p.Balanced {
		return balance.Parts{}
	}
	return n.balancer
}

// setsEntropy reports whether the balancer chooses paths by the source port, so that an ACK follows its packet.
func (n *Network) setsEntropy() bool {
	return n.balancer.NewSteerer != nil || n.balancer.NewSender != nil
}

func (p *profile) needsSymmetry() bool {
	return p.Scheme.Telemetry == cc.OnAcks || p.Scheme.Needs.SymmetricPaths
}

// checkBalancer refuses what no real network could run, and warns of what is merely bad.
func (b *builder) checkBalancer(p *profile) error {
	v, scheme, name, parts := b.params, &p.Scheme, b.balancerName, b.balancerOf(p)
	moves, scatters, hopByHop := parts.Grain != balance.ByFlow, parts.Grain == balance.ByPacket, parts.NewChooser != nil
	refuse := func(format string, args ...any) error {
		return v.Blame(fmt.Sprintf(format, args...), "balancer", "scheme")
	}
	switch {
	case (hopByHop && p.needsSymmetry()) || ((moves || parts.NewSteerer != nil) && scheme.Needs.SymmetricPaths):
		return refuse("%s needs its answers to retrace their data's path, which balancer = %q does not keep", scheme.Name, name)
	case scatters && scheme.Telemetry != cc.NoTelemetry:
		return refuse("%s needs the records of one path, which balancer = %q does not keep", scheme.Name, name)
	case hopByHop && b.epochs[0].Trees > 0:
		return refuse(`balancer = %q would mix the spanning trees or planes of routing = %q; it needs routing = "ecmp"`, name, v.Text("routing"))
	case p.Slots+max(p.DataWords, p.AckWords) > telemetry.MaxHops:
		return v.Blame(fmt.Sprintf("%d telemetry slots leave no room for the headers of the balancer and the recovery", p.Slots), "telemetrySlots", "balancer", "ackThreshold")
	case scatters && p.recovery == goBackN:
		b.warn(refuse(`balancer = %q reorders packets, and go-back-N takes that for loss; recovery = "selective" does not`, name).Error())
	case scatters && p.recovery == irn && !v.IsSet("irnSacks"):
		b.warn(refuse(`balancer = %q reorders packets, and IRN takes that for loss; raise irnSacks, or use recovery = "selective"`, name).Error())
	}
	return nil
}

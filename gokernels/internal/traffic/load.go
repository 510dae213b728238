package traffic

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Load is the account of traffic that is set by its load, as parts of the hosts' link rates.
type Load struct {
	Target          float64    // 0 if no traffic is set so
	Offered, Incast float64    // as drawn; Offered includes Incast
	Start, End      units.Time // of the arrivals

	from, until units.Time           // what the loads are taken over
	capacity    float64              // in bytes, over that time
	onNICs      map[int32][2]float64 // by host: what is asked of its NICs, outwards and inwards
	where       string
}

func capacityOf(hosts []Host, duration units.Time) (bytes float64) {
	for _, host := range hosts {
		bytes += float64(host.Rate) * duration.Seconds() / 8
	}
	return bytes
}

// ask adds to the target. The first source that asks sets the hosts and the time that loads refer to.
func (l *Load) ask(world *World, hosts []Host, v param.Values, start, duration units.Time) {
	load := v.Float("load")
	l.askOfNICs(hosts, load)
	l.where = cmp.Or(l.where, v.Get("load").Where)
	if l.capacity > 0 {
		l.Target += load * capacityOf(hosts, max(0, min(l.until, start+duration)-max(l.from, start))) / l.capacity
		return
	}
	l.Target = load
	l.Start, l.End = start, start+duration
	if l.from, l.until = l.Start, l.End; world.Until > l.Start && world.From < l.End {
		l.from, l.until = max(l.Start, world.From), min(l.End, world.Until)
	}
	l.capacity = capacityOf(hosts, l.until-l.from)
}

// share returns the load that some bytes add.
func (l *Load) share(at units.Time, bytes units.Bytes) float64 {
	if at < l.from || at >= l.until {
		return 0
	}
	return float64(bytes) / l.capacity
}

func loadOfParam() param.Spec {
	return param.Choice("loadOf", "What load is a part of: all of a host's links, or its NICs, where flows inside a server take an NVSwitch.", "links", "nics")
}

// leavingShares returns the part of each host's flows that goes to another server.
func leavingShares(hosts []Host) []float64 {
	inServer, shares := map[int32]int{}, make([]float64, len(hosts))
	for _, host := range hosts {
		inServer[host.Server]++
	}
	for i, host := range hosts {
		shares[i] = float64(len(hosts)-inServer[host.Server]) / float64(len(hosts)-1)
	}
	return shares
}

// ratedForLoad returns the hosts with the Rate that a load of 1 stands for.
func ratedForLoad(hosts []Host, v param.Values) ([]Host, error) {
	if v.Text("loadOf") != "nics" {
		return hosts, nil
	}
	hosts = slices.Clone(hosts)
	for i, share := range leavingShares(hosts) {
		if share == 0 {
			return nil, v.Errorf("loadOf", `loadOf = "nics" needs hosts in more than one server`)
		}
		hosts[i].Rate = units.BitRate(float64(hosts[i].NICRate) / share)
	}
	return hosts, nil
}

func (l *Load) askOfNICs(hosts []Host, load float64) {
	if l.onNICs == nil {
		l.onNICs = map[int32][2]float64{}
	}
	var all float64
	byServer := map[int32]float64{}
	for _, host := range hosts {
		all += float64(host.Rate)
		byServer[host.Server] += float64(host.Rate)
	}
	for i, share := range leavingShares(hosts) {
		host, asked := hosts[i], l.onNICs[hosts[i].ID]
		asked[0] += load * float64(host.Rate) * share / float64(host.NICRate)
		asked[1] += load * (all - byServer[host.Server]) / float64(len(hosts)-1) / float64(host.NICRate)
		l.onNICs[host.ID] = asked
	}
}

func (l *Load) warnOfOverload(world *World) {
	worst, id := 1+1e-9, int32(-1)
	for _, host := range world.Hosts {
		if asked := l.onNICs[host.ID]; max(asked[0], asked[1]) > worst {
			worst, id = max(asked[0], asked[1])+1e-9, host.ID
		}
	}
	if id < 0 {
		return
	}
	message := fmt.Sprintf("the load offers the NICs of host %d %.0f%% of their rate, so the backlog grows for as long as flows arrive", id, 100*worst)
	if slices.ContainsFunc(world.Hosts, func(host Host) bool { return host.NICRate < host.Rate }) {
		message += `; load is a part of all of a host's links, unless loadOf = "nics"`
	}
	world.Warn(param.At(l.where, errors.New(message)).Error())
}

// Package rpc is a closed loop of remote procedure calls. It uses only package verbs, so it is also the pattern for a source of one's own.
package rpc

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
)

const (
	ours      = "our choice"
	mostBytes = 1e13
	mostCalls = 1e8 // each leaves a record
)

// Source describes it.
func Source() verbs.Source {
	return verbs.Source{
		Name: "rpc",
		Doc:  "Remote procedure calls in a closed loop, over one connection from each client to each server.",
		Params: []param.Spec{
			param.Text("clients", "", `Ids of the hosts that call, such as "0..3"; empty is off.`),
			param.Text("servers", "", "Ids of the hosts that answer; empty for all. No host calls itself."),
			param.Choice("operation", "SEND a request and get a SEND back; or READ the response, or WRITE the request, without the server's application.", "send", "read", "write"),
			param.Size("requestBytes", 64, "Size of a request.").Range(1, mostBytes).From(ours),
			param.Size("responseBytes", 64, "Size of a response.").Range(1, mostBytes).From(ours),
			param.Text("requestSizes", "", `Replaces requestBytes by a distribution: "websearch", "hadoop", or a CDF file.`),
			param.Text("responseSizes", "", "The same for responseBytes."),
			param.Time("serviceTime", 0, "How long a server works on a request.").Range(0, 100),
			param.Choice("service", "Whether that time is the same for each request, or the mean of an exponential distribution.", "fixed", "exponential"),
			param.Int("workers", 0, "Requests on which a server works at once, while others wait in order; 0 for no limit."),
			param.Int("fanOut", 1, "Servers, drawn at random, to which each call goes. It ends with the last of them.").AtLeast(1),
			param.Int("outstanding", 1, "Calls that a client keeps in progress.").Range(1, 1e6),
			param.Int("rounds", 1, "Calls that each client makes in all.").Range(1, mostCalls),
			param.Time("thinkTime", 0, "From a call's end to the start of the one that replaces it.").Range(0, 100),
			param.Time("start", 0, "When the clients start."),
		},
		Vectors: []verbs.Vector{{Name: "rpcTime", Unit: "s"}},
		New:     newParts,
	}
}

// config is what all hosts share.
type config struct {
	servers                              []int
	verb                                 verbs.Verb
	request, response                    func(*rand.Rand) units.Bytes
	serviceTime, thinkTime, start        units.Time
	exponential                          bool
	workers, fanOut, outstanding, rounds int
}

func newParts(v param.Values, net verbs.Network) (verbs.Parts, error) {
	if v.Text("clients") == "" {
		return verbs.Parts{}, nil
	}
	c := &config{
		verb:        map[string]verbs.Verb{"send": verbs.Send, "read": verbs.Read, "write": verbs.Write}[v.Text("operation")],
		serviceTime: v.Time("serviceTime"), thinkTime: v.Time("thinkTime"), start: v.Time("start"), exponential: v.Text("service") == "exponential",
		workers: v.Int("workers"), fanOut: v.Int("fanOut"), outstanding: v.Int("outstanding"), rounds: v.Int("rounds"),
	}
	clients, err := net.Hosts("clients")
	var errs [3]error
	c.servers, errs[0] = net.Hosts("servers")
	c.request, errs[1] = sizes(v, net, "request")
	c.response, errs[2] = sizes(v, net, "response")
	if err = cmp.Or(err, cmp.Or(errs[:]...), c.check(v, clients)); err != nil {
		return verbs.Parts{}, err
	}
	var hosts []*host
	return verbs.Parts{
		NewApplication: func(h verbs.Host) verbs.Application {
			isClient := slices.Contains(clients, h.ID())
			if !isClient && !slices.Contains(c.servers, h.ID()) {
				return nil
			}
			hosts = append(hosts, newHost(c, h, isClient))
			return hosts[len(hosts)-1]
		},
		Finish: func(_ units.Time, results verbs.Results) {
			report(hosts, len(clients)*c.rounds, net.Warmup(), v, results)
		},
	}, nil
}

func (c *config) check(v param.Values, clients []int) error {
	for _, client := range clients {
		if others := len(c.serversOf(client)); others < c.fanOut {
			return v.Blame(fmt.Sprintf("each call goes to %d servers, but client %d has %d besides itself", c.fanOut, client, others), "fanOut", "servers", "clients")
		}
	}
	if calls := len(clients) * c.rounds; calls > mostCalls {
		return v.Errorf("rounds", "this would make %d calls; the limit is %d", calls, int(mostCalls))
	}
	return nil
}

func (c *config) serversOf(client int) []int {
	return slices.DeleteFunc(slices.Clone(c.servers), func(server int) bool { return server == client })
}

func sizes(v param.Values, net verbs.Network, kind string) (func(*rand.Rand) units.Bytes, error) {
	if v.Text(kind+"Sizes") != "" {
		return net.Sizes(kind + "Sizes")
	}
	bytes := v.Size(kind + "Bytes")
	return func(*rand.Rand) units.Bytes { return bytes }, nil
}

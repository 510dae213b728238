package hpccsim

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/textfile"
)

const maxLinks = 1 << 20

// parseTopology adds the nodes and links of a topology.txt. A host's id is its node number.
func (s *Scenario) parseTopology(path, text string) error {
	tokens := textfile.NewTokens(path, text)
	var counts [3]int
	for i, what := range []string{"nodes", "switches", "links"} {
		var err error
		if counts[i], err = tokens.Int("the number of " + what); err != nil {
			return err
		} else if limit := []int{fabric.MaxNodes, counts[0], maxLinks}[i]; counts[i] > limit {
			return tokens.Errorf("%d %s; the limit is %d", counts[i], what, limit)
		}
	}
	s.Setup.Where = tokens.Where()
	for id := range counts[0] {
		s.Setup.Nodes = append(s.Setup.Nodes, fabric.NodeSetup{
			Name: "node" + strconv.Itoa(id), Where: s.Setup.Where, Params: param.Given{"hostId": {Number: float64(id)}},
		})
	}
	for range counts[1] {
		id, err := s.nodeNumber(tokens, "a switch's id")
		if err != nil {
			return err
		} else if s.Setup.Nodes[id].Kind == fabric.Switch {
			return tokens.Errorf("switch %d is listed twice", id)
		}
		s.Setup.Nodes[id].Kind, s.Setup.Nodes[id].Params = fabric.Switch, s.switchParams
	}
	for i := range counts[2] {
		if err := s.parseLink(tokens, fmt.Sprintf("an end of link %d of %d", i+1, counts[2])); err != nil {
			return err
		}
	}
	if tokens.NumberFollows() {
		s.Warnings = append(s.Warnings, tokens.Errorf("records after the declared %d links are left out, as in the HPCC simulator", counts[2]).Error())
	}
	return nil
}

func (s *Scenario) nodeNumber(tokens *textfile.Tokens, what string) (int, error) {
	id, err := tokens.Int(what)
	if err == nil && id >= len(s.Setup.Nodes) {
		err = tokens.Errorf("there is no node %d; the file declares %d", id, len(s.Setup.Nodes))
	}
	return id, err
}

func (s *Scenario) parseLink(tokens *textfile.Tokens, what string) error {
	a, err := s.nodeNumber(tokens, what)
	if err != nil {
		return err
	}
	b, err := s.nodeNumber(tokens, what)
	if err != nil {
		return err
	} else if a == b {
		return tokens.Errorf("node %d is linked to itself", a)
	}
	rate, rateErr := parseRate(tokens.Next())
	delay, delayErr := parseDelay(tokens.Next())
	loss, lossErr := parseNumber(tokens.Next())
	if err := cmp.Or(rateErr, delayErr, lossErr); err != nil {
		return tokens.Errorf("%w", err)
	}
	s.Setup.Connect(a, b, rate, delay, tokens.Where())
	lossRate := param.Value{Number: loss, Where: tokens.Where()}
	if loss == 0 {
		lossRate = s.config.values["ERROR_RATE_PER_LINK"]
	}
	if ports := s.Setup.Nodes[a].Ports; lossRate.Number != 0 {
		ports[len(ports)-1].Params = param.Given{"lossRate": lossRate}
	}
	return nil
}

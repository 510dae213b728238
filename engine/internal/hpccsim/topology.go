package hpccsim

import (
	"cmp"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const maxLinks = 1 << 20

// topologyForm is one meaning of the numbers that a topology file starts with.
type topologyForm string

const hpccTopology topologyForm = "nodes switches links"

// The other forms: PowerTCP's, that of studies of two data centres, Reverie's and SimAI's.
var forkTopologies = []topologyForm{
	"nodes switches tors links", "nodes dcSwitches wanSwitches links",
	"nodes switches tors links hostRate trunkRate", "nodes gpusPerServer nvSwitches switches links gpuType",
}

// topologyReader reads a file in one form.
type topologyReader struct {
	*config
	form       topologyForm
	setup      fabric.Setup
	switches   int
	nvSwitches []int // their count is its capacity
	leftOver   error
	err        error
}

// parseTopology adds the nodes and links of a topology.txt, in the form that fits it. A host's id is its node number.
func (s *Scenario) parseTopology(path, text string) error {
	r, err := s.chooseForm(path, text)
	if err != nil {
		return err
	}
	if r.form != hpccTopology {
		s.Notes = append(s.Notes, fmt.Sprintf("%s: its first line is read as %q", path, r.form))
	}
	if r.leftOver != nil {
		s.Warnings = append(s.Warnings, r.leftOver.Error())
	}
	s.Setup.Where, s.Setup.Nodes = r.setup.Where, r.setup.Nodes
	var unlinked []int
	for id := range s.Setup.Nodes {
		node := &s.Setup.Nodes[id]
		if node.Kind != fabric.Switch && len(node.Ports) == 0 {
			node.Kind, unlinked = fabric.Switch, append(unlinked, id) // a switch may have no port, and it keeps the number
		}
		if node.Params = (param.Given{"hostId": {Number: float64(id)}}); node.Kind == fabric.Switch {
			node.Params = s.SwitchParams
		}
	}
	s.exemptNVSwitches(r.nvSwitches)
	if len(unlinked) > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%s: nodes without a link are left out: %d, of which the first is node %d", s.Setup.Where, len(unlinked), unlinked[0]))
	}
	return nil
}

func (s *Scenario) chooseForm(path, text string) (*topologyReader, error) {
	var lines [][]string // the first two that are not empty
	for _, line := range textfile.Lines(text) {
		if fields := strings.Fields(line); len(fields) > 0 {
			if lines = append(lines, fields); len(lines) == 2 {
				break
			}
		}
	}
	lines = append(lines, nil, nil)
	var readers, fitting []*topologyReader
	var names []string
	for _, form := range append([]topologyForm{hpccTopology}, forkTopologies...) {
		if form != hpccTopology && len(strings.Fields(string(form))) != len(lines[0]) {
			continue
		}
		r := &topologyReader{config: s.config, form: form}
		if r.err = r.read(textfile.NewTokens(path, text)); r.err == nil {
			fitting = append(fitting, r)
		}
		readers, names = append(readers, r), append(names, strconv.Quote(string(form)))
	}
	switch {
	case len(readers) == 1 && readers[0].err != nil && len(lines[0]) > 3 && len(lines[1]) == readers[0].switches:
		return nil, fmt.Errorf("%s: the first line has %d numbers, and those after the third are not understood; write it as %q", readers[0].setup.Where, len(lines[0]), hpccTopology)
	case len(readers) == 1:
		return readers[0], readers[0].err
	case len(fitting) == 1, len(fitting) > 1 && reflect.DeepEqual(fitting[0].setup.Nodes, fitting[len(fitting)-1].setup.Nodes):
		return fitting[0], nil
	case len(fitting) > 1:
		return nil, fmt.Errorf("%s: the file is ambiguous: its first line could be %q or %q; write it as %q, with all switch ids on the next line",
			fitting[0].setup.Where, fitting[0].form, fitting[len(fitting)-1].form, hpccTopology)
	}
	for _, r := range readers[1:] {
		if r.switches == len(lines[1]) {
			return nil, fmt.Errorf("%w (the first line is read as %q)", r.err, r.form)
		}
	}
	return nil, fmt.Errorf("%w; the %d switch ids of the second line fit none of these forms of the first: %s", readers[0].err, len(lines[1]), strings.Join(names, ", "))
}

func (r *topologyReader) readHeader(tokens *textfile.Tokens) (nodes, links int, err error) {
	for field := range strings.FieldsSeq(string(r.form)) {
		count := 0
		switch field {
		case "hostRate", "trunkRate": // each link repeats its own
			if _, err = parseRate(tokens.Next()); err != nil {
				err = tokens.Errorf("%w", err)
			}
		case "gpuType":
			if tokens.NumberFollows() {
				err = tokens.Errorf("a GPU's type is a name")
			}
		default:
			count, err = tokens.Int("the number of " + field)
		}
		limit := maxLinks
		switch {
		case err != nil:
			return 0, 0, err
		case field == "nodes":
			nodes, limit = count, fabric.MaxNodes
		case field == "links":
			links = count
		case strings.HasSuffix(field, "witches"):
			limit = nodes - r.switches
			if r.switches += count; field == "nvSwitches" && count <= limit {
				r.nvSwitches = make([]int, 0, count)
			}
		}
		if count > limit {
			return 0, 0, tokens.Errorf("%d %s; the limit is %d", count, field, limit)
		}
	}
	return nodes, links, nil
}

func (r *topologyReader) read(tokens *textfile.Tokens) error {
	nodes, links, err := r.readHeader(tokens)
	if err != nil {
		return err
	}
	r.setup.Where = tokens.Where()
	for id := range nodes {
		r.setup.Nodes = append(r.setup.Nodes, fabric.NodeSetup{Name: "node" + strconv.Itoa(id), Where: r.setup.Where})
	}
	for range r.switches {
		id, err := r.nodeNumber(tokens, "a switch's id")
		if err != nil {
			return err
		} else if r.setup.Nodes[id].Kind == fabric.Switch {
			return tokens.Errorf("switch %d is listed twice", id)
		}
		if r.setup.Nodes[id].Kind = fabric.Switch; len(r.nvSwitches) < cap(r.nvSwitches) {
			r.nvSwitches = append(r.nvSwitches, id)
		}
	}
	for i := range links {
		if err := r.parseLink(tokens, fmt.Sprintf("an end of link %d of %d", i+1, links)); err != nil {
			return err
		}
	}
	if tokens.NumberFollows() {
		r.leftOver = tokens.Errorf("records after the declared %d links are left out, as in the HPCC simulator", links)
	}
	return nil
}

func (r *topologyReader) nodeNumber(tokens *textfile.Tokens, what string) (int, error) {
	id, err := tokens.Int(what)
	if err == nil && id >= len(r.setup.Nodes) {
		err = tokens.Errorf("there is no node %d; the file declares %d", id, len(r.setup.Nodes))
	}
	return id, err
}

func (r *topologyReader) parseLink(tokens *textfile.Tokens, what string) error {
	a, err := r.nodeNumber(tokens, what)
	if err != nil {
		return err
	}
	b, err := r.nodeNumber(tokens, what)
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
	} else if rate < units.Mbps { // it also tells a form that takes a node's number for a rate
		return tokens.Errorf("a link has a rate of %v; it must be at least %v", rate, units.Mbps)
	}
	r.setup.Connect(a, b, rate, delay, tokens.Where())
	lossRate := param.Value{Number: loss, Where: tokens.Where()}
	if loss == 0 {
		lossRate = r.values["ERROR_RATE_PER_LINK"]
	}
	if ports := r.setup.Nodes[a].Ports; lossRate.Number != 0 {
		ports[len(ports)-1].Params = param.Given{"lossRate": lossRate}
	}
	return nil
}

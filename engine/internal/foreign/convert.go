package foreign

import (
	"bytes"
	"fmt"
	"maps"
	"path/filepath"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/ini"
)

// settings returns the scenario's parameters as ini keys and values.
func (s *Scenario) settings(registry *cc.Registry) [][2]string {
	entries := [][2]string{{"network", s.NetworkName}}
	if s.Limit > 0 {
		entries = append(entries, [2]string{"sim-time-limit", s.Limit.String()})
	}
	add := func(prefix string, specs []param.Spec, given param.Given) {
		for _, spec := range specs {
			if v, set := given[spec.Name]; set {
				entries = append(entries, [2]string{prefix + spec.Name, spec.Literal(v)})
			}
		}
	}
	add("*.controller.", fabric.ControllerModule().Params, s.Setup.Params[""])
	for _, m := range fabric.Submodules(registry) {
		add("*.controller."+m.Name+".", m.Params, s.Setup.Params[m.Name])
	}
	for _, node := range s.Setup.Nodes {
		if node.Kind == fabric.Switch && !maps.Equal(node.Params, s.SwitchParams) {
			add("*."+node.Name+".", fabric.SwitchModule().Params, node.Params)
		}
	}
	add("*.*.", fabric.SwitchModule().Params, s.SwitchParams)
	portSpecs := fabric.InterfaceModule().Params
	for i, node := range s.Setup.Nodes {
		for j, port := range node.Ports {
			add("*."+s.Setup.PortName(i, j)+".", portSpecs, port.Params)
		}
	}
	return entries
}

// Convert returns the files of a study that does the same, by their paths in it.
func (s *Scenario) Convert(registry *cc.Registry) (map[string][]byte, error) {
	moved, files, err := s.withOwnFiles(registry)
	if err != nil {
		return nil, err
	}
	common, err := ini.Files.ReadFile("common.ini")
	if err != nil {
		return nil, err
	} else if s.Setup.Seed != 0 {
		common = bytes.Replace(common, []byte("seed-set = ${repetition}"), fmt.Appendf(nil, "seed-set = %d", s.Setup.Seed), 1)
	}
	text := "# A scenario of " + s.Simulator + ".\n\ninclude common.ini\n\n[General]\n"
	for _, entry := range moved.settings(registry) {
		if variable := map[string]string{"*.controller.scheme": "cc", "*.controller.balancer": "lb"}[entry[0]]; variable != "" {
			entry[1] = "${" + variable + "=" + entry[1] + "}"
		}
		text += entry[0] + " = " + entry[1] + "\n"
	}
	files["ini/scenario.ini"], files["ini/common.ini"], files["ned/"+s.NetworkName+".ned"] = []byte(text), common, []byte(s.ned())
	return files, nil
}

// withOwnFiles checks the scenario. It returns a copy that names its traffic's files within a study, and those files.
func (s *Scenario) withOwnFiles(registry *cc.Registry) (*Scenario, map[string][]byte, error) {
	files, read := map[string][]byte{}, s.Setup.ReadFile
	inStudy := func(path string) string {
		if filepath.Clean(path) == filepath.Clean(s.Setup.Params["flows"]["file"].Text) {
			return "scenario-flows.txt"
		}
		return "job/" + filepath.Base(path) // a trace's files keep their numbers
	}
	s.Setup.ReadFile = func(path string) ([]byte, error) {
		data, err := read(path)
		if err == nil {
			files["ini/"+inStudy(path)] = data
		}
		return data, err
	}
	_, err := s.Build(registry)
	s.Setup.ReadFile = read
	moved := *s
	moved.Setup = &fabric.Setup{Nodes: s.Setup.Nodes, Params: maps.Clone(s.Setup.Params)}
	for _, key := range [][2]string{{"flows", "file"}, {"job", "file"}, {"job", "groups"}, {"job", "system"}, {"job", "dimensions"}} {
		if value, given := s.Setup.Params[key[0]][key[1]]; given && (key[1] != "dimensions" || files["ini/"+inStudy(value.Text)] != nil) {
			moved.Setup.Params[key[0]] = maps.Clone(moved.Setup.Params[key[0]])
			moved.Setup.Params[key[0]][key[1]] = param.Value{Text: inStudy(value.Text)}
		}
	}
	return &moved, files, err
}

func (s *Scenario) ned() string {
	var b strings.Builder
	fmt.Fprintf(&b, "import fncc.FabricController;\nimport fncc.RdmaHost;\nimport fncc.RdmaSwitch;\n\n"+
		"// A topology of %s. Nodes keep their numbers, and ports their order.\nnetwork %s\n{\n"+
		"    submodules:\n        controller: FabricController;\n", s.Simulator, s.NetworkName)
	for i, node := range s.Setup.Nodes {
		if node.Kind == fabric.Switch {
			fmt.Fprintf(&b, "        %s: RdmaSwitch { gates: ethg[%d]; }\n", node.Name, len(node.Ports))
		} else {
			fmt.Fprintf(&b, "        %s: RdmaHost { hostId = %d; gates: ethg[%d]; }\n", node.Name, i, len(node.Ports))
		}
	}
	b.WriteString("    connections:\n")
	for i, node := range s.Setup.Nodes {
		for j, p := range node.Ports {
			if p.Peer > i {
				fmt.Fprintf(&b, "        %s.ethg[%d] <--> { datarate = %v; delay = %v; } <--> %s.ethg[%d];\n", node.Name, j, p.Rate, p.Delay, s.Setup.Nodes[p.Peer].Name, p.PeerPort)
			}
		}
	}
	return b.String() + "}\n"
}

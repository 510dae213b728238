package traffic

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/matrix"
)

func listGenerator() Generator {
	return Generator{
		Name: "flows",
		Doc:  "Flows that are listed one by one, in the ini file or in a file of their own.",
		Params: []param.Spec{
			param.Text("list", "", `Flows as "SRC DST SIZE START [stop=TIME] [priority=N] [scheme=NAME]", separated by semicolons. A host is an id or a module name.`),
			param.Text("file", "", "A CSV flow list, a flow file of the HPCC simulator or of its kin, or a connection matrix of htsim."),
			param.Choice("form", "The columns of such a file: told by its content, the HPCC simulator's, those without a port, or those with packets and a stop time.",
				"auto", hpccForm, noPortForm, packetsForm),
			param.Time("startUnit", units.Microsecond, "The unit of a connection matrix's starts. Older forks of htsim count picoseconds.").Range(1e-12, 1).From("Ultra Ethernet's htsim"),
		},
		add: addListed,
	}
}

func addListed(plan *Plan, world *World, v param.Values) error {
	for item := range strings.SplitSeq(v.Text("list"), ";") {
		if fields := strings.Fields(item); len(fields) > 0 {
			flow, err := world.parseItem(fields)
			if err != nil {
				return v.Errorf("list", "flow %q: %w", strings.TrimSpace(item), err)
			}
			plan.Flows = append(plan.Flows, flow)
		}
	}
	name := v.Get("file")
	if name.Text == "" {
		return nil
	}
	path, text, err := world.ReadFile(name.Dir, name.Text)
	if err != nil {
		return v.Errorf("file", "flow file: %w", err)
	}
	before := len(plan.Flows)
	if matrix.Is(text) {
		err = plan.addMatrix(world, path, text, v.Time("startUnit"))
	} else {
		err = plan.addFile(world, path, text, v.Text("form"))
	}
	if err == nil && len(plan.Flows) == before {
		world.Warn(path + " holds no flows")
	}
	return err
}

// addFile adds the flows of a file. One that starts with a number is the HPCC simulator's.
func (p *Plan) addFile(world *World, path, text, form string) error {
	for _, line := range textfile.Lines(text) {
		if fields := strings.Fields(line); len(fields) > 0 {
			if strings.Trim(strings.Join(fields, ""), "0123456789.") == "" && !hasCSVHeader(text) {
				return p.addCountedFile(world, path, text, form)
			}
			break
		}
	}
	return p.addCSVFile(world, path, text)
}

func (w *World) newFlow(src, dst string) (Flow, error) {
	from, srcErr := w.Resolve(src)
	to, dstErr := w.Resolve(dst)
	return Flow{Src: from, Dst: to, Priority: w.Priority, Scheme: w.Scheme}, cmp.Or(srcErr, dstErr)
}

func parsePriority(text string) (uint8, error) {
	n, err := strconv.ParseUint(text, 10, 8)
	if err != nil {
		return 0, fmt.Errorf("the priority %q is not a number from 1 to 6", text)
	}
	return uint8(n), nil
}

func (w *World) parseItem(fields []string) (Flow, error) {
	if len(fields) < 4 {
		return Flow{}, fmt.Errorf("expected SRC DST SIZE START, found %d fields", len(fields))
	}
	flow, err := w.newFlow(fields[0], fields[1])
	if err == nil {
		flow.Bytes, err = ParseSize(fields[2])
	}
	if err == nil {
		flow.Start, err = ParseTime(fields[3])
	}
	for _, option := range fields[4:] {
		if err != nil {
			break
		}
		switch key, value, _ := strings.Cut(option, "="); key {
		case "stop":
			flow.Stop, err = ParseTime(value)
		case "priority":
			flow.Priority, err = parsePriority(value)
		case "scheme":
			flow.Scheme = w.schemeNumber(value)
		default:
			err = fmt.Errorf("%q is not stop=TIME, priority=N or scheme=NAME", option)
		}
	}
	return flow, cmp.Or(err, flow.Check())
}

package traffic

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/textfile"
)

func listGenerator() Generator {
	return Generator{
		Name: "flows",
		Doc:  "Flows that are listed one by one, in the ini file or in a file of their own.",
		Params: []param.Spec{
			param.Text("list", "", `Flows as "SRC DST SIZE START [stop=TIME] [priority=N]", separated by semicolons. A host is an id or a module name.`),
			param.Text("file", "", "A CSV flow list, or a flow file of the HPCC simulator."),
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
	if err = plan.addFile(world, path, text); err == nil && len(plan.Flows) == before {
		world.Warn(path + " holds no flows")
	}
	return err
}

// addFile adds the flows of a file. One that starts with a number is the HPCC simulator's.
func (p *Plan) addFile(world *World, path, text string) error {
	for _, line := range textfile.Lines(text) {
		if fields := strings.Fields(line); len(fields) > 0 {
			if strings.Trim(strings.Join(fields, ""), "0123456789.") == "" && !hasCSVHeader(text) {
				return p.addHPCCFile(world, path, text)
			}
			break
		}
	}
	return p.addCSVFile(world, path, text)
}

func (w *World) newFlow(src, dst string) (Flow, error) {
	from, srcErr := w.Resolve(src)
	to, dstErr := w.Resolve(dst)
	return Flow{Src: from, Dst: to, Priority: w.Priority}, cmp.Or(srcErr, dstErr)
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
		default:
			err = fmt.Errorf("%q is not stop=TIME or priority=N", option)
		}
	}
	return flow, cmp.Or(err, flow.Check())
}

// addHPCCFile reads a count, and then that many records of
// <src> <dst> <priority> <dport> <bytes> <start>, however they are spread over lines.
func (p *Plan) addHPCCFile(world *World, path, text string) error {
	tokens := textfile.NewTokens(path, text)
	count, err := tokens.Int("the number of flows")
	if err != nil {
		return err
	}
	// A record takes at least 12 characters, so a false count takes no memory.
	if count > MaxFlows {
		return tokens.Errorf("%d flows; the limit is %d", count, MaxFlows)
	} else if err := p.reserve(float64(min(count, len(text)/12))); err != nil {
		return tokens.Errorf("%w", err)
	}
	for i := range count {
		var record [6]string
		if !tokens.Fill(record[:]) {
			return tokens.Errorf("the file ends after %d of the %d flows that it declares", i, count)
		}
		flow, err := world.parseRecord(record)
		if err != nil {
			return tokens.Errorf("%w", err)
		}
		p.Flows = append(p.Flows, flow)
	}
	if tokens.NumberFollows() {
		world.Warn(tokens.Errorf("records after the declared %d flows are left out, as in the HPCC simulator", count).Error())
	}
	return nil
}

func (w *World) parseRecord(record [6]string) (Flow, error) {
	flow, err := w.newFlow(record[0], record[1])
	port, portErr := strconv.ParseUint(record[3], 10, 16)
	if portErr != nil {
		portErr = fmt.Errorf("the port %q is not a number from 0 to 65535", record[3])
	}
	var priorityErr, sizeErr, startErr error
	flow.Label = uint16(port)
	flow.Priority, priorityErr = parsePriority(record[2])
	flow.Bytes, sizeErr = parseBytes(record[4])
	flow.Start, startErr = parseSeconds(record[5])
	return flow, cmp.Or(err, priorityErr, portErr, sizeErr, startErr, flow.Check())
}

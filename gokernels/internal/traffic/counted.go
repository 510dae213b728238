package traffic

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// The forms of a flow file that starts with a count.
const (
	hpccForm    = "hpcc"
	noPortForm  = "noPort"  // ConWeave's
	packetsForm = "packets" // ns3-rdma's
)

var formColumns = map[string]string{
	hpccForm: "src dst priority port bytes start", noPortForm: "src dst priority bytes start", packetsForm: "src dst priority packets start stop",
}

// addCountedFile reads a count, and then that many records, however they are spread over lines.
func (p *Plan) addCountedFile(world *World, path, text, form string) error {
	tokens := textfile.NewTokens(path, text)
	count, err := tokens.Int("the number of flows")
	if err != nil {
		return err
	}
	// A record takes at least 10 characters, so a false count takes no memory.
	if count > MaxFlows {
		return tokens.Errorf("%d flows; the limit is %d", count, MaxFlows)
	} else if err := p.reserve(float64(min(count, len(text)/10))); err != nil {
		return tokens.Errorf("%w", err)
	}
	if form == "auto" {
		if form, err = world.tellForm(*tokens, text, count); err != nil {
			return err
		}
	}
	if form != hpccForm {
		world.Note(fmt.Sprintf("%s: read as %q", path, formColumns[form]))
	}
	record := make([]string, len(strings.Fields(formColumns[form])))
	for i := range count {
		if !tokens.Fill(record) {
			return tokens.Errorf("the file ends after %d of the %d flows that it declares", i, count)
		}
		flow, err := world.parseRecord(record, form)
		if err != nil {
			return tokens.Errorf("%w (the columns are read as %q)", err, formColumns[form])
		}
		p.Flows = append(p.Flows, flow)
	}
	if tokens.NumberFollows() {
		world.Warn(tokens.Errorf("records after the declared %d flows are left out, as in the HPCC simulator", count).Error())
	}
	return nil
}

// tellForm looks at the records. It takes a copy of the tokens, which stand after the count.
func (w *World) tellForm(tokens textfile.Tokens, text string, count int) (string, error) {
	var widths []int
	for _, line := range textfile.Lines(text) {
		if width := len(strings.Fields(line)); width > 0 {
			if widths = append(widths, width); len(widths) > min(count, 2) {
				break
			}
		}
	}
	if len(widths) > 1 && widths[0] == 1 && widths[1] == 5 && widths[len(widths)-1] == 5 {
		return noPortForm, nil
	}
	// The fifth column is a size or a start. A start lies before the sixth, and is mostly written with a point.
	areStarts, areSizes, points, records := true, true, 0, 0
	var record [6]string
	for ; records < count && areStarts && tokens.Fill(record[:]); records++ {
		fourth, _ := strconv.ParseFloat(record[3], 64)
		fifth, _ := strconv.ParseFloat(record[4], 64)
		sixth, _ := strconv.ParseFloat(record[5], 64)
		areStarts = fifth < sixth && fourth >= 1
		areSizes = areSizes && fifth >= 1 && fifth == math.Trunc(fifth) && fourth <= math.MaxUint16
		points += strings.Count(record[4], ".")
	}
	both := fmt.Sprintf("the records could be %q or %q", formColumns[hpccForm], formColumns[packetsForm])
	switch {
	case !areStarts || records == 0:
	case !areSizes || points == records:
		return packetsForm, nil
	case points > 0:
		return "", tokens.Errorf("%s; write every start with a decimal point, or no size", both)
	default:
		w.Warn(tokens.Errorf("%s, and are read as the first; for the second, write the starts with a decimal point", both).Error())
	}
	return hpccForm, nil
}

func (w *World) parseRecord(record []string, form string) (Flow, error) {
	flow, err := w.newFlow(record[0], record[1])
	var priorityErr, portErr, sizeErr, startErr, stopErr error
	flow.Priority, priorityErr = parsePriority(record[2])
	rest := record[3:]
	if form == hpccForm {
		port, err := strconv.ParseUint(rest[0], 10, 16)
		if err != nil {
			portErr = fmt.Errorf("the port %q is not a number from 0 to 65535", rest[0])
		}
		flow.Label, rest = uint16(port), rest[1:]
	} else {
		flow.Label = usualPort
	}
	flow.Bytes, sizeErr = parseBytes(rest[0])
	if form == noPortForm && rest[0] == "0" { // ConWeave's generator writes it, and its simulator sends 1 B
		flow.Bytes, sizeErr = 1, nil
	}
	flow.Start, startErr = parseSeconds(rest[1])
	if form == packetsForm {
		flow.Bytes *= w.Payloads[flow.Scheme]
		if stop, err := strconv.ParseFloat(rest[2], 64); err != nil || !(stop > units.MaxTime.Seconds()) { // a later one means never
			flow.Stop, stopErr = parseSeconds(rest[2])
		}
	}
	return flow, cmp.Or(err, priorityErr, portErr, sizeErr, startErr, stopErr, flow.Check())
}

// usualPort is the destination port that the HPCC simulator's analysis takes for an ordinary flow.
const usualPort = 100

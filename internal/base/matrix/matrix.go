// Package matrix reads htsim's connection matrices.
package matrix

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// MaxLines bounds each of the counts that a file declares.
const MaxLines = 16_000_000

// endless is the size of the largest flow.
const endless = 1e13

// Connection is a flow. Its triggers are ids, and 0 is none.
type Connection struct {
	Line                        int
	Src, Dst, ID                int
	Bytes                       units.Bytes
	Start                       units.Time
	Trigger, SendDone, RecvDone int
}

// Kind is a kind of trigger.
type Kind string

// The kinds.
const (
	Oneshot   Kind = "oneshot"   // starts all its flows
	Multishot Kind = "multishot" // starts its next flow at each firing
	Barrier   Kind = "barrier"   // starts all its flows at the firing with the number Count
)

// Trigger starts flows when others end.
type Trigger struct {
	Line, Count int
	Kind        Kind
}

// Failure is an uplink of a middle switch that does not work.
type Failure struct{ Line, Switch, Link int }

// Matrix is a file's content.
type Matrix struct {
	Nodes       int
	Connections []Connection
	Triggers    map[int]Trigger
	Failures    []Failure
	Warnings    []string
}

// Is reports whether a text looks like a matrix.
func Is(text string) bool {
	for _, line := range textfile.Lines(text) {
		if fields := strings.Fields(line); len(fields) > 0 && fields[0][0] != '#' {
			return len(fields) == 2 && (fields[0] == "Nodes" || fields[0] == "Connections")
		}
	}
	return false
}

type reader struct {
	Matrix
	path      string
	line      int
	startUnit units.Time
	declared  map[string]int
	ids       map[int]bool
	warned    map[string]bool
}

// Parse reads a matrix whose starts count in startUnit.
func Parse(path, text string, startUnit units.Time) (*Matrix, error) {
	r := reader{Matrix: Matrix{Triggers: map[int]Trigger{}}, path: path, startUnit: startUnit, declared: map[string]int{}, ids: map[int]bool{}, warned: map[string]bool{}}
	for number, line := range textfile.Lines(text) {
		if fields := strings.Fields(line); len(fields) > 0 && fields[0][0] != '#' {
			r.line = number
			if err := r.read(fields); err != nil {
				return nil, fmt.Errorf("%s:%d: %w", path, number, err)
			}
		}
	}
	if r.Nodes == 0 {
		return nil, fmt.Errorf("%s:1: a connection matrix starts with the line Nodes N", path)
	}
	for _, count := range []struct {
		name  string
		found int
	}{{"Connections", len(r.Connections)}, {"Triggers", len(r.Triggers)}, {"Failures", len(r.Failures)}} {
		if count.found != r.declared[count.name] {
			return nil, fmt.Errorf("%s:%d: the file declares %d %s, and has %d", path, r.line, r.declared[count.name], count.name, count.found)
		}
	}
	return &r.Matrix, r.checkTriggers()
}

func (r *reader) warnOnce(message string) {
	if !r.warned[message] {
		r.warned[message] = true
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s:%d: %s", r.path, r.line, message))
	}
}

func whole(what, text string, least, most int) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < least || n > most {
		return 0, fmt.Errorf("%s must be a whole number from %d to %d, not %q", what, least, most, text)
	}
	return n, nil
}

func (r *reader) read(fields []string) (err error) {
	switch first := fields[0]; {
	case first == "Nodes", first == "Connections", first == "Triggers", first == "Failures":
		if _, twice := r.declared[first]; twice || len(fields) != 2 {
			return fmt.Errorf("expected one line %q with one number", first)
		}
		r.declared[first], err = whole(first, fields[1], 0, MaxLines)
		r.Nodes = r.declared["Nodes"]
		return err
	case r.Nodes == 0:
		return errors.New("a connection matrix starts with the line Nodes N")
	case first == "trigger":
		return r.readTrigger(fields[1:])
	case first == "failure":
		return r.readFailure(fields[1:])
	case strings.Contains(first, "->"):
		return r.readConnection(first, fields[1:])
	}
	return fmt.Errorf("%q is not SRC->DST, trigger or failure", fields[0])
}

func (r *reader) readConnection(ends string, fields []string) error {
	src, dst, _ := strings.Cut(ends, "->")
	c := Connection{Line: r.line, Start: -1}
	var srcErr, dstErr error
	c.Src, srcErr = whole("a source", src, 0, r.Nodes-1)
	c.Dst, dstErr = whole("a destination", dst, 0, r.Nodes-1)
	err := cmp.Or(srcErr, dstErr)
	for ; err == nil && len(fields) > 0; fields = fields[2:] {
		if fields[0] == "msg" {
			return errors.New("msg, a further message on a connection, is not implemented; give it an id of its own")
		} else if len(fields) == 1 {
			return fmt.Errorf("%s has no value", fields[0])
		}
		err = r.setKey(&c, fields[0], fields[1])
	}
	switch {
	case err != nil:
		return err
	case c.Bytes == 0:
		return errors.New("the flow has no size")
	case (c.Start < 0) == (c.Trigger == 0):
		return errors.New("a flow has either a start or a trigger")
	case c.ID != 0 && r.ids[c.ID]:
		return fmt.Errorf("the id %d is taken", c.ID)
	}
	r.ids[c.ID], c.Start = true, max(0, c.Start)
	r.Connections = append(r.Connections, c)
	return nil
}

func (r *reader) setKey(c *Connection, key, value string) (err error) {
	switch field := map[string]*int{"id": &c.ID, "trigger": &c.Trigger, "send_done_trigger": &c.SendDone, "recv_done_trigger": &c.RecvDone}[key]; {
	case field != nil:
		*field, err = whole(key, value, 1, math.MaxInt32)
	case key == "size":
		size, parseErr := strconv.ParseFloat(value, 64)
		if parseErr != nil || !(size >= 0 && size < 1<<53) || size != math.Trunc(size) {
			return fmt.Errorf("size must be a whole number of bytes, not %q", value)
		}
		if c.Bytes = units.Bytes(size); size == 0 {
			c.Bytes = endless
			r.warnOnce("a flow of size 0 sends until the run's time limit, as in older forks of htsim; Ultra Ethernet's sends nothing")
		}
	case key == "start":
		start, parseErr := strconv.ParseFloat(value, 64)
		if start *= float64(r.startUnit); parseErr != nil || !(start >= 0 && start <= float64(units.MaxTime)) {
			return fmt.Errorf("start %q is not a time from 0 to %v, counted in units of %v; older files count picoseconds", value, units.MaxTime, r.startUnit)
		}
		c.Start = units.Time(math.Round(start))
	case key == "prio":
		r.warnOnce("prio has no effect, as in htsim")
	default:
		err = fmt.Errorf("%q is not id, size, start, trigger, send_done_trigger, recv_done_trigger or prio", key)
	}
	return err
}

func (r *reader) readTrigger(fields []string) error {
	t := Trigger{Line: r.line, Count: 1}
	if len(fields) >= 3 && fields[0] == "id" {
		t.Kind = Kind(fields[2])
	}
	var countErr error
	switch {
	case len(fields) == 3 && (t.Kind == Oneshot || t.Kind == Multishot):
	case len(fields) == 5 && t.Kind == Barrier && fields[3] == "count":
		t.Count, countErr = whole("count", fields[4], 1, 2*MaxLines)
	default:
		return errors.New("expected trigger id N and then oneshot, multishot or barrier count N")
	}
	id, err := whole("id", fields[1], 1, math.MaxInt32)
	if earlier, twice := r.Triggers[id]; twice {
		return fmt.Errorf("trigger %d is already on line %d", id, earlier.Line)
	}
	r.Triggers[id] = t
	return cmp.Or(err, countErr)
}

func (r *reader) readFailure(fields []string) error {
	if len(fields) != 6 || fields[0] != "switch_type" || fields[1] != "AGG" || fields[2] != "switch_id" || fields[4] != "link_id" {
		return errors.New("expected failure switch_type AGG switch_id N link_id N")
	}
	node, nodeErr := whole("switch_id", fields[3], 0, math.MaxInt32)
	link, linkErr := whole("link_id", fields[5], 0, math.MaxInt32)
	r.Failures = append(r.Failures, Failure{r.line, node, link})
	return cmp.Or(nodeErr, linkErr)
}

func (r *reader) checkTriggers() error {
	for _, c := range r.Connections {
		for _, id := range [...]int{c.Trigger, c.SendDone, c.RecvDone} {
			if _, known := r.Triggers[id]; id != 0 && !known {
				return fmt.Errorf("%s:%d: the file has no trigger %d", r.path, c.Line, id)
			}
		}
	}
	return nil
}

package job

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/units"
)

const maxGOALStreams = 255

// goalReader reads LogGOPSim's text. Blanks between tokens are optional there.
type goalReader struct {
	*Job
	path, text string
	line       int32
	program    *Program
	labels     map[string]int32
	nicLine    int32 // of the first that names a NIC
}

func readGOAL(path, text string) (*Job, error) {
	r := &goalReader{Job: &Job{Summary: Summary{Format: "GOAL"}}, path: path, text: text, line: 1, labels: map[string]int32{}}
	if err := r.read(); err != nil {
		return nil, fmt.Errorf("%s:%d: %w", path, r.line, err)
	}
	if r.skip(); r.text != "" {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s:%d: what follows the last rank is left out, as in LogGOPSim", path, r.line))
	}
	if r.nicLine > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s:%d: nic is not honoured: a rank is one host, which gives each message to one of its links", path, r.nicLine))
	}
	for _, p := range r.Ranks {
		if err := p.link(); err != nil {
			return nil, err
		}
	}
	return r.Job, nil
}

// skip passes blank space, line ends and comments.
func (r *goalReader) skip() {
	for {
		end := len(r.text) - len(strings.TrimLeft(r.text, " \t\r\n"))
		for _, comment := range [...][2]string{{"//", "\n"}, {"/*", "*/"}} {
			if strings.HasPrefix(r.text, comment[0]) {
				_, rest, _ := strings.Cut(r.text[2:], comment[1])
				end = len(r.text) - len(rest)
			}
		}
		if end == 0 {
			return
		}
		r.line += int32(strings.Count(r.text[:end], "\n"))
		r.text = r.text[end:]
	}
}

func (r *goalReader) take(token string) (found bool) {
	r.text, found = strings.CutPrefix(strings.TrimLeft(r.text, " \t"), token)
	return found
}

func (r *goalReader) unexpected(wanted string) error {
	found, _, _ := strings.Cut(strings.TrimLeft(r.text, " \t"), "\n")
	return fmt.Errorf("expected %s, found %q", wanted, strings.TrimSpace(found[:min(len(found), 40)]))
}

func (r *goalReader) span(accepts func(c byte) bool) string {
	r.text = strings.TrimLeft(r.text, " \t")
	end := 0
	for end < len(r.text) && accepts(r.text[end]) {
		end++
	}
	return r.text[:end]
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func (r *goalReader) word() string {
	return r.span(func(c byte) bool { return isDigit(c) || c == '_' || (c|0x20 >= 'a' && c|0x20 <= 'z') })
}

// number reads one from 0 to most, or -1 if that may stand for any.
func (r *goalReader) number(what string, most int64, mayBeAny bool) (int64, error) {
	if mayBeAny && r.take("-1") {
		return Any, nil
	}
	digits := r.span(isDigit)
	n, err := strconv.ParseInt(digits, 10, 64)
	if err != nil || n > most {
		return 0, r.unexpected(fmt.Sprintf("%s from 0 to %d", what, most))
	}
	r.text = r.text[len(digits):]
	return n, nil
}

func (r *goalReader) read() error {
	r.skip()
	r.take("num_ranks")
	ranks, err := r.number("a number of ranks", MaxRanks, false)
	if r.Summary.Ranks = int(ranks); err == nil && ranks == 0 {
		return errors.New("the schedule has no rank")
	}
	for rank := int64(0); err == nil && rank < ranks; rank++ {
		err = r.readRank(rank)
	}
	return err
}

func (r *goalReader) readRank(rank int64) error {
	if r.skip(); !r.take("rank") {
		return r.unexpected(fmt.Sprintf("the block of rank %d", rank))
	} else if number, err := r.number("a rank", MaxRanks, false); err != nil || number != rank {
		return fmt.Errorf("expected the block of rank %d; every rank has one, in rising order", rank)
	} else if r.skip(); !r.take("{") {
		return r.unexpected("{")
	}
	r.program = &Program{Path: r.path, HasCPUs: true}
	r.Ranks = append(r.Ranks, r.program)
	clear(r.labels)
	for r.skip(); !r.take("}"); r.skip() {
		if err := r.readStatement(); err != nil {
			return err
		}
		if rest := strings.TrimLeft(r.text, " \t\r"); rest != "" && !strings.ContainsRune("\n/}", rune(rest[0])) {
			return r.unexpected("the end of the line")
		}
	}
	return nil
}

func (r *goalReader) readStatement() error {
	word, start := r.word(), r.text
	r.text = r.text[len(word):]
	switch {
	case word != "" && r.take(":"):
		if _, twice := r.labels[word]; !twice {
			r.labels[word] = int32(len(r.program.Ops))
		}
	case word != "" && r.take("requires"):
		return r.readDependency(word, false)
	case word != "" && r.take("irequires"):
		return r.readDependency(word, true)
	default:
		r.text = start
	}
	return r.readOperation()
}

func (r *goalReader) readDependency(later string, onStart bool) error {
	earlier := r.word()
	r.text = r.text[len(earlier):]
	for _, label := range [...]string{later, earlier} {
		if _, known := r.labels[label]; !known {
			return fmt.Errorf("no operation above in this block has the label %q", label)
		}
	}
	if r.Summary.Dependencies++; r.Summary.Dependencies > MaxDependencies {
		return fmt.Errorf("the job has more than the limit of %d dependencies", MaxDependencies)
	}
	r.program.edges = append(r.program.edges, edge{r.labels[earlier], r.labels[later], onStart})
	return nil
}

func (r *goalReader) readOperation() (err error) {
	op := Op{Origin: r.line}
	switch {
	case r.take("calc"):
		op.Amount, err = r.number("nanoseconds", int64(units.MaxTime/units.Nanosecond), false)
		op.Amount *= int64(units.Nanosecond)
	case r.take("send"):
		op.Kind = Send
		err = r.readMessage(&op, "to")
	case r.take("recv"):
		op.Kind = Receive
		err = r.readMessage(&op, "from")
	default:
		return r.unexpected("send, recv, calc, a dependency or }")
	}
	var cpu, nic int64
	if err == nil && r.take("cpu") {
		cpu, err = r.number("a cpu", maxGOALStreams, false)
	}
	if err == nil && r.take("nic") {
		if nic, err = r.number("a nic", math.MaxUint8, false); nic > 0 && r.nicLine == 0 {
			r.nicLine = r.line
		}
	}
	if op.Kind != Receive {
		op.Stream = uint16(cpu + 1)
	}
	if r.program.add(op); err != nil {
		return err
	}
	return r.Summary.count(op.Kind, op.Amount)
}

func (r *goalReader) readMessage(op *Op, direction string) (err error) {
	if op.Amount, err = r.number("a size", MaxBytes, false); err != nil {
		return err
	} else if !r.take("b") || !r.take(direction) {
		return r.unexpected("b " + direction + " RANK after the size")
	}
	receives := direction == "from"
	peer, err := r.number("a rank", int64(r.Summary.Ranks-1), receives)
	if op.Peer = int32(peer); err == nil && r.take("tag") {
		op.Tag, err = r.number("a tag", math.MaxInt64, receives)
	}
	return err
}

// Package job holds a parallel job as a graph of computes, sends, receives and collectives for each rank.
// Each file format is a reader that yields such graphs, and one executor runs them all.
//
//	job.go, group.go                 the graph
//	read.go, goal.go, chakra*.go,
//	aicb*.go, training.go, model.go          where it comes from
//	run.go, rank.go, match.go        the executor, a part for each host
//	collective.go, algorithms.go,
//	agree.go                         collectives, which become messages only as they run
//	dimensions.go                    those that run in several groups in turn
//	pipelines.go, layout.go,
//	stage.go, relay.go               those that run in slices, as NCCL's do
//	turn.go                          those that are repeated without messages
//	outcome.go, account.go           what a run has shown
package job

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/units"
)

// Limits of a job.
const (
	MaxRanks        = 1 << 16
	MaxOperations   = 1 << 27 // that a file spells out
	MaxDependencies = 1 << 29
	MaxBytes        = 1e13 // of one operation
)

// Kind is a kind of operation. The values are written to result files.
type Kind uint8

// The kinds. Those from AllReduce on are collectives.
const (
	Compute Kind = iota
	Send
	Receive
	AllReduce
	AllGather
	ReduceScatter
	AllToAll
	Broadcast
	Reduce
	Gather
	Scatter
)

var kindNames = [...]string{"compute", "send", "receive", "allReduce", "allGather", "reduceScatter", "allToAll", "broadcast", "reduce", "gather", "scatter"}

func (k Kind) String() string { return kindNames[k] }

// Any stands for the source or the tag of a receive that takes any.
const Any = -1

// Op is one operation of a rank.
type Op struct {
	// Amount is picoseconds for a compute, and else bytes. A collective's are those of the whole vector, as in NCCL's tests.
	Amount  int64
	Tag     int64  // of a collective: a bit for each logical dimension that it skips
	Peer    int32  // a rank, or for a collective its place in Job.Families
	Origin  int32  // its line, or its node's place in a trace
	Stream  uint16 // in which one operation runs at a time; 0 for none
	Kind    Kind
	Purpose Purpose
	Layer   int32 // from 1; 0 if it is of none
}

type edge struct {
	from, to int32
	onStart  bool
}

// Program is the graph of one rank, or of several that do alike.
type Program struct {
	Ops      []Op
	Path     string
	IsTrace  bool // Origin counts nodes
	Relative bool // peers count from the rank
	// HasCPUs makes its streams those of GOAL: a send waits for one, but does not hold it.
	HasCPUs bool

	edges      []edge
	first      []int32 // of each operation's successors
	successors []int32 // complemented for one that waits only for the start
	waits      []int32
	roots      []int32
	wildcards  bool
}

func (p *Program) add(op Op, after ...int32) int32 {
	id := int32(len(p.Ops))
	p.Ops = append(p.Ops, op)
	for _, earlier := range after {
		if earlier >= 0 {
			p.edges = append(p.edges, edge{from: earlier, to: id})
		}
	}
	return id
}

func (p *Program) holds(op *Op) bool { return !p.HasCPUs || op.Kind != Send }

// before orders a stream's ready operations by the file. A CPU first takes those that have waited longest, and of them the sends, as in LogGOPSim.
func (p *Program) before(a, b *ready) bool {
	if !p.HasCPUs {
		return a.op < b.op
	}
	return cmp.Or(cmp.Compare(a.since, b.since), cmp.Compare(p.Ops[b.op].Kind, p.Ops[a.op].Kind), cmp.Compare(a.op, b.op)) < 0
}

func (p *Program) where(op int32) string {
	if p.IsTrace {
		return fmt.Sprintf("%s, node number %d", p.Path, p.Ops[op].Origin)
	} else if p.Ops[op].Origin == 0 {
		return p.Path
	}
	return fmt.Sprintf("%s:%d", p.Path, p.Ops[op].Origin)
}

// link turns the edges into lists of successors, and refuses a cycle.
func (p *Program) link() error {
	p.first, p.waits = make([]int32, len(p.Ops)+2), make([]int32, len(p.Ops))
	for _, e := range p.edges {
		p.first[e.from+2]++
		p.waits[e.to]++
	}
	for i := range len(p.first) - 1 {
		p.first[i+1] += p.first[i]
	}
	p.successors = make([]int32, len(p.edges))
	for _, e := range p.edges {
		if p.successors[p.first[e.from+1]] = e.to; e.onStart {
			p.successors[p.first[e.from+1]] = ^e.to
		}
		p.first[e.from+1]++
	}
	p.edges = nil
	for i, op := range p.Ops {
		if p.waits[i] == 0 {
			p.roots = append(p.roots, int32(i))
		}
		p.wildcards = p.wildcards || (op.Kind == Receive && !p.Relative && (op.Peer == Any || op.Tag == Any))
	}
	return p.checkAcyclic()
}

func (p *Program) after(op int32) []int32 { return p.successors[p.first[op]:p.first[op+1]] }

func (p *Program) checkAcyclic() error {
	met, free := make([]int32, len(p.Ops)), append([]int32(nil), p.roots...)
	for i := 0; i < len(free); i++ {
		for _, next := range p.after(free[i]) {
			next = max(next, ^next)
			if met[next]++; met[next] == p.waits[next] {
				free = append(free, next)
			}
		}
	}
	for op := range met {
		if met[op] < p.waits[op] {
			return fmt.Errorf("%s: this operation can never start: its dependencies form a cycle, or wait for one", p.where(int32(op)))
		}
	}
	return nil
}

// Job is what a file or a model describes.
type Job struct {
	Ranks     []*Program
	Families  []Family
	Summary   Summary
	Warnings  []string
	HasStages bool // of a pipeline
	// Unfit says why a job that can be described cannot run.
	Unfit error
}

// Summary counts what a file spells out. A workload of AICB spells out one rank's operations for all.
type Summary struct {
	Format       string      `json:"format"`
	Ranks        int         `json:"ranks"`
	Computes     int64       `json:"computes"`
	Sends        int64       `json:"sends"`
	Receives     int64       `json:"receives"`
	Collectives  int64       `json:"collectives"`
	Bytes        units.Bytes `json:"bytes"` // of the sends and collectives
	Dependencies int64       `json:"dependencies"`
	ComputeTime  float64     `json:"computeSeconds"`
	Layers       int         `json:"layers,omitempty"`
	// Wrappers are those of a trace's collectives that only call another, and so run as computes.
	Wrappers int64 `json:"wrappers,omitempty"`
	picos    float64
}

func (s *Summary) addTime(picos int64) {
	s.picos += float64(picos)
	s.ComputeTime = s.picos / 1e12
}

func (s *Summary) count(kind Kind, amount int64) error {
	switch kind {
	case Compute:
		s.Computes++
		s.addTime(amount)
	case Receive:
		s.Receives++
	case Send:
		s.Sends++
	default:
		s.Collectives++
	}
	if kind != Compute && kind != Receive {
		s.Bytes = min(s.Bytes+units.Bytes(amount), 1<<62)
	}
	if s.Computes+s.Sends+s.Receives+s.Collectives > MaxOperations {
		return fmt.Errorf("the job has more than the limit of %d operations", MaxOperations)
	}
	return nil
}

// duration converts a count of some unit of time.
func duration(count float64, unit units.Time) (int64, error) {
	if picos := count * float64(unit); picos >= 0 && picos <= float64(units.MaxTime) {
		return int64(picos + 0.5), nil
	}
	return 0, fmt.Errorf("a compute of %v times %v; the limit is %v", count, unit, units.MaxTime)
}

func checkBytes(bytes float64) error {
	if bytes < 0 || bytes > MaxBytes {
		return fmt.Errorf("a size of %.0f bytes; it must be from 0 to %v", bytes, units.Bytes(MaxBytes))
	}
	return nil
}

// warnUnhonoured names in one warning all that would change the result of the format's own simulator.
func (j *Job) warnUnhonoured(where string, omitted []string) {
	if len(omitted) > 0 {
		j.Warnings = append(j.Warnings, where+": not honoured: "+strings.Join(omitted, "; "))
	}
}

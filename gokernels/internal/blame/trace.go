package blame

import (
	"cmp"
	"maps"
	"slices"
	"sort"

	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Kind is a kind of root. Its values are written to result files.
type Kind string

// The kinds.
const (
	Congestion Kind = "congestion" // a port that is offered more than it can send
	Host       Kind = "host"       // a NIC that does not take what arrives
	Deadlock   Kind = "deadlock"   // a cycle of ports that wait for each other
)

// Root is where some pauses began.
type Root struct {
	Queue  // of a deadlock, the one whose pause first closed the cycle
	Kind   Kind
	Paused units.Time // of all its tree
	Tree   map[route.End]units.Time
	// Culprits fed it. Victims were held by its pauses, and do not cross it.
	Culprits, Victims map[uint32]bool
	Lock              *Lock // nil unless it is a deadlock

	blamedAt []units.Time
}

// Run is what Trace needs of a run that has ended. No span of its Log may still last.
type Run struct {
	Log   Log
	Graph *route.Graph
	// Lag returns the time from a pause frame's start until this port obeys it.
	Lag func(route.End) units.Time
	// Way returns the ports that a flow's data passes, as far as they are known, given that it has waited at one.
	Way func(at route.End, stay Stay) []route.End
	// Settled is how long a cycle of pauses must stand still to be a deadlock.
	Settled units.Time
}

// Findings are the roots, the longest first, and how long pauses held each flow.
type Findings struct {
	Roots []*Root
	Held  map[uint32]units.Time
}

// piece is a part of a span that has one root.
type piece struct {
	from, until units.Time
	cause       *Cause     // nil if the neighbour has given none
	judgedAt    units.Time // when the blamed port's state counts
	root        *Root
	isVisited   bool
}

type rootKey struct {
	Queue
	Kind
}

type tracer struct {
	Run
	queues []Queue // in order, so that no result depends on that of a map
	pieces map[Queue][]piece
	roots  map[rootKey]*Root
	locked map[Queue][]lockedSpan
	formed []units.Time // of all deadlocks
}

// Trace follows every pause to its root. A pause inherits the root of the egress port that it is blamed on, if that
// was paused while its backlog built up. Otherwise that port is the root.
func Trace(run Run) Findings {
	t := &tracer{Run: run, queues: slices.SortedFunc(maps.Keys(run.Log), compareQueues), pieces: map[Queue][]piece{}, roots: map[rootKey]*Root{}, locked: map[Queue][]lockedSpan{}}
	t.findDeadlocks()
	for _, q := range t.queues {
		t.cut(q)
	}
	for _, q := range t.queues {
		for i, p := range t.pieces[q] {
			root := t.rootOf(q, &t.pieces[q][i])
			root.Paused += p.until - p.from
			root.Tree[q.End] += p.until - p.from
		}
	}
	t.findTriggers()
	held := t.judgeFlows()
	return Findings{Held: held, Roots: slices.SortedFunc(maps.Values(t.roots), func(a, b *Root) int {
		return cmp.Or(cmp.Compare(b.Paused, a.Paused), compareQueues(a.Queue, b.Queue), cmp.Compare(a.Kind, b.Kind))
	})}
}

func compareQueues(a, b Queue) int { return cmp.Or(a.Compare(b.End), cmp.Compare(a.Class, b.Class)) }

func (t *tracer) root(q Queue, kind Kind) *Root {
	key := rootKey{q, kind}
	if t.roots[key] == nil {
		t.roots[key] = &Root{Queue: q, Kind: kind, Tree: map[route.End]units.Time{}, Culprits: map[uint32]bool{}, Victims: map[uint32]bool{}}
	}
	return t.roots[key]
}

// pauser returns the other end of a queue's link.
func (t *tracer) pauser(q Queue) Queue { return Queue{t.Graph.Opposite(q.End), q.Class} }

// causesFrom returns the causes of a queue's pauses, from the one that held at some time on.
func (t *tracer) causesFrom(q Queue, at units.Time) []Cause {
	record := t.Log[t.pauser(q)]
	if record == nil {
		return nil
	}
	causes := record.Causes
	return causes[max(0, sort.Search(len(causes), func(i int) bool { return causes[i].At > at })-1):]
}

func (t *tracer) blamed(q Queue, cause *Cause) Queue {
	return Queue{route.End{Node: t.pauser(q).Node, Port: int32(cause.Egress)}, q.Class}
}

// cut divides a queue's spans wherever their cause changes, or a deadlock forms.
func (t *tracer) cut(q Queue) {
	lag := t.Lag(q.End)
	for _, span := range t.Log[q].Spans {
		for at := span.From; at < span.Until; {
			p := piece{from: at, until: span.Until, root: t.lockAt(q, at)}
			if causes := t.causesFrom(q, at-lag); len(causes) > 0 {
				if p.cause, p.judgedAt = &causes[0], causes[0].At; len(causes) > 1 {
					p.until = min(p.until, causes[1].At+lag)
				}
			}
			later, _ := slices.BinarySearch(t.formed, at+1)
			if later < len(t.formed) {
				p.until = min(p.until, t.formed[later])
			}
			if later > 0 {
				p.judgedAt = max(p.judgedAt, t.formed[later-1])
			}
			t.pieces[q], at = append(t.pieces[q], p), p.until
		}
	}
}

// pieceBy returns the last piece of a queue that has begun by some time, or nil.
func (t *tracer) pieceBy(q Queue, at units.Time) *piece {
	pieces := t.pieces[q]
	if later := sort.Search(len(pieces), func(i int) bool { return pieces[i].from > at }); later > 0 {
		return &pieces[later-1]
	}
	return nil
}

func (t *tracer) rootOf(q Queue, p *piece) *Root {
	switch pauser := t.pauser(q); {
	case p.root != nil:
	case !t.Graph.Nodes[pauser.Node].IsSwitch:
		p.root = t.root(pauser, Host)
	case p.cause == nil:
		p.root = t.root(pauser, Congestion)
	default:
		p.isVisited = true // a passing cycle may lead back to it
		next := t.blamed(q, p.cause)
		if its := t.pieceBy(next, p.judgedAt); its != nil && its.until >= p.judgedAt-p.cause.Backlog && (its.root != nil || !its.isVisited) {
			p.root = t.rootOf(next, its)
		} else {
			p.root = t.root(next, Congestion)
			p.root.blamedAt = append(p.root.blamedAt, p.cause.At)
		}
	}
	return p.root
}

package job

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/fncc-sim/fncc/gokernels/units"
)

// A rank runs one node of each of these streams at a time, as in ASTRA-sim.
const (
	cpuStream = iota + 1
	gpuStream
	communicationStream
)

var (
	traceName = regexp.MustCompile(`^(.*)\.(\d+)\.et(\.gz)?$`)
	// collectiveKinds is indexed by comm_type. A barrier is an all-reduce of nothing.
	collectiveKinds = [...]Kind{AllReduce, Reduce, AllGather, Gather, Scatter, Broadcast, AllToAll, ReduceScatter, ReduceScatter, AllReduce}
)

type traceReader struct {
	*Job
	*Source
	traceGroups
	omitted map[string]int64 // what would change ASTRA-sim's result, and how often
	untimed int64
	node    node
}

func (s *Source) readTraces(files []traceFile) (*Job, error) {
	if len(files) > MaxRanks {
		return nil, fmt.Errorf("%s: the trace has more than the limit of %d ranks", s.Path, MaxRanks)
	}
	r := &traceReader{Job: &Job{Summary: Summary{Format: "Chakra", Ranks: len(files)}}, Source: s, omitted: map[string]int64{}, node: node{numbers: map[string]float64{}}}
	if err := r.readGroups(); err != nil {
		return nil, err
	}
	for rank, file := range files {
		if err := r.readRank(rank, file); err != nil {
			return nil, err
		}
	}
	if r.Unfit == nil {
		r.Unfit = r.checkMembersAgree()
	}
	var omitted []string
	for _, what := range slices.Sorted(maps.Keys(r.omitted)) {
		omitted = append(omitted, fmt.Sprintf("%s (%d)", what, r.omitted[what]))
	}
	r.warnUnhonoured(s.Path, omitted)
	if r.untimed > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s: %d computes have num_ops and no duration, and so take no time; set the job's flopRate and memoryRate", s.Path, r.untimed))
	}
	return r.Job, nil
}

func (r *traceReader) omit(what string) { r.omitted[what]++ }

func (r *traceReader) unfit(format string, args ...any) {
	if r.Unfit == nil {
		r.Unfit = fmt.Errorf(format, args...)
	}
}

func (r *traceReader) readRank(rank int, file traceFile) error {
	if !isTrace(file.data) {
		return fmt.Errorf("%s: it does not start with a Chakra trace's header", file.path)
	}
	_, size := protowire.ConsumeBytes(file.data)
	p, seen := &Program{Path: file.path, IsTrace: true}, map[uint64]bool{}
	var ids []uint64
	var dependencies []dependency
	for data := file.data[size:]; len(data) > 0; data = data[size:] {
		var message []byte
		id := p.add(Op{Origin: int32(len(p.Ops) + 1)})
		if message, size = protowire.ConsumeBytes(data); size < 0 {
			return fmt.Errorf("%s: its length goes past the end of the file, %d bytes on", p.where(id), len(data))
		}
		err := r.node.parse(message)
		if err == nil && seen[r.node.id] {
			err = fmt.Errorf("an earlier node has the id %d too", r.node.id)
		} else if err == nil {
			err = r.convert(rank, p, id)
		}
		if r.Summary.Dependencies += int64(len(r.node.after)); max(r.Summary.Dependencies, int64(len(dependencies))) > MaxDependencies {
			err = fmt.Errorf("the job has more than the limit of %d dependencies", MaxDependencies)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", p.where(id), err)
		}
		seen[r.node.id], ids = true, append(ids, r.node.id)
		for i, earlier := range slices.Concat(r.node.after, r.node.control) {
			dependencies = append(dependencies, dependency{earlier, r.node.id, i >= len(r.node.after)})
		}
	}
	r.order(p, ids, dependencies)
	r.Job.Ranks = append(r.Job.Ranks, p)
	return p.link()
}

func (r *traceReader) convert(rank int, p *Program, id int32) error {
	n, op := &r.node, &p.Ops[id]
	kind, hasKind := n.numbers["comm_type"]
	bytes, hasBytes := n.numbers["comm_size"]
	switch n.kind {
	case invalidNode, metadataNode:
		r.readMetadata(p.where(id))
		return nil
	case loadNode, storeNode:
		r.omit("remote memory, whose loads and stores run as computes")
		fallthrough
	case computeNode:
		return cmp.Or(r.setCompute(op), r.Summary.count(Compute, op.Amount))
	case sendNode, receiveNode:
		key, ownKey := "comm_src", "comm_dst"
		if op.Kind = Receive; n.kind == sendNode {
			op.Kind, op.Stream = Send, communicationStream
			key, ownKey = ownKey, key
		}
		op.Peer, op.Tag = r.peerOfNode(rank, p.where(id), key, ownKey), int64(uint32(int64(n.numbers["comm_tag"])))
		if !hasBytes && op.Kind == Send {
			r.unfit("%s: the send has no comm_size", p.where(id))
		}
	case collectiveNode:
		if !hasKind && !hasBytes {
			r.Summary.Wrappers++
			err := r.setCompute(op)
			r.Summary.addTime(op.Amount)
			return cmp.Or(err, r.Summary.count(AllReduce, 0))
		} else if kind < 0 || kind >= float64(len(collectiveKinds)) {
			return fmt.Errorf("comm_type %v is not from 0 to %d", kind, len(collectiveKinds)-1)
		}
		op.Kind, op.Stream, op.Peer = collectiveKinds[int(kind)], communicationStream, r.familyOfNode(rank, p.where(id))
		if op.Tag = n.skippedDimensions; op.Tag != 0 && !r.HasDimensions {
			r.omit("involved_dim: the job has no dimensions, so a collective spans its whole group")
		}
		if n.numbers["comm_priority"] != 0 {
			r.omit("comm_priority")
		}
	default:
		return fmt.Errorf("its type %d is not from 0 to %d", n.kind, collectiveNode)
	}
	if op.Amount = int64(bytes); op.Kind == AllGather || op.Kind == Gather { // the trace gives one rank's input
		op.Amount = int64(min(bytes*float64(r.Families[op.Peer].Size), 2*MaxBytes))
	}
	return cmp.Or(checkBytes(bytes), checkBytes(float64(op.Amount)), r.Summary.count(op.Kind, int64(bytes)))
}

func (r *traceReader) setCompute(op *Op) (err error) {
	n, seconds := &r.node, float64(r.node.micros)/1e6
	if op.Stream = gpuStream; n.numbers["is_cpu_op"] != 0 {
		op.Stream = cpuStream
	} else if work := n.numbers["num_ops"]; r.FlopRate > 0 && r.MemoryRate > 0 && work+n.numbers["tensor_size"] > 0 {
		seconds = max(work/r.FlopRate, n.numbers["tensor_size"]/r.MemoryRate)
	} else if work > 0 && n.micros == 0 {
		r.untimed++
	}
	op.Amount, err = duration(seconds, units.Second)
	return err
}

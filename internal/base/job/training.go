package job

import (
	"fmt"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/units"
)

// Training describes the steps of a transformer under Megatron's kinds of parallelism. Ranks count through the
// tensor-parallel group first, then through the data-parallel one, and then through the pipeline's stages.
type Training struct {
	Tensor, Data, Pipeline, Expert int
	Layers, Microbatches, Steps    int
	Forward, Backward              units.Time // of one layer and microbatch, on one rank
	// Activations are all-reduced twice in each phase of a layer, and go from stage to stage. Experts exchange their bytes twice too.
	Activations, Gradients, Experts units.Bytes

	ExpertGradients    units.Bytes // of a layer, which only the ranks with the same experts reduce
	EmbeddingGradients units.Bytes // of the first stage, and again of the last
	HeadForward        units.Time  // of the last stage's output layer
	// ZeRO's stage 1 shards the optimizer among the copies, 2 also the gradients, and 3 also the weights, as FSDP does.
	ZeRO             int
	SequenceParallel bool
}

// shards is a family that reduces gradients, with the chains that keep its collectives in one order on all ranks.
type shards struct {
	size                   int
	reducing, gathering    int32
	lastReduce, lastGather int32
}

type stageBuilder struct {
	*Training
	*Program
	tensor, expert int32 // families
	dense, sparse  shards
	stage          int
	layer          int32
	last           int32
	layerBefore    int32 // what the layer before has waited for
}

// Job returns the graphs. The stages alternate between one forward and one backward pass.
func (t *Training) Job(where string) (*Job, error) {
	j, perStage := &Job{HasStages: t.Pipeline > 1}, t.Tensor*t.Data
	switch operations := 16 * float64(t.Layers) * float64(t.Microbatches) * float64(t.Steps); {
	case float64(t.Tensor)*float64(t.Data)*float64(t.Pipeline) > MaxRanks:
		return nil, fmt.Errorf("the job would have more than the limit of %d ranks", MaxRanks)
	case operations > MaxOperations:
		return nil, fmt.Errorf("the job would have %.0f operations; the limit is %d", operations, MaxOperations)
	case t.Layers%t.Pipeline != 0:
		return nil, fmt.Errorf("%d layers cannot be shared among %d stages", t.Layers, t.Pipeline)
	case t.Data%t.Expert != 0:
		return nil, fmt.Errorf("an expert-parallel group of %d does not divide the %d data-parallel ranks", t.Expert, t.Data)
	}
	newShards := func(size, stride int) shards {
		return shards{size: size, reducing: j.family(size, stride), gathering: j.family(size, stride)}
	}
	b := stageBuilder{
		Training: t, tensor: j.family(t.Tensor, 1), expert: j.family(t.Expert, t.Tensor),
		dense: newShards(t.Data, t.Tensor), sparse: newShards(t.Data/t.Expert, t.Tensor*t.Expert),
	}
	for b.stage = range t.Pipeline {
		b.Program, b.last = &Program{Path: where, Relative: true}, -1
		b.dense.lastReduce, b.dense.lastGather, b.sparse.lastReduce, b.sparse.lastGather = -1, -1, -1, -1
		for step := range t.Steps {
			b.addStep(step)
		}
		if err := b.link(); err != nil {
			return nil, err
		}
		j.Ranks = append(j.Ranks, slices.Repeat([]*Program{b.Program}, perStage)...)
	}
	return j, nil
}

// alternate calls pass for each microbatch in each direction, in the order of one stage under 1F1B.
func alternate(stage, stages, microbatches int, pass func(microbatch, direction int)) {
	ahead := min(stages-stage, microbatches)
	for i := range microbatches + ahead - 1 {
		if i < microbatches {
			pass(i, +1)
		}
		if back := i - ahead + 1; back >= 0 {
			pass(back, -1)
		}
	}
}

// between adds a stage's receive before a pass and its send after it, if it has those neighbours. last is the pass's latest operation.
func (p *Program) between(stage, stages, perStage, direction int, message Op, last *int32, pass func()) {
	message.Purpose = Pipeline
	if from := stage - direction; from >= 0 && from < stages {
		message.Kind, message.Peer = Receive, int32(-direction*perStage)
		*last = p.add(message, *last)
	}
	pass()
	if to := stage + direction; to >= 0 && to < stages {
		message.Kind, message.Peer = Send, int32(direction*perStage)
		p.add(message, *last)
	}
}

func (b *stageBuilder) addStep(step int) {
	b.layerBefore = b.last
	alternate(b.stage, b.Pipeline, b.Microbatches, func(microbatch, direction int) {
		message := Op{Amount: int64(b.Activations) / int64(b.Tensor), Tag: int64(step*b.Microbatches + microbatch)} // each rank of a group sends its share
		b.between(b.stage, b.Pipeline, b.Tensor*b.Data, direction, message, &b.last, func() {
			b.addPass(direction, direction < 0 && (microbatch == b.Microbatches-1 || b.ZeRO >= 2))
		})
	})
	b.last = b.add(Op{Stream: computeStream}, b.last, b.dense.lastReduce, b.sparse.lastReduce) // the update
	if b.ZeRO == 1 || b.ZeRO == 2 {
		b.layerBefore = b.last
		b.eachPart(+1, func(dense, sparse units.Bytes, _ func()) { b.gather(dense, sparse) })
	}
}

// eachPart visits the stage's layers and embeddings in some direction, with their weights and a way to add their work.
func (b *stageBuilder) eachPart(direction int, visit func(dense, sparse units.Bytes, work func())) {
	count := b.Layers / b.Pipeline
	layerTime, headTime := b.Forward, b.HeadForward
	if direction < 0 {
		layerTime, headTime = b.Backward, 2*headTime
	}
	for i := range count + 2 {
		if direction < 0 {
			i = count + 1 - i
		}
		b.layer = 0
		switch {
		case i > 0 && i <= count:
			b.layer = int32(b.stage*count + i)
			visit(b.Gradients, b.ExpertGradients, func() { b.addLayer(layerTime) })
		case b.EmbeddingGradients == 0:
		case i == 0 && b.stage == 0:
			visit(b.EmbeddingGradients, 0, func() {})
		case i > 0 && b.stage == b.Pipeline-1:
			visit(b.EmbeddingGradients, 0, func() { b.last = b.add(Op{Amount: int64(headTime), Stream: computeStream}, b.last) })
		}
	}
}

// addPass takes a microbatch through the stage, in the direction of the next stage or of the one before.
func (b *stageBuilder) addPass(direction int, reduces bool) {
	b.eachPart(direction, func(dense, sparse units.Bytes, work func()) {
		if b.ZeRO == 3 { // the weights are fetched one layer ahead
			before := b.last
			b.gather(dense, sparse)
			b.layerBefore = before
		}
		if work(); reduces {
			b.reduce(&b.dense, dense)
			b.reduce(&b.sparse, sparse)
		}
	})
}

func (b *stageBuilder) addLayer(compute units.Time) {
	for half := range units.Time(2) { // attention, and then the feed-forward part
		closing := AllReduce
		if b.SequenceParallel {
			b.block(AllGather, Tensor, b.tensor, b.Tensor, b.Activations)
			closing = ReduceScatter
		}
		if half == 1 {
			b.block(AllToAll, Expert, b.expert, b.Expert, b.Experts)
		}
		b.last = b.add(Op{Amount: int64((compute + half) / 2), Stream: computeStream, Layer: b.layer}, b.last)
		if half == 1 {
			b.block(AllToAll, Expert, b.expert, b.Expert, b.Experts)
		}
		b.block(closing, Tensor, b.tensor, b.Tensor, b.Activations)
	}
}

func (b *stageBuilder) block(kind Kind, purpose Purpose, family int32, size int, bytes units.Bytes) {
	if size > 1 && bytes > 0 {
		b.last = b.add(Op{Kind: kind, Peer: family, Amount: int64(bytes), Purpose: purpose, Layer: b.layer}, b.last)
	}
}

func (b *stageBuilder) reduce(s *shards, bytes units.Bytes) {
	op := Op{Kind: AllReduce, Peer: s.reducing, Amount: int64(bytes), Purpose: Data, Layer: b.layer}
	if b.ZeRO > 0 {
		op.Kind = ReduceScatter
	}
	if s.size > 1 && bytes > 0 {
		s.lastReduce = b.add(op, b.last, s.lastReduce)
	}
}

// gather fetches sharded weights, which have the size of their gradients. What follows waits for them.
func (b *stageBuilder) gather(dense, sparse units.Bytes) {
	for i, s := range [...]*shards{&b.dense, &b.sparse} {
		if bytes := [...]units.Bytes{dense, sparse}[i]; s.size > 1 && bytes > 0 {
			s.lastGather = b.add(Op{Kind: AllGather, Peer: s.gathering, Amount: int64(bytes), Purpose: Data, Layer: b.layer}, b.layerBefore, s.lastGather)
			b.last = b.add(Op{}, b.last, s.lastGather)
		}
	}
}

// Repeated returns a job in which all ranks run one collective some times in a row.
func Repeated(where, kind string, ranks, times int, bytes units.Bytes) (*Job, error) {
	j, p := &Job{}, &Program{Path: where}
	op := Op{Kind: Kind(slices.Index(kindNames[:], kind)), Peer: j.family(ranks, 1), Amount: int64(bytes)}
	for i := range int32(times) {
		p.add(op, i-1)
	}
	j.Ranks = slices.Repeat([]*Program{p}, ranks)
	return j, p.link()
}

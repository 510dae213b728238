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
}

type stageBuilder struct {
	*Training
	*Program
	tensor, data, expert int32 // families
	stage                int
	last, lastGradient   int32
}

// Job returns the graphs. The stages alternate between one forward and one backward pass.
func (t *Training) Job(where string) (*Job, error) {
	j, perStage := &Job{}, t.Tensor*t.Data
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
	b := stageBuilder{Training: t, tensor: j.family(t.Tensor, 1), data: j.family(t.Data, t.Tensor), expert: j.family(t.Expert, t.Tensor)}
	for b.stage = range t.Pipeline {
		b.Program, b.last, b.lastGradient = &Program{Path: where, Relative: true}, -1, -1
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

func (b *stageBuilder) addStep(step int) {
	ahead := min(b.Pipeline-b.stage, b.Microbatches)
	for i := range b.Microbatches + ahead - 1 {
		if i < b.Microbatches {
			b.addPass(step*b.Microbatches+i, +1, b.Forward, false)
		}
		if back := i - ahead + 1; back >= 0 {
			b.addPass(step*b.Microbatches+back, -1, b.Backward, back == b.Microbatches-1)
		}
	}
	b.last = b.add(Op{Stream: computeStream}, b.last, b.lastGradient) // the update
}

// addPass takes a microbatch through the stage's layers, in the direction of the next stage or of the one before.
func (b *stageBuilder) addPass(tag, direction int, compute units.Time, reduces bool) {
	stride := int32(direction * b.Tensor * b.Data)
	message := Op{Amount: int64(b.Activations) / int64(b.Tensor), Tag: int64(tag)} // each rank of a group sends its share
	if from := b.stage - direction; from >= 0 && from < b.Pipeline {
		message.Kind, message.Peer = Receive, -stride
		b.last = b.add(message, b.last)
	}
	for range b.Layers / b.Pipeline {
		for half := range units.Time(2) { // attention, and then the feed-forward part
			if half == 1 {
				b.block(AllToAll, b.expert, b.Expert, b.Experts)
			}
			b.last = b.add(Op{Amount: int64((compute + half) / 2), Stream: computeStream}, b.last)
			if half == 1 {
				b.block(AllToAll, b.expert, b.Expert, b.Experts)
			}
			b.block(AllReduce, b.tensor, b.Tensor, b.Activations)
		}
		if reduces && b.Data > 1 && b.Gradients > 0 {
			b.lastGradient = b.add(Op{Kind: AllReduce, Peer: b.data, Amount: int64(b.Gradients)}, b.last, b.lastGradient)
		}
	}
	if to := b.stage + direction; to >= 0 && to < b.Pipeline {
		message.Kind, message.Peer = Send, stride
		b.add(message, b.last)
	}
}

func (b *stageBuilder) block(kind Kind, family int32, size int, bytes units.Bytes) {
	if size > 1 && bytes > 0 {
		b.last = b.add(Op{Kind: kind, Peer: family, Amount: int64(bytes)}, b.last)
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

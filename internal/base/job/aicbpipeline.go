package job

import (
	"fmt"
	"slices"
)

// stages is what a workload's header says of its pipeline. The file lists one stage's layers, once for each microbatch.
type stages struct {
	count, microbatches int
	bytes               int64 // from stage to stage
}

// mostOutside bounds the layers before and after the microbatches, such as the gradients' reduction.
const mostOutside = 64

func (l layer) withoutLines() layer {
	for i := range l {
		l[i].compute.Origin, l[i].collective.Origin, l[i].update.Origin = 0, 0, 0
		l[i].compute.Layer, l[i].collective.Layer, l[i].update.Layer = 0, 0, 0
	}
	return l
}

// findMicrobatches looks for the longest run of layers that is repeated some times in a row.
func findMicrobatches(layers []layer, times int) (first, length int) {
	for length = len(layers) / times; length > 0 && len(layers)-length*times <= mostOutside; length-- {
		for first = 0; first+length*times <= len(layers); first++ {
			run := layers[first:][:length*times]
			if slices.EqualFunc(run[length:], run[:len(run)-length], func(a, b layer) bool { return a.withoutLines() == b.withoutLines() }) {
				return first, length
			}
		}
	}
	return 0, 0
}

// cutIntoMicrobatches is for layers that do not repeat. Each part takes an equal share, and only the last reduces the gradients.
func cutIntoMicrobatches(layers []layer, times int) (cut []layer) {
	for part := range times {
		for _, l := range layers {
			for i := range l {
				if l[i].compute.Amount /= int64(times); i != weightGradient {
					l[i].collective.Amount /= int64(times)
				} else if part < times-1 {
					l[i].collective = Op{}
				}
			}
			cut = append(cut, l)
		}
	}
	return cut
}

// assembleStages gives each stage all layers, and lets it alternate between the microbatches' forward and backward passes.
func (r *aicbReader) assembleStages(path string, layers []layer) error {
	s, apart := r.stages, map[int32]int32{}
	first, length := findMicrobatches(layers, s.microbatches)
	if operations := 8 * float64(s.count) * float64(len(layers)) * float64(1+when(length == 0, s.microbatches)); operations > MaxOperations {
		return fmt.Errorf("%s: the job would have %.0f operations; the limit is %d", path, operations, MaxOperations)
	} else if length == 0 {
		layers, length = cutIntoMicrobatches(layers, s.microbatches), len(layers)
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s: the layers do not repeat ga = %d times, so each microbatch takes an equal part of all", path, s.microbatches))
	}
	raiseSmallForwards(layers)
	before, after, perStage := layers[:first], layers[first+length*s.microbatches:], r.Summary.Ranks/s.count
	for stage := range s.count {
		b := &stepBuilder{aicbReader: r, program: &Program{Path: path, Relative: true}, last: -1, lastGradient: -1, apart: apart}
		b.addForward(before)
		alternate(stage, s.count, s.microbatches, func(microbatch, direction int) {
			b.program.between(stage, s.count, perStage, direction, Op{Amount: s.bytes, Tag: int64(microbatch)}, &b.last, func() {
				if own := layers[first+microbatch*length:][:length]; direction > 0 {
					b.addForward(own)
				} else {
					b.addBackward(own)
				}
			})
		})
		b.addTransformer(after)
		b.addBackward(before)
		r.Summary.Dependencies = int64(len(b.program.edges)) - b.updates
		if err := b.program.link(); err != nil {
			return err
		}
		r.Ranks = append(r.Ranks, slices.Repeat([]*Program{b.program}, perStage)...)
	}
	r.HasStages = true
	return nil
}

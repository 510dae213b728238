package job

import (
	"fmt"
	"slices"
)

// layout says which ranks share a layer, and which hold copies of it.
type layout uint8

const (
	modelFirst layout = iota // neighbours share a layer
	dataFirst                // neighbours hold copies
	oneGroup                 // every collective spans all
)

// policy is the first word of a workload, with its meaning in SimAI.
type policy struct {
	layout                  layout
	needsDimensions, isDLRM bool
	add                     func(b *stepBuilder, layers []layer)
}

const usualPolicy = "HYBRID_TRANSFORMER_FWD_IN_BCKWD"

var policies = map[string]policy{
	usualPolicy:             {add: (*stepBuilder).addMegatron},
	"HYBRID_TRANSFORMER":    {add: (*stepBuilder).addTransformer},
	"HYBRID_DATA_MODEL":     {needsDimensions: true, add: (*stepBuilder).addHybrid},
	"HYBRID_MODEL_DATA":     {layout: dataFirst, needsDimensions: true, add: (*stepBuilder).addHybrid},
	"MODEL":                 {layout: oneGroup, add: (*stepBuilder).addModel},
	"DATA":                  {layout: oneGroup, add: (*stepBuilder).addData},
	"DISTRIBUTED_INFERENCE": {layout: oneGroup, add: (*stepBuilder).addForward},
	"MICRO":                 {layout: oneGroup, add: func(b *stepBuilder, layers []layer) { b.reduceGradient(&layers[0]) }},
	"HYBRID_DLRM":           {layout: oneGroup, isDLRM: true, add: (*stepBuilder).addDLRM},
	"HYBRID_DLRM_ENHANCED":  {layout: oneGroup, isDLRM: true, add: (*stepBuilder).addDLRM},
}

// stepBuilder turns layers into one rank's graph.
type stepBuilder struct {
	*aicbReader
	program            *Program
	last, lastGradient int32
	apart              map[int32]int32 // a blocking collective and a gradient's may start in either order, so they need different families
	issued, updates    int64
}

func (r *aicbReader) assemble(path string, layers []layer) *Program {
	b := &stepBuilder{aicbReader: r, program: &Program{Path: path}, last: -1, lastGradient: -1, apart: map[int32]int32{}}
	if len(layers) > 0 {
		r.policy.add(b, layers)
	}
	if idle := r.Summary.Collectives - b.issued; idle > 0 {
		r.omitted = append(r.omitted, fmt.Sprintf("%d collectives in phases that do not communicate under this policy, in SimAI too", idle))
	}
	r.Summary.Dependencies = int64(len(b.program.edges)) - b.updates
	return b.program
}

func (b *stepBuilder) compute(p *layerPhase, after ...int32) {
	b.last = b.program.add(p.compute, append(after, b.last)...)
}

// communicate adds a phase's collective after the latest compute. It returns that, and the operation at which the phase ends.
func (b *stepBuilder) communicate(p *layerPhase, after ...int32) (collective, end int32) {
	if p.collective.Kind == Compute {
		return -1, -1
	}
	b.issued++
	collective = b.program.add(p.collective, append(after, b.last)...)
	if p.update.Amount == 0 || b.Families[p.collective.Peer].Size == 1 {
		return collective, collective
	}
	b.updates++
	return collective, b.program.add(p.update, collective)
}

func (b *stepBuilder) block(p *layerPhase, after ...int32) {
	b.compute(p, after...)
	_, end := b.communicate(p)
	b.last = max(b.last, end)
}

// reduceGradient adds the collective of a layer's weights, which waits for that of the layer before and blocks nothing.
func (b *stepBuilder) reduceGradient(l *layer) {
	p := l[weightGradient]
	if p.collective.Kind == Compute {
		return
	}
	family := p.collective.Peer
	if _, known := b.apart[family]; !known {
		b.apart[family] = b.family(b.Families[family].Size, b.Families[family].Stride)
	}
	p.collective.Peer = b.apart[family]
	b.lastGradient, _ = b.communicate(&p, b.lastGradient)
}

func (b *stepBuilder) addForward(layers []layer) {
	for i := range layers {
		b.block(&layers[i][forward])
	}
}

// raiseSmallForwards follows SimAI.
func raiseSmallForwards(layers []layer) {
	const leastForward = 4096
	for i := range layers {
		if op := &layers[i][forward].collective; op.Amount > 0 {
			op.Amount = max(op.Amount, leastForward)
		}
	}
}

func (b *stepBuilder) addMegatron(layers []layer) {
	raiseSmallForwards(layers)
	b.addTransformer(layers)
}

func (b *stepBuilder) addTransformer(layers []layer) {
	b.addForward(layers)
	b.addBackward(layers)
}

func (b *stepBuilder) addBackward(layers []layer) {
	for _, l := range slices.Backward(layers) {
		b.block(&l[inputGradient])
		b.compute(&l[weightGradient])
		b.reduceGradient(&l)
	}
}

func (b *stepBuilder) addHybrid(layers []layer) { b.addOverlapped(layers, true) }
func (b *stepBuilder) addModel(layers []layer)  { b.addOverlapped(layers, false) }

// addOverlapped runs the collective of a layer's input gradient beside the compute of its weights.
func (b *stepBuilder) addOverlapped(layers []layer, hasCopies bool) {
	b.addForward(layers)
	pending := int32(-1)
	for _, l := range slices.Backward(layers) {
		b.compute(&l[inputGradient], pending)
		_, pending = b.communicate(&l[inputGradient])
		b.compute(&l[weightGradient])
		if hasCopies {
			b.reduceGradient(&l)
		}
	}
}

func (b *stepBuilder) addData(layers []layer) {
	for i := range layers {
		b.compute(&layers[i][forward])
	}
	for i, l := range slices.Backward(layers) {
		b.compute(&l[weightGradient])
		b.reduceGradient(&l)
		if i > 0 {
			b.compute(&l[inputGradient])
		}
	}
}

// addDLRM is addData with the two exchanges of the embeddings, which are the first layer. They run beside the bottom layers.
func (b *stepBuilder) addDLRM(layers []layer) {
	embeddings, exchange := &layers[0], int32(-1)
	for i := range layers {
		b.compute(&layers[i][forward])
		if i == 0 && embeddings[forward].collective.Kind == AllToAll {
			_, exchange = b.communicate(&embeddings[forward])
		} else if i == b.lastBottomLayer {
			b.compute(&layerPhase{}, exchange)
		}
	}
	for i, l := range slices.Backward(layers) {
		b.compute(&l[weightGradient])
		b.reduceGradient(&l)
		if i > 0 {
			b.compute(&l[inputGradient])
		}
		if i == b.lastBottomLayer+1 {
			b.communicate(&embeddings[inputGradient], exchange)
		}
	}
}

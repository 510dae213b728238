package job

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// computeStream is the one stream of a training step's computes.
const computeStream = 1

const layerWords = 12

var aicbKinds = map[string]Kind{"ALLREDUCE": AllReduce, "ALLGATHER": AllGather, "REDUCESCATTER": ReduceScatter, "ALLTOALL": AllToAll, "BROADCAST": Broadcast}

// The phases of a layer.
const (
	forward = iota
	inputGradient
	weightGradient
)

// layerPhase is a compute, the collective that follows it, and the update after that. The collective is a Compute if there is none.
type layerPhase struct{ compute, collective, update Op }

type layer [3]layerPhase

// aicbReader reads the text workloads of AICB, SimAI and ASTRA-sim 1.
type aicbReader struct {
	*Job
	policy                          policy
	model, data, expert, expertData int32 // families
	lastBottomLayer                 int   // of a DLRM
	stages                          stages
	omitted                         []string
}

func readAICB(source Source, text string) (*Job, error) {
	path := source.Path
	r := &aicbReader{Job: &Job{Summary: Summary{Format: "AICB"}}}
	var layers []layer
	declared, read, last, first := 0, 0, 0, ""
	for number, line := range textfile.Lines(text) {
		words := strings.Fields(line)
		if len(words) == 0 {
			continue
		} else if read >= 2 && len(layers) == declared {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s:%d: what follows the %d declared layers is left out, as in SimAI", path, number, declared))
			break
		}
		var err error
		switch read, last = read+1, number; read {
		case 1:
			first = fmt.Sprintf("%s:%d", path, number)
			err = r.readHeader(first, line, source)
		case 2:
			declared, err = strconv.Atoi(words[0])
		default:
			layers = append(layers, layer{})
			err = r.readLayer(&layers[len(layers)-1], words, int32(number))
		}
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, number, err)
		}
	}
	if len(layers) < declared {
		return nil, fmt.Errorf("%s:%d: the file ends after %d of its %d layers", path, last, len(layers), declared)
	}
	if r.stages.count > 1 {
		err := r.assembleStages(path, layers)
		r.warnUnhonoured(first, r.omitted)
		return r.Job, err
	}
	p := r.assemble(path, layers)
	r.warnUnhonoured(first, r.omitted)
	r.Ranks = slices.Repeat([]*Program{p}, r.Summary.Ranks)
	return r.Job, p.link()
}

func (r *aicbReader) readLayer(layer *layer, words []string, line int32) error {
	if len(words) != layerWords {
		return fmt.Errorf("a layer has %d words, not %d: a name, -1, three times a compute, a collective and its size, and an update time", layerWords, len(words))
	}
	r.Summary.Layers++
	update, err := nanoseconds(words[layerWords-1])
	for i := 0; err == nil && i < len(layer); i++ {
		layer[i].update = Op{Amount: update, Origin: line}
		err = r.readPhase(&layer[i], []int32{r.model, r.model, r.data}[i], words[2+3*i:], line)
	}
	return err
}

func nanoseconds(word string) (picos int64, err error) {
	nanos, err := strconv.ParseFloat(word, 64)
	if err != nil {
		return 0, fmt.Errorf("%q must be nanoseconds", word)
	}
	return duration(nanos, units.Nanosecond)
}

func (r *aicbReader) readPhase(p *layerPhase, usualFamily int32, words []string, line int32) error {
	name := words[1]
	bytes, err := strconv.ParseFloat(words[2], 64)
	if err != nil || math.IsNaN(bytes) {
		return fmt.Errorf("%q must be bytes", words[2])
	}
	picos, err := nanoseconds(words[0])
	p.compute = Op{Amount: picos, Stream: computeStream, Origin: line}
	if err := cmp.Or(err, checkBytes(bytes), r.Summary.count(Compute, picos)); err != nil || name == "NONE" {
		return err
	}
	word, suffix, _ := strings.Cut(name, "_")
	kind, known := aicbKinds[word]
	family, hasFamily := map[string]int32{"": usualFamily, "EP": r.expert, "DP_EP": r.expertData}[suffix]
	if !known || !hasFamily {
		return fmt.Errorf("%q is not NONE, or ALLREDUCE, ALLGATHER, REDUCESCATTER, ALLTOALL or BROADCAST, perhaps with _EP or _DP_EP", name)
	}
	p.collective = Op{Kind: kind, Amount: int64(bytes), Peer: family, Origin: line, Layer: int32(r.Summary.Layers)}
	p.collective.Purpose = map[int32]Purpose{r.model: Tensor, r.data: Data, r.expert: Expert, r.expertData: Data}[family]
	return r.Summary.count(kind, int64(bytes))
}

package job

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/internal/base/spelling"
)

const (
	modelKey  = "model_parallel_NPU_group"
	bottomKey = "DLRM_LAST_BOTTOM_LAYER"
)

// headerKeys are SimAI's.
var headerKeys = []string{modelKey, bottomKey, "ep", "pp", "vpp", "ga", "all_gpus", "pp_comm", "checkpoints", "checkpoint_initiates"}

// readKeys reads the words after the policy. Blanks around a colon are optional.
func (r *aicbReader) readKeys(words []string) (values map[string]int, err error) {
	values = map[string]int{}
	var unknown []string
	for i := 0; i < len(words); i++ {
		key := words[i]
		if !slices.Contains(headerKeys, key) {
			unknown = append(unknown, key)
			continue
		} else if i++; i == len(words) {
			return nil, fmt.Errorf("%s has no value", key)
		}
		n, err := strconv.ParseFloat(words[i], 64)
		if _, twice := values[key]; twice {
			return nil, fmt.Errorf("%s is given twice", key)
		} else if key == "pp_comm" && err == nil && n >= 0 && n <= MaxBytes {
			r.stages.bytes = int64(n)
			continue
		} else if err != nil || !(n >= 0 && n <= MaxRanks) || n != math.Trunc(n) {
			return nil, fmt.Errorf("%s must be a whole number from 0 to %d, not %q", key, MaxRanks, words[i])
		}
		values[key] = int(n)
		for left := int(n); strings.HasPrefix(key, "checkpoint") && left > 0 && i+1 < len(words) && isDigit(words[i+1][0]); left-- {
			i++ // a layer of the list
		}
	}
	if len(unknown) > 0 {
		r.omitted = append(r.omitted, fmt.Sprintf("the unknown words %q%s", strings.Join(unknown, " "), spelling.Suggest(unknown[0], headerKeys)))
	}
	return values, nil
}

func (r *aicbReader) readHeader(where, line string, source Source) error {
	words := strings.Fields(strings.ReplaceAll(line, ":", " "))
	name, words := words[0], words[1:]
	var known bool
	if r.policy, known = policies[name]; name == "HYBRID_CUSTOMIZED" {
		return fmt.Errorf("the policy %s, with one for each layer, is not implemented", name)
	} else if !known {
		r.policy = policies[usualPolicy]
		r.omitted = append(r.omitted, fmt.Sprintf("the unknown policy %s, which is run as %s", name, usualPolicy))
	}
	if r.policy.isDLRM && len(words) == 1 { // ASTRA-sim 1 has the number alone
		words = []string{bottomKey, words[0]}
	}
	values, err := r.readKeys(words)
	if err != nil {
		return err
	}
	named := values["all_gpus"]
	if source.Resize && named != source.Ranks {
		if named != 0 {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s: the workload is for %d GPUs, and runs on %d", where, named, source.Ranks))
		}
		named = source.Ranks
	}
	model := max(1, values[modelKey])
	r.Summary.Ranks = cmp.Or(named, source.Ranks-source.Ranks%model, model)
	r.lastBottomLayer = values[bottomKey]
	r.readStages(name, model, values)
	if values["checkpoints"]+values["checkpoint_initiates"] > 0 {
		r.omitted = append(r.omitted, "checkpoints: no forward phase is run again")
	}
	return r.divide(name, values[modelKey], max(1, values["ep"]))
}

// readStages leaves a pipeline out if its groups do not fit the GPUs. SimAI never builds them, so its files need not.
func (r *aicbReader) readStages(policyName string, model int, values map[string]int) {
	r.stages.count, r.stages.microbatches = 1, max(1, values["ga"])
	switch count := values["pp"]; {
	case count <= 1:
	case !strings.HasPrefix(policyName, "HYBRID_TRANSFORMER"), values[modelKey] == 0, r.Summary.Ranks%(model*count*max(1, values["ep"])) != 0:
		r.omitted = append(r.omitted, fmt.Sprintf("pp, vpp, ga and pp_comm: a pipeline needs a transformer's policy, and a multiple of %s times ep times pp GPUs; "+
			"all GPUs run the file's layers, without its messages and its bubble", modelKey))
	default:
		if r.stages.count = count; values["vpp"] > 1 {
			r.omitted = append(r.omitted, "vpp: the stages are not interleaved")
		}
	}
}

// divide makes the groups. model is 0 if the file does not say how many GPUs share a layer.
func (r *aicbReader) divide(policyName string, model, expert int) error {
	ranks := r.Summary.Ranks / r.stages.count
	switch layout := r.policy.layout; {
	case layout == oneGroup:
		if model > 1 && model != ranks {
			r.omitted = append(r.omitted, fmt.Sprintf("%s: under %s a collective spans all GPUs", modelKey, policyName))
		}
		model = 1
	case model == 0 && r.policy.needsDimensions:
		return fmt.Errorf("the policy %s divides the GPUs by the dimensions of ASTRA-sim's network; add %s: N, the GPUs that share a layer", policyName, modelKey)
	case model == 0: // as in SimAI
		model = ranks
	}
	data := ranks / model
	if ranks%model != 0 {
		return fmt.Errorf("%d GPUs are no multiple of %d in a tensor-parallel group", ranks, model)
	} else if data%expert != 0 {
		return fmt.Errorf("ep %d does not divide the %d data-parallel ranks", expert, data)
	}
	modelStride, dataStride := 1, model
	switch r.policy.layout {
	case dataFirst:
		modelStride, dataStride = data, 1
	case oneGroup:
		model = ranks
	}
	r.model, r.data = r.family(model, modelStride), r.family(data, dataStride)
	r.expert, r.expertData = r.family(expert, dataStride), r.family(data/expert, dataStride*expert)
	return nil
}

package fabric

import (
	"errors"
	"fmt"
	"maps"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/job"
	"github.com/fncc-sim/fncc/internal/base/nccl"
)

// readSystem reads ASTRA-sim's two files. It returns the job's parameters with the system file's values, where the user has set none.
func (b *builder) readSystem(m Module, v param.Values) (system job.System, merged param.Values, err error) {
	given := maps.Clone(b.Setup.Params[m.Name])
	if name := v.Get("system"); name.Text != "" {
		path, text, err := b.readFile(name.Dir, name.Text)
		if err != nil {
			return system, v, v.Errorf("system", "%w", err)
		}
		parsed, err := job.ParseSystem(text)
		if err != nil {
			return system, v, v.Errorf("system", "%s: %w", path, err)
		}
		system = *parsed
		if len(system.Unhonoured) > 0 {
			b.warn(path + ": not honoured: " + strings.Join(system.Unhonoured, ", "))
		}
		roofline := float64(bit(system.HasRoofline))
		for key, value := range map[string]float64{
			"chunks": float64(system.Chunks), "activeChunks": float64(system.ActiveChunks), "sendDelay": system.EndpointDelay / 1e9, "reduceRate": 8e9 * system.MemoryRate,
			"memoryRate": roofline * 8e9 * system.MemoryRate, "flopRate": roofline * 1e12 * system.PeakRate,
		} {
			if value != 0 && !v.IsSet(key) {
				given[key] = param.Value{Number: value, Where: path}
			}
		}
	}
	value, origin := v.Get("dimensions"), "dimensions"
	if strings.Trim(value.Text, "0123456789, x") != "" {
		origin = value.Text
		if _, value.Text, err = b.readFile(value.Dir, value.Text); err == nil && strings.TrimSpace(value.Text) == "" {
			err = errors.New("the file is empty")
		}
	}
	if err == nil {
		system.Dimensions, err = job.ParseDimensions(value.Text)
	}
	if err != nil {
		return system, v, v.Errorf("dimensions", "%s: %w", origin, err)
	}
	merged, err = param.Resolve(m.Params, given)
	return system, merged, err
}

func (b *builder) optionsOf(v param.Values, system job.System, ranks int) (o job.Options, err error) {
	o = job.Options{
		Start: v.Time("start"), Rule: job.Rule(v.Text("rule")), Algorithm: job.Algorithm(v.Text("algorithm")),
		AllToAllByRing: v.Text("allToAllAlgorithm") == string(job.Ring), RingPerRail: v.Bool("ringPerRail"),
		Chunks: v.Int("chunks"), ActiveChunks: v.Int("activeChunks"), SendDelay: v.Time("sendDelay"),
		ReduceRate: units.BitRate(v.Float("reduceRate")), ComputeScale: v.Float("computeScale"), SamePath: v.Text("hashing") == "connection" || queuePairsOf(v) > 0,
		System: system, PXN: v.Text("pxn") == "on", Jitter: v.Float("computeJitter"), Seed: random.Hash(b.Setup.Seed, random.Jitter, len(b.jobs)),
	}
	if v.Text("library") == "nccl" {
		o.GPU, o.PXN, o.MayUseNVLS = nccl.GPUs[v.Text("gpu")], v.Text("pxn") != "off", v.Bool("nvls")
		o.Protocol = map[string]nccl.Protocol{"ll": nccl.LL, "ll128": nccl.LL128, "simple": nccl.Simple}[v.Text("protocol")]
		o.Channels, o.Chunks, o.AllToAllByRing, o.ReduceRate = int(v.FloatOr("channels", 0)), 1, false, 0
		if err := checkNCCL(v, &o); err != nil {
			return o, err
		}
	}
	if err := checkDimensions(v, system, ranks); err != nil {
		return o, err
	} else if o.Timeline, err = traffic.ParseNumbers(v.Text("timeline"), job.MaxRanks); err != nil {
		return o, v.Errorf("timeline", "timeline: %w", err)
	} else if o.Slow, err = parseSlowRanks(v.Text("slowRanks"), ranks); err != nil {
		return o, v.Errorf("slowRanks", "slowRanks: %w", err)
	}
	return o, nil
}

func queuePairsOf(v param.Values) int { return int(v.FloatOr("queuePairs", float64(bit(hasShape(v))))) }

func checkNCCL(v param.Values, o *job.Options) error {
	switch isNVLS := o.Algorithm == job.NVLS || o.Algorithm == job.NVLSTree; {
	case o.Algorithm == job.Direct || o.Algorithm == job.HalvingDoubling:
		return v.Errorf("algorithm", "NCCL has no algorithm %q", o.Algorithm)
	case isNVLS && (!o.GPU.HasNVLS() || (o.Protocol != nccl.AnyProtocol && o.Protocol != nccl.Simple)):
		return v.Errorf("algorithm", `NVLS needs gpu = "h100" and the protocol "simple"`)
	case v.Text("system")+v.Text("dimensions") != "":
		return v.Blame("NCCL has its own algorithms, and no use for system or dimensions", "system", "dimensions")
	}
	return nil
}

func checkDimensions(v param.Values, system job.System, ranks int) error {
	product := 1
	for _, size := range system.Dimensions {
		product *= size
	}
	if len(system.Dimensions) > 0 && product != ranks {
		return v.Errorf("dimensions", "the dimensions %v make %d ranks, but the job has %d", system.Dimensions, product, ranks)
	}
	for _, list := range system.Algorithms {
		if len(list) > max(1, len(system.Dimensions)) {
			return v.Errorf("system", "the system file names algorithms for %d dimensions, but dimensions gives %d", len(list), len(system.Dimensions))
		}
	}
	return nil
}

// parseSlowRanks reads a list such as "5:1.5, 8..15:1.1".
func parseSlowRanks(text string, ranks int) (map[int]float64, error) {
	slow := map[int]float64{}
	for _, item := range strings.FieldsFunc(strings.ReplaceAll(text, ": ", ":"), func(r rune) bool { return strings.ContainsRune(" \t,;", r) }) {
		numbersText, factorText, _ := strings.Cut(item, ":")
		numbers, err := traffic.ParseNumbers(numbersText, job.MaxRanks)
		factor, factorErr := strconv.ParseFloat(factorText, 64)
		if err != nil || len(numbers) == 0 || factorErr != nil || !(factor > 0 && factor <= 1e6) {
			return nil, fmt.Errorf("%q is not RANKS:FACTOR, such as 5:1.5 or 8..15:1.1", item)
		}
		for _, rank := range numbers {
			if rank >= ranks || slow[rank] != 0 {
				return nil, fmt.Errorf("rank %d is listed twice, or is not among the job's %d", rank, ranks)
			}
			slow[rank] = factor
		}
	}
	return slow, nil
}

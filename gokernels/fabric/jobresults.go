package fabric

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/job"
)

// A job's vectors have a value for each rank, for each recorded collective, and for each operation on the timeline.
var (
	rankVectors       = []Vector{{Name: "rankHost"}, {Name: "rankTime", Unit: "s"}, {Name: "rankComputeTime", Unit: "s"}}
	collectiveVectors = []Vector{{Name: "collectiveRank"}, {Name: "collectiveKind"}, {Name: "collectiveBytes", Unit: "B"}, {Name: "collectiveTime", Unit: "s"}, {Name: "collectiveRanks"}}
	choiceVectors     = []Vector{{Name: "collectiveAlgorithm"}, {Name: "collectiveProtocol"}, {Name: "collectiveChannels"}}
	spanVectors       = []Vector{{Name: "spanRank"}, {Name: "spanKind"}, {Name: "spanBytes", Unit: "B"}, {Name: "spanTime", Unit: "s"}}
)

func (n *Network) jobModule(j *placedJob) string { return n.Setup.Controller + "." + j.name }

func (b *builder) declareJobVectors() {
	for _, j := range b.jobs {
		declare := func(vectors []Vector) (first int) {
			first = len(b.Vectors)
			for _, v := range vectors {
				b.declare(b.jobModule(j), v.Name, v.Unit)
			}
			return first
		}
		j.vectors.ranks, j.vectors.collectives = declare(rankVectors), declare(j.collectiveVectors())
		j.vectors.spans, j.vectors.layers, j.vectors.standings = declare(spanVectors), declare(layerVectors), declare(standingVectors)
	}
}

func (j *placedJob) collectiveVectors() []Vector {
	if j.options.GPU == nil {
		return collectiveVectors
	}
	return slices.Concat(collectiveVectors, choiceVectors)
}

// Ring steps that overlap as flows end together, so the next rank starts them together again.
const (
	mostOverlapped = 0.02
	convoyWarning  = "%s sent %.0f%% of its bytes in ring steps that overlapped, behind a late rank or a slow link. As separate flows they travel in convoy, " +
		`and a ring can take several times as long as in a real library, which sends in order. Set the job's queuePairs = 1, or library = "nccl"`
)

// jobTally sums up a run's jobs.
type jobTally struct {
	longest float64 // NaN if one is unfinished
	hash    uint64
}

// recordJobs adds the jobs' results. Where the run has simply run out of events, an unfinished job is an error.
func (c *collector) recordJobs(ranOut bool) (t jobTally) {
	r, failed := c.results, c.total.MessagesFailed
	for _, j := range c.jobs {
		done, total := j.run.Progress()
		time := c.recordJob(j, done == total)
		t.longest = max(t.longest, time)
		t.hash = random.Mix(t.hash + uint64(done))
		for rank := range j.hosts {
			t.hash = random.Mix(t.hash + uint64(j.run.Outcome(rank).End))
		}
		if done == total && j.run.SentNothing() && len(j.hosts) > 1 {
			r.Remarks = append(r.Remarks, j.name+" sent no message, so the network had no part in its time; check the sizes of its groups and collectives")
		}
		if share := j.run.OverlappedShare(); share > mostOverlapped && j.connections == 0 && j.options.GPU == nil {
			r.Remarks = append(r.Remarks, fmt.Sprintf(convoyWarning, j.name, 100*share))
		}
		switch {
		case j.run.Mismatch() != nil:
			r.Err = cmp.Or(r.Err, j.run.Mismatch())
		case done == total && j.run.Unreceived() != "":
			r.Remarks = append(r.Remarks, j.run.Unreceived())
		case done == total:
		case ranOut && failed+c.total.ConnectionsFailed == 0 && c.deadlock == nil:
			r.Err = cmp.Or(r.Err, fmt.Errorf("%s cannot end, after %d of its %d operations: %s", j.name, done, total, j.run.Stuck()))
		default:
			r.Remarks = append(r.Remarks, fmt.Sprintf("at the run's end %s has done %d of its %d operations", j.name, done, total))
		}
	}
	if failed > 0 {
		r.Remarks = append(r.Remarks, fmt.Sprintf("%d messages of jobs reached the retry limit", failed))
	}
	return t
}

type rankSpan struct {
	job.Span
	rank int
}

func (c *collector) recordJob(j *placedJob, ended bool) (time float64) {
	start := j.run.Start
	var end, ideal units.Time
	var computing, exposed, operations, messages, bytes, leftOut float64
	var collectives, timeline []rankSpan
	for rank := range j.hosts {
		o := j.run.Outcome(rank)
		end, ideal = max(end, o.End), max(ideal, o.Ideal, start+c.hostRate(j.hosts[rank]).TimeFor(o.Bytes))
		computing, exposed = computing+o.Computing.Seconds(), exposed+(o.End-start-o.Computing).Seconds()
		operations, messages, bytes, leftOut = operations+float64(o.Done), messages+float64(o.Messages), bytes+float64(o.Bytes), leftOut+float64(o.LeftOut)
		for i, value := range [...]float64{float64(j.hosts[rank]), secondsOrNaN(o.End-start, ended), o.Computing.Seconds()} {
			c.record(Sample{Vector: j.vectors.ranks + i, At: start, Value: value})
		}
		for _, span := range o.Collectives {
			collectives = append(collectives, rankSpan{span, rank})
		}
		for _, span := range o.Timeline {
			timeline = append(timeline, rankSpan{span, rank})
		}
	}
	recordSpans(collectives, j.vectors.collectives, len(j.collectiveVectors()), c.record)
	recordSpans(timeline, j.vectors.spans, len(spanVectors), c.record)
	ranks := float64(len(j.hosts))
	if !ended {
		computing, exposed = math.NaN(), math.NaN()
	}
	time = secondsOrNaN(end-start, ended)
	for _, s := range []Scalar{
		{Name: "jobTime", Unit: "s", Value: time}, {Name: "jobIdealTime", Unit: "s", Value: secondsOrNaN(ideal-start, ended)},
		{Name: "jobComputeTime", Unit: "s", Value: computing / ranks}, {Name: "jobExposedTime", Unit: "s", Value: exposed / ranks},
		{Name: "jobRanks", Value: ranks}, {Name: "jobOperations", Value: operations}, {Name: "jobMessages", Value: messages},
		{Name: "jobBytes", Unit: "B", Value: bytes}, {Name: "jobRecordsLeftOut", Value: leftOut},
	} {
		c.addTo(c.jobModule(j), s.Name, s.Unit, s.Value)
	}
	if ended {
		c.recordParts(j, end)
		c.recordCriticalPath(j)
	} else {
		c.recordStandings(j)
	}
	return time
}

func recordSpans(spans []rankSpan, first, vectors int, record func(Sample)) {
	slices.SortStableFunc(spans, func(a, b rankSpan) int { return cmp.Compare(a.Start, b.Start) })
	for _, s := range spans {
		values := [...]float64{float64(s.rank), float64(s.Kind), float64(s.Bytes), (s.End - s.Start).Seconds(), float64(s.Members), float64(s.Algorithm), float64(s.Protocol), float64(s.Channels)}
		for i, value := range values[:vectors] {
			record(Sample{Vector: first + i, At: s.Start, Value: value})
		}
	}
}

// hostRate adds up a host's links.
func (c *collector) hostRate(host int32) (rate units.BitRate) {
	for _, link := range c.graph.Nodes[c.hostNodes[host]].Links {
		rate += link.Rate
	}
	return rate
}

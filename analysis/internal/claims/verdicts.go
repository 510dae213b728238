package claims

import (
	"cmp"
	"math"

	"github.com/fncc-sim/fncc/analysis/internal/stats"
)

// The verdicts.
const (
	Reproduced    = "reproduced"
	SameDirection = "same direction"
	NotReproduced = "not reproduced"
	Undecided     = "undecided"
	NotRun        = "not run"
	// level is a case in which FNCC ties with every rival. It does not reproduce a claim, but unlike a loss it leaves the direction open.
	level = "level"
)

// Rule states how verdicts are given.
const Rule = "A lead of up to 1% of the rival's value is a tie. A claim is reproduced if our effect is at most a fifth short of the paper's, and has the same direction if it is smaller " +
	"but above zero with its whole 95% interval. A reaction time is reproduced within a fifth of the paper's delay after 300 µs, " +
	"and has the same direction if the scheme keeps its place among the four. A yes-or-no claim is reproduced if FNCC is ahead of every " +
	"rival in every case, and has the same direction if it is ahead of some and level with the rest. Fairness needs a Jain index of 0.99, " +
	"and the speed-up's rate must be within a fifth of the paper's. Comparisons are paired by seed. A run that is too short leaves a claim undecided."

const (
	tolerance = 0.2
	tieMargin = 0.01
	goodJain  = 0.99
	joinTime  = 300.0 // µs
)

// judge gets each scheme's values, paired by seed, and returns the figure and the verdict.
type judge func(values [][]float64) (stats.Estimate, string)

func perSeed(values [][]float64, f func(fncc, rival float64) float64, rival int) []float64 {
	effects := make([]float64, len(values[0]))
	for i := range effects {
		effects[i] = f(values[0][i], values[rival][i])
	}
	return effects
}

func percentLess(fncc, rival float64) float64 { return 100 * (1 - fncc/rival) }

func isTie(fncc, rival []float64) bool {
	ours, theirs := stats.Mean(fncc), stats.Mean(rival)
	return ours == theirs || (!math.IsInf(theirs, 0) && math.Abs(ours-theirs) <= tieMargin*math.Abs(theirs))
}

func reduction(paper float64) judge {
	return func(values [][]float64) (stats.Estimate, string) {
		switch e := stats.Estimated(perSeed(values, percentLess, 1)); {
		case !e.IsPositive() || isTie(values[0], values[1]):
			return e, NotReproduced
		case e.Mean < (1-tolerance)*paper:
			return e, SameDirection
		default:
			return e, Reproduced
		}
	}
}

// best reports FNCC's margin over its closest rival.
func best(margin func(fncc, rival float64) float64) judge {
	return func(values [][]float64) (closest stats.Estimate, verdict string) {
		ahead, behind := 0, 0
		for rival := 1; rival < len(values); rival++ {
			e := stats.Estimated(perSeed(values, margin, rival))
			if rival == 1 || e.Mean < closest.Mean {
				closest = e
			}
			switch {
			case isTie(values[0], values[rival]):
			case e.IsPositive():
				ahead++
			case e.Mean < 0:
				behind++
			}
		}
		switch {
		case ahead == len(values)-1:
			return closest, Reproduced
		case behind > 0:
			return closest, NotReproduced
		case ahead > 0:
			return closest, SameDirection
		}
		return closest, level
	}
}

func reactionIn(place int, paper float64) judge {
	return func(values [][]float64) (stats.Estimate, string) {
		e, earlier := stats.Estimated(values[place]), 0
		for _, other := range values {
			if stats.Mean(other) < e.Mean {
				earlier++
			}
		}
		switch {
		case math.Abs(e.Mean-paper) <= tolerance*(paper-joinTime):
			return e, Reproduced
		case earlier == place && !math.IsInf(e.Mean, 0):
			return e, SameDirection
		}
		return e, NotReproduced
	}
}

func fair(values [][]float64) (stats.Estimate, string) {
	e := stats.Estimated(values[0])
	if e.Mean >= goodJain {
		return e, Reproduced
	}
	return e, NotReproduced
}

func near(paper float64) judge {
	return func(values [][]float64) (stats.Estimate, string) {
		e := stats.Estimated(values[0])
		if math.Abs(e.Mean-paper) <= tolerance*paper {
			return e, Reproduced
		}
		return e, NotReproduced
	}
}

// earliest reports FNCC's own time. A scheme that never gets there has an infinite one, so only the order counts.
func earliest(values [][]float64) (stats.Estimate, string) {
	_, verdict := best(func(fncc, rival float64) float64 { return float64(cmp.Compare(rival, fncc)) })(values)
	return stats.Estimated(values[0]), verdict
}

// overall joins the verdicts on the cases of a claim.
func overall(verdicts []string) string {
	count := map[string]int{}
	for _, verdict := range verdicts {
		count[verdict]++
	}
	switch {
	case count[Reproduced] == len(verdicts):
		return Reproduced
	case count[NotReproduced] > 0 || count[level] == len(verdicts):
		return NotReproduced
	}
	return SameDirection
}

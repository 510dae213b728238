package report

import (
	"slices"

	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// runSet is the runs of one config. What all of them set alike stands once, which keeps the page of a large sweep small.
type runSet struct {
	Title  string
	Common [][2]string
	Runs   []runEntry
}

type runEntry struct {
	*study.Run
	Own [][2]string
}

// mostListed bounds the runs whose settings the page lists.
const mostListed = 2000

func (r *Report) runSets() (sets []*runSet) {
	byTitle := map[string]*runSet{}
	for _, run := range r.Runs[:min(len(r.Runs), mostListed)] {
		title := run.Var("inifile") + " " + run.Var("configname")
		if byTitle[title] == nil {
			byTitle[title] = &runSet{Title: title}
			sets = append(sets, byTitle[title])
		}
		byTitle[title].Runs = append(byTitle[title].Runs, runEntry{run, slices.Concat(run.Config, run.Parameters)})
	}
	for _, set := range sets {
		having := map[[2]string]int{}
		for i, run := range set.Runs {
			for _, entry := range run.Own {
				if having[entry] == i {
					having[entry]++
				}
			}
		}
		isCommon := func(entry [2]string) bool { return having[entry] == len(set.Runs) }
		set.Common = slices.DeleteFunc(slices.Clone(set.Runs[0].Own), func(entry [2]string) bool { return !isCommon(entry) })
		for i := range set.Runs {
			own := slices.DeleteFunc(set.Runs[i].Own, isCommon)
			set.Runs[i].Own = own[:min(len(own), 20_000/len(r.Runs)+10)]
		}
	}
	return sets
}

package report

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/claims"
	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// MeasuredClaims leaves out the claims that have not been run.
func (r *Report) MeasuredClaims() []claims.Result {
	return slices.DeleteFunc(slices.Clone(r.Claims), func(c claims.Result) bool { return c.Verdict == claims.NotRun })
}

func (r *Report) hasClaim(g *study.Group) bool {
	return slices.ContainsFunc(r.Claims, func(c claims.Result) bool { return c.Group == g })
}

// unitOf leaves out the unit of "never".
func unitOf(c claims.Result) string {
	if math.IsInf(c.Measured.Mean, 0) {
		return ""
	}
	return c.Unit
}

// claimFigures pairs the IDs of claims with the names of the figures that show them. The first that matches counts.
var claimFigures = [][2]string{
	{"^react-", "-rate-.*-onset$"}, {"^converge-", "-convergence$"}, {"util", "-utilisation"}, {"^queue-|^hop-", "-queue-"}, {"^pause-", "-pause-frames$"},
	{"^fairness", "-throughput$"}, {"^lhcs-rate", "-speeduprate$"}, {"-mean$", "-slowdown-mean$"}, {"-tail$", "-slowdown-p99$"},
	{"^hadoop-", "-slowdown-p95$"}, {"^websearch-", "-slowdown-median$"},
}

// AnchorOf returns the place of a claim's figure in the page, or else that of its section.
func (r *Report) AnchorOf(c claims.Result) string {
	pair := claimFigures[slices.IndexFunc(claimFigures, func(pair [2]string) bool { return regexp.MustCompile(pair[0]).MatchString(c.ID) })]
	for _, chapter := range r.Chapters {
		at := slices.IndexFunc(chapter.Settings, func(s *Section) bool { return s.group == c.Group })
		if at < 0 {
			continue
		}
		figures := chapter.Settings[at].Figures
		if chapter.Overview != nil {
			figures = slices.Concat(figures, chapter.Overview.Figures)
		}
		if i := slices.IndexFunc(figures, func(f *figure.Figure) bool { return regexp.MustCompile(pair[1]).MatchString(f.Name) }); i >= 0 {
			return figures[i].Name
		}
		return chapter.Settings[at].ID
	}
	return ""
}

type sensitivityRow struct {
	ID      string
	Results []*claims.Result // nil where a variant does not touch the claim
}

// sensitivityTable has a row per claim and a column per variant.
func (r *Report) sensitivityTable() (names []string, rows []sensitivityRow) {
	for _, v := range r.Sensitivity {
		if !slices.Contains(names, v.Name) {
			names = append(names, v.Name)
		}
	}
	for i, v := range r.Sensitivity {
		if len(rows) == 0 || rows[len(rows)-1].ID != v.ID {
			rows = append(rows, sensitivityRow{v.ID, make([]*claims.Result, len(names))})
		}
		rows[len(rows)-1].Results[slices.Index(names, v.Name)] = &r.Sensitivity[i].Result
	}
	return names, rows
}

func (r *Report) tally() string {
	var parts []string
	for _, verdict := range []string{claims.Reproduced, claims.SameDirection, claims.NotReproduced, claims.Undecided, claims.NotRun} {
		if n := len(slices.DeleteFunc(slices.Clone(r.Claims), func(c claims.Result) bool { return c.Verdict != verdict })); n > 0 {
			parts = append(parts, fmt.Sprint(n, " ", verdict))
		}
	}
	return strings.Join(parts, ", ")
}

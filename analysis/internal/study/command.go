package study

import (
	"slices"
	"strconv"
	"strings"
)

func shellWord(s string) string {
	if s != "" && strings.Trim(s, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_./=") == "" {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}

// Program returns the command that made the run.
func (r *Run) Program() string {
	if r.Identity["simulator"] == "engine" {
		return "fncc-sim"
	}
	return "opp_run"
}

// Command returns what repeats the run, from the folder in which it was started.
func (r *Run) Command() string {
	words := []string{r.Program(), "-f", r.Var("inifile"), "-c", r.Var("configname"), "-r", r.Var("runnumber")}
	typed, _ := strconv.Atoi(r.Var("typedoptions"))
	switch {
	case r.Var("hpccconfig") != "" && len(r.Jobs) == 0:
		words = []string{"fncc-sim", "--hpcc-config", r.Var("hpccconfig"), "--cc", r.Scheme(), "--seed-set=" + r.Seed()}
	case r.Var("inifile") == "":
		return ""
	case r.Identity["simulator"] != "engine":
		typed = r.overridingOptions()
	}
	for _, entry := range r.Config[:min(max(typed, 0), len(r.Config))] {
		words = append(words, "--"+entry[0]+"="+entry[1])
	}
	for i := range words {
		words[i] = shellWord(words[i])
	}
	return strings.Join(words, " ")
}

// overridingOptions covers what may have been typed after opp_run, which does not
// mark it: those options head the config, sorted by key. Repeating one more does no harm.
func (r *Run) overridingOptions() (count int) {
	for count < len(r.Config) && (count == 0 || r.Config[count-1][0] < r.Config[count][0]) {
		if key := r.Config[count][0]; slices.Contains([]string{"load-libs", "ned-path", "description", "extends", "repeat"}, key) {
			break
		}
		count++
	}
	return count
}

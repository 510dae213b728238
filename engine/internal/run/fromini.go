package run

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/engine/internal/ned"
	"github.com/fncc-sim/fncc/engine/internal/output"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/internal/backend/ini"
)

// Study is a config whose runs can be turned into jobs.
type Study struct {
	Config   *ini.Config
	Registry *cc.Registry
	NEDPath  []string // from -n
}

// Tasks returns the runs with these numbers. It refuses runs that would overwrite each other.
func (s *Study) Tasks(numbers []int) ([]Task, error) {
	tasks, writers := make([]Task, 0, len(numbers)), map[string]int{}
	for _, number := range numbers {
		r, err := s.Config.Run(number)
		if err != nil {
			return nil, err
		}
		scalars, vectors := outputFiles(r)
		if earlier, taken := writers[scalars]; taken && earlier == number {
			continue // the filter lists it twice
		}
		for _, path := range []string{scalars, vectors} {
			if earlier, taken := writers[path]; taken {
				at := cmp.Or(r.Option("output-scalar-file"), r.Option("output-vector-file"), &ini.Entry{Where: r.Predefined["inifile"]})
				return nil, at.Errorf("runs %d and %d would both write %s; give the name their variables", earlier, number, path)
			}
			writers[path] = number
		}
		tasks = append(tasks, Task{
			Name:    fmt.Sprintf("%s run %d (%s)", s.Config.Name, number, s.Config.Describe(number)),
			Prepare: func() (*Job, error) { return s.Prepare(number) },
		})
	}
	return tasks, nil
}

func outputFiles(r *ini.Run) (scalars, vectors string) {
	return r.OutputFile("output-scalar-file", ".sca"), r.OutputFile("output-vector-file", ".vec")
}

// nedFolders joins -n, ned-path and the environment, as opp_run does.
func (s *Study) nedFolders(r *ini.Run) (folders []ned.Folder) {
	add := func(list string, base *ini.Entry) {
		for _, name := range strings.Split(list, ";") {
			for _, path := range filepath.SplitList(strings.TrimSpace(name)) {
				folders = append(folders, ned.OnDisk(base.Path(path)))
			}
		}
	}
	add(strings.Join(s.NEDPath, ";"), &ini.Entry{})
	if e := r.Option("ned-path"); e != nil {
		add(e.Text(), e)
	}
	if add(os.Getenv("OMNETPP_NED_PATH")+";"+os.Getenv("NEDPATH"), &ini.Entry{}); len(folders) == 0 {
		add(".", &ini.Entry{})
	}
	return folders
}

// Prepare builds the network of one run.
func (s *Study) Prepare(number int) (*Job, error) {
	r, err := s.Config.Run(number)
	if err != nil {
		return nil, err
	}
	if e := r.Option("simtime-resolution"); e != nil && !slices.Contains([]string{"ps", "1ps", "-12"}, e.Text()) {
		return nil, e.Errorf("the models need simtime-resolution = ps")
	}
	library, err := ned.NewLibrary(s.nedFolders(r)...)
	if err != nil {
		return nil, err
	}
	built, err := ned.Build(library, r, s.Registry)
	if err != nil {
		return nil, err
	}
	job := &Job{NetworkName: built.Name, Header: headerOf(r), Parameters: built.Parameters, Enabled: r.Enabled, RunsInConfig: s.Config.Count()}
	job.ScalarFile, job.VectorFile = outputFiles(r)
	seed, seedErr := r.Value("seed-set", param.KindInt, "", float64(number))
	warmup, warmupErr := r.Time("warmup-period")
	if job.Limit, err = r.Time("sim-time-limit"); cmp.Or(seedErr, warmupErr, err) != nil {
		return nil, cmp.Or(seedErr, warmupErr, err)
	} else if e := r.Option("sim-time-limit"); e != nil && e.Value != "" && job.Limit == 0 {
		return nil, e.Errorf("sim-time-limit must be above 0s")
	}
	built.Setup.Seed, built.Setup.Warmup, built.Setup.ReadFile = uint64(seed.Number), warmup, textfile.Read
	built.Setup.Warnings = slices.Concat(r.Warnings(), built.Warnings)
	if job.Network, err = fabric.New(built.Setup, s.Registry); err != nil {
		return nil, err
	}
	if err := job.Network.CheckAccelerated(); err != nil {
		job.Network.Warnings = append(job.Network.Warnings, err.Error())
	}
	return job, nil
}

func headerOf(r *ini.Run) output.Header {
	h := output.Header{RunID: r.Predefined["runid"], Attributes: map[string]string{}}
	for name, value := range r.Predefined {
		if name != "runid" {
			h.Attributes[name] = value
		}
	}
	for _, v := range r.Iteration {
		if v[0][0] > '9' { // an unnamed one is a number, and stands only in iterationvars
			h.Iteration = append(h.Iteration, v)
		}
	}
	for _, e := range r.Entries {
		h.Config = append(h.Config, [2]string{e.Key, e.Value})
		if e.Where == ini.CommandLine { // tells a reader how many of the config lines were typed
			h.Attributes["typedoptions"] = strconv.Itoa(len(h.Config))
		}
	}
	return h
}

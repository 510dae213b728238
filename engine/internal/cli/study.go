package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/fncc-sim/fncc/engine/internal/foreign"
	"github.com/fncc-sim/fncc/engine/internal/hpccsim"
	"github.com/fncc-sim/fncc/engine/internal/reference"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/ini"
	"github.com/fncc-sim/fncc/ned"
)

func (c *Command) listSchemes(names []string) error {
	var all, chosen []fabric.Module
	for _, scheme := range c.Registry.All() {
		all = append(all, fabric.SchemeModule(scheme))
	}
	for _, balancer := range c.Registry.Balancers() {
		balancer.Doc = "A balancer. " + balancer.Doc
		all = append(all, fabric.BalancerModule(balancer))
	}
	for _, policy := range c.Registry.Policies() {
		policy.Doc = "A buffer policy. " + policy.Doc
		all = append(all, fabric.PolicyModule(policy))
	}
	for _, name := range names {
		at := slices.IndexFunc(all, func(m fabric.Module) bool { return m.Name == name })
		if at < 0 {
			_, err := c.Registry.Lookup(name)
			return err
		}
		chosen = append(chosen, all[at])
	}
	if len(names) == 0 {
		chosen = all
	}
	if err := c.only("schemes"); err != nil {
		return err
	}
	return c.print(reference.Listing(chosen))
}

func (c *Command) initStudy(operands []string) error {
	if len(operands) != 1 {
		return errors.New("init takes one folder")
	}
	files := map[string][]byte{}
	if err := cmp.Or(c.only("init"), addShipped(files, "ini", ini.Files)); err != nil {
		return err
	}
	return c.writeStudy(operands[0], files, "fattree.ini")
}

// loadForeign reads the scenario to convert, and returns the operands that are left.
func (c *Command) loadForeign(operands []string) (*foreign.Scenario, []string, error) {
	if c.htsimFlags != nil {
		scenario, err := c.loadHtsim()
		if err = cmp.Or(c.only("convert htsim", "cc", "start-unit"), err); err != nil {
			return nil, nil, err
		}
		return &scenario.Scenario, operands[1:], nil
	}
	if c.flags.Arg(1) == "simai" {
		operands = operands[1:]
	} else if len(operands) == 2 && c.hpccConfig == "" {
		c.hpccConfig, operands = operands[0], operands[1:]
	}
	if c.hpccConfig == "" {
		return nil, nil, errConvertUsage
	}
	scenario, err := hpccsim.LoadTraining(c.hpccConfig, c.scheme, c.training, textfile.Read)
	if err = cmp.Or(c.only("convert", "hpcc-config", "cc", "job", "groups", "system", "dimensions", "workload", "topology"), err); err != nil {
		return nil, nil, err
	}
	return &scenario.Scenario, operands, nil
}

var errConvertUsage = errors.New("convert takes --hpcc-config FILE, or htsim or simai and their flags, and the folder to write")

func (c *Command) convert(operands []string) error {
	scenario, operands, err := c.loadForeign(operands)
	if err != nil {
		return err
	} else if len(operands) != 1 {
		return errConvertUsage
	}
	files, err := scenario.Convert(c.Registry)
	if err != nil {
		return err
	}
	if err := c.warn(scenario.Warnings); err != nil {
		return err
	}
	return c.writeStudy(operands[0], files, "scenario.ini")
}

func addShipped(files map[string][]byte, folder string, shipped fs.FS) error {
	return fs.WalkDir(shipped, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[path.Join(folder, name)], err = fs.ReadFile(shipped, name)
		}
		return err
	})
}

// writeStudy adds the NED files and a link to the plugin. It overwrites nothing.
func (c *Command) writeStudy(dir string, files map[string][]byte, first string) error {
	if err := addShipped(files, "ned", ned.Files); err != nil {
		return err
	}
	names := slices.Sorted(maps.Keys(files))
	for _, name := range names {
		if existing, err := os.ReadFile(filepath.Join(dir, name)); err == nil && !bytes.Equal(existing, files[name]) {
			return fmt.Errorf("%s exists with other contents; choose a new folder", filepath.Join(dir, name))
		}
	}
	for _, name := range names {
		target := filepath.Join(dir, name)
		if err := cmp.Or(os.MkdirAll(filepath.Dir(target), 0o777), os.WriteFile(target, files[name], 0o666)); err != nil {
			return err
		}
	}
	experiment, link := filepath.Join(dir, "ini", first), filepath.Join(dir, "lib")
	message := fmt.Sprintf("Wrote %s. Next:\n  fncc-sim -f %s\n  fncc-analyze %s\n", dir, experiment, filepath.Join(dir, "results"))
	plugin := pluginFolder()
	if plugin == "" {
		return c.print(message + fmt.Sprintf("For opp_run, make %s a link to the folder that holds the plugin.\n", link))
	}
	if err := os.Symlink(plugin, link); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return c.print(message + fmt.Sprintf("or, under OMNeT++:\n  opp_run -f %s\n", experiment))
}

// pluginFolder returns the lib folder beside this program's, if the plugin is in it.
func pluginFolder() string {
	program, err := os.Executable()
	if err != nil {
		return ""
	}
	folder := filepath.Join(filepath.Dir(filepath.Dir(program)), "lib")
	if _, err := os.Stat(filepath.Join(folder, "libinet-fncc.so")); err != nil {
		return ""
	}
	return folder
}

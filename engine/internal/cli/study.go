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

	"github.com/fncc-sim/fncc/engine/internal/hpccsim"
	"github.com/fncc-sim/fncc/engine/internal/reference"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/ini"
	"github.com/fncc-sim/fncc/ned"
)

func (c *Command) listSchemes(names []string) error {
	schemes := c.Registry.All()
	if len(names) > 0 {
		schemes = nil
	}
	for _, name := range names {
		scheme, err := c.Registry.Lookup(name)
		if err != nil {
			return err
		}
		schemes = append(schemes, scheme)
	}
	if err := c.only("schemes"); err != nil {
		return err
	}
	return c.print(reference.Schemes(schemes))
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

func (c *Command) convert(operands []string) error {
	if len(operands) == 2 && c.hpccConfig == "" {
		c.hpccConfig, operands = operands[0], operands[1:]
	}
	if len(operands) != 1 || c.hpccConfig == "" {
		return errors.New("convert takes --hpcc-config FILE and the folder to write")
	} else if err := c.only("convert", "hpcc-config", "cc"); err != nil {
		return err
	}
	scenario, err := hpccsim.Load(c.hpccConfig, c.scheme, textfile.Read)
	if err != nil {
		return err
	}
	files, err := scenario.Convert(c.Registry)
	if err != nil {
		return err
	}
	for _, warning := range scenario.Warnings {
		if _, err := fmt.Fprintln(c.Err, "warning:", warning); err != nil {
			return err
		}
	}
	if files["ini/common.ini"], err = ini.Files.ReadFile("common.ini"); err != nil {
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

package ned

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/internal/backend/ini"
	shipped "github.com/fncc-sim/fncc/ned"
)

// The types that the engine implements itself.
const (
	hostType         = "fncc.RdmaHost"
	switchType       = "fncc.RdmaSwitch"
	controllerType   = "fncc.FabricController"
	channelType      = "ned.DatarateChannel"
	delayChannelType = "ned.DelayChannel"
	idealChannelType = "ned.IdealChannel"
)

var builtins = []string{hostType, switchType, controllerType, channelType, delayChannelType, idealChannelType}

// maxInheritance bounds a chain of extends.
const maxInheritance = 32

// Folder is a NED source folder.
type Folder struct {
	Path  string
	Files fs.FS
	pkg   string // of its top level
}

// Library finds types on the NED path. It reads only the packages that are asked for.
type Library struct {
	folders  []Folder
	packages map[string]map[string]*declaration
}

// OnDisk returns the source folder at a path.
func OnDisk(path string) Folder { return Folder{Path: path, Files: os.DirFS(path)} }

// NewLibrary searches the folders in order, and then the NED files inside the program.
func NewLibrary(folders ...Folder) (*Library, error) {
	l := &Library{folders: append(slices.Clone(folders), Folder{Path: "(shipped)", Files: shipped.Files}), packages: map[string]map[string]*declaration{}}
	for i := range l.folders {
		if _, err := fs.Stat(l.folders[i].Files, "package.ned"); err == nil {
			f, err := l.folders[i].read("package.ned")
			if err != nil {
				return nil, err
			}
			l.folders[i].pkg = f.pkg
		}
	}
	return l, nil
}

func (folder *Folder) read(name string) (*file, error) {
	shown := filepath.Join(folder.Path, name)
	if info, err := fs.Stat(folder.Files, name); err == nil && info.Size() > textfile.MaxSize {
		return nil, fmt.Errorf("%s: the file is larger than the limit of %d bytes", shown, textfile.MaxSize)
	}
	data, err := fs.ReadFile(folder.Files, name)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", shown, err)
	}
	text, err := textfile.Decode(shown, data)
	if err != nil {
		return nil, err
	}
	return parseFile(shown, text)
}

// load reads a package from the folders that correspond to it.
func (l *Library) load(pkg string) (map[string]*declaration, error) {
	if types, loaded := l.packages[pkg]; loaded {
		return types, nil
	}
	types := map[string]*declaration{}
	for _, folder := range l.folders {
		rest, inside := strings.CutPrefix(pkg+".", strings.TrimPrefix(folder.pkg+".", "."))
		dir := path.Join(".", strings.ReplaceAll(rest, ".", "/"))
		entries, _ := fs.ReadDir(folder.Files, dir) // most folders lack most packages
		for _, entry := range entries {
			if !inside || entry.IsDir() || !strings.HasSuffix(entry.Name(), ".ned") {
				continue
			}
			f, err := folder.read(path.Join(dir, entry.Name()))
			if err != nil {
				return nil, err
			} else if f.pkg != pkg {
				return nil, fmt.Errorf("%s:1: the file declares the package %q, but its folder is that of %q", f.path, f.pkg, pkg)
			}
			for name, d := range f.types {
				if earlier := types[name]; earlier == nil {
					types[name] = d
				} else if filepath.Dir(earlier.file.path) == filepath.Dir(f.path) && earlier.file.path != f.path {
					return nil, fmt.Errorf("%s: %s is also declared at %s", d.where, name, earlier.where)
				}
			}
		}
	}
	if len(types) == 0 && pkg == ethernetPackage {
		types = ethernetChannels()
	}
	l.packages[pkg] = types
	return types, nil
}

func splitName(qualified string) (pkg, name string) {
	dot := strings.LastIndex(qualified, ".")
	return qualified[:max(dot, 0)], qualified[dot+1:]
}

// find returns a type by its full name, or nil.
func (l *Library) find(qualified string) (*declaration, error) {
	pkg, name := splitName(qualified)
	if slices.Contains(builtins, qualified) {
		return &declaration{file: &file{pkg: pkg}, name: name, keyword: "builtin"}, nil
	}
	types, err := l.load(pkg)
	return types[name], err
}

// resolve finds the type that a name means inside a declaration.
func (l *Library) resolve(name string, from *declaration, where string) (*declaration, error) {
	for _, scope := range []*declaration{from, from.outer} {
		if scope != nil && scope.inner[name] != nil && scope.inner[name] != from {
			return scope.inner[name], nil
		}
	}
	candidates := []string{name}
	if !strings.Contains(name, ".") {
		var exact, wild []string
		for _, imported := range from.file.imports {
			if _, last := splitName(imported); !strings.ContainsAny(imported, "*?{") && last == name {
				exact = append(exact, imported)
			} else if strings.ContainsAny(imported, "*?{") {
				wild = append(wild, l.matching(imported, name)...)
			}
		}
		candidates = slices.Concat(exact, []string{from.file.pkg + "." + name}, wild, []string{"ned." + name})
	}
	for _, candidate := range candidates {
		if d, err := l.find(strings.TrimPrefix(candidate, ".")); d != nil || err != nil {
			return d, err
		}
	}
	return nil, fmt.Errorf("%s: the engine knows no type %s: is an import missing? For INET's modules, use opp_run", where, name)
}

// lineage returns a type and its bases, the first base first.
func (l *Library) lineage(d *declaration) ([]*declaration, error) {
	var chain []*declaration
	for {
		if chain = append([]*declaration{d}, chain...); len(chain) > maxInheritance {
			return nil, fmt.Errorf("%s: %s extends itself, or more types than the limit of %d", d.where, d.name, maxInheritance)
		}
		if err := d.parse(); err != nil || d.extends == "" {
			return chain, err
		}
		var err error
		if d, err = l.resolve(d.extends, d, d.where); err != nil {
			return nil, err
		}
	}
}

// network finds the network that an ini entry names: in the package of its file's folder, or by its full name.
func (l *Library) network(name string, at *ini.Entry) (*declaration, error) {
	var candidates []string
	dir, _ := filepath.Abs(at.Dir)
	for _, folder := range l.folders {
		root, _ := filepath.Abs(folder.Path)
		if relative, err := filepath.Rel(root, dir); err == nil && filepath.IsLocal(relative) {
			candidates = append(candidates, strings.ReplaceAll(path.Join(folder.pkg, filepath.ToSlash(relative), name), "/", "."))
		}
	}
	for _, candidate := range append(candidates, name) {
		if d, err := l.find(candidate); d != nil || err != nil {
			return d, err
		}
	}
	var known []string
	shippedTypes, err := l.load("fncc.networks")
	for _, d := range shippedTypes {
		if known = append(known, d.qualifiedName()); d.name == name {
			return nil, at.Errorf("there is no network %s; did you mean %q?", name, d.qualifiedName())
		}
	}
	if slices.Sort(known); err != nil {
		return nil, err
	}
	return nil, at.Errorf("there is no network %s on the NED path%s", name, param.Suggest(name, known))
}

package ned

import (
	"bytes"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/internal/backend/ini"
)

// matching returns the full names that a wildcard import may give to a plain name.
func (l *Library) matching(imported, name string) []string {
	pattern := ini.NewPattern(imported)
	candidates := slices.Concat(builtins, []string{ethernetPackage + "." + name})
	if pkg, last := splitName(imported); !strings.ContainsAny(pkg, "*?{") && !strings.Contains(last, "**") {
		candidates = []string{pkg + "." + name}
	} else {
		for _, folder := range l.folders {
			candidates = append(candidates, folder.mentioning(name, pattern)...)
		}
	}
	return slices.DeleteFunc(candidates, func(qualified string) bool {
		_, last := splitName(qualified)
		return last != name || !pattern.Matches(qualified)
	})
}

// mentioning lists name in each package that the pattern allows and that has a file with that word.
// Only those are parsed, since a folder such as INET's holds much that the engine cannot read.
func (folder *Folder) mentioning(name string, pattern ini.Pattern) (qualified []string) {
	_ = fs.WalkDir(folder.Files, ".", func(file string, _ fs.DirEntry, _ error) error { // what cannot be read holds no type
		full := strings.ReplaceAll(path.Join(folder.pkg, path.Dir(file), name), "/", ".")
		if strings.HasSuffix(file, ".ned") && pattern.Matches(full) && !slices.Contains(qualified, full) {
			if data, _ := fs.ReadFile(folder.Files, file); declares(data, name) {
				qualified = append(qualified, full)
			}
		}
		return nil
	})
	return qualified
}

func declares(text []byte, name string) bool {
	words := bytes.FieldsFunc(text, func(r rune) bool { return r <= ' ' || r == '{' })
	for i := 1; i < len(words); i++ {
		if string(words[i]) == name && slices.Contains([]string{"module", "network", "channel", "simple"}, string(words[i-1])) {
			return true
		}
	}
	return false
}

const ethernetPackage = "inet.node.ethernet"

// ethernetChannels stands in for INET's Eth100G and its kin when INET is not on the NED path.
func ethernetChannels() map[string]*declaration {
	text := "package " + ethernetPackage + `;
		channel EthernetLink extends ned.DatarateChannel { double length @unit(m) = default(10m); delay = default(length / 2e8m * 1s); }`
	for rate := range strings.FieldsSeq("10M 100M 1G 10G 40G 100G 200G 400G") {
		text += fmt.Sprintf("channel Eth%s extends EthernetLink { datarate = %sbps; }", rate, rate)
	}
	f, err := parseFile("(INET's channels)", text)
	if err != nil {
		panic(err) // the text is fixed
	}
	return f.types
}

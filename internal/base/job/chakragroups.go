package job

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/textfile"
)

// traceGroups holds places among the job's families.
type traceGroups struct {
	fixed     map[string]int32 // by name: all ranks, and those of the groups file
	described map[string]int32 // by name, as the latest rank's metadata has them: PyTorch can give each part of a split group one name
	known     map[string]int32 // by name and members
}

func (r *traceReader) readGroups() error {
	everyone := r.family(r.Summary.Ranks, 1)
	r.traceGroups = traceGroups{map[string]int32{"": everyone, "0": everyone}, map[string]int32{}, map[string]int32{}}
	if r.Groups == "" {
		return nil
	}
	data, err := r.Read(r.Groups)
	if err != nil {
		return fmt.Errorf("the file of groups: %w", err)
	}
	text, err := textfile.Decode(r.Groups, data)
	if err != nil {
		return err
	}
	decoder, seen := json.NewDecoder(strings.NewReader(text)), map[string]bool{}
	where := func() string {
		return fmt.Sprintf("%s:%d", r.Groups, 1+strings.Count(text[:min(int(decoder.InputOffset()), len(text))], "\n"))
	}
	const expected = "%s: expected a JSON object that gives each group's name a list of ranks"
	var syntax *json.SyntaxError
	if err := json.Unmarshal([]byte(text), new(any)); errors.As(err, &syntax) {
		return fmt.Errorf(expected+": %w", fmt.Sprintf("%s:%d", r.Groups, 1+strings.Count(text[:max(0, syntax.Offset-1)], "\n")), err)
	} else if open, _ := decoder.Token(); open != json.Delim('{') {
		return fmt.Errorf(expected, where())
	}
	for decoder.More() {
		key, _ := decoder.Token() // the syntax has been checked
		name, at := fmt.Sprint(key), where()
		var members []int32
		if decoder.Decode(&members) != nil {
			return fmt.Errorf(expected+", and %q has something else", at, name)
		} else if seen[name] {
			return fmt.Errorf("%s: the group %q is listed twice", at, name)
		}
		seen[name], r.fixed[name] = true, r.addGroup(at, name, members)
	}
	return nil
}

func (r *traceReader) addGroup(where, name string, members []int32) int32 {
	key := fmt.Sprint(name, members)
	if family, known := r.known[key]; known {
		return family
	}
	if r.known[key] = int32(len(r.Families)); len(members) == 0 {
		return r.family(r.Summary.Ranks, 1)
	}
	if sorted := slices.Compact(slices.Sorted(slices.Values(members))); len(sorted) < len(members) || sorted[0] < 0 || int(sorted[len(sorted)-1]) >= r.Summary.Ranks {
		r.unfit("%s: group %q must list different ranks from 0 to %d, the last that has a file", where, name, r.Summary.Ranks-1)
	}
	r.Families = append(r.Families, Family{Size: len(members), Members: members})
	return r.known[key]
}

// readMetadata takes the groups from a PyTorch trace's first node. Other metadata is of no use here.
func (r *traceReader) readMetadata(where string) {
	var groups []struct {
		Name  string  `json:"pg_name"`
		Ranks []int32 `json:"ranks"`
	}
	if text := r.node.inputs; len(text) > 4 && json.Unmarshal([]byte(text[2:len(text)-2]), &groups) == nil {
		for _, g := range groups {
			if _, isFixed := r.fixed[g.Name]; !isFixed {
				r.described[g.Name] = r.addGroup(where, g.Name, g.Ranks)
			}
		}
	}
}

// familyOfNode returns that of the present node's group.
func (r *traceReader) familyOfNode(rank int, where string) int32 {
	family, known := r.fixed[r.node.group]
	if !known {
		family, known = r.described[r.node.group]
	}
	if !known {
		r.unfit("%s: the group %q is not known; set the job's groups to the JSON file that lists its ranks", where, r.node.group)
	} else if r.Families[family].groupOf(rank).place < 0 {
		r.unfit("%s: rank %d is not in the group %q", where, rank, r.node.group)
	}
	return family
}

// peerOfNode returns that of a send or a receive. PyTorch's converter writes none, but a group of two leaves no doubt.
func (r *traceReader) peerOfNode(rank int, where, key, ownKey string) int32 {
	if own, given := r.node.numbers[ownKey]; given && own != float64(rank) {
		r.unfit("%s: %s is %v, in the file of rank %d", where, ownKey, own, rank)
	}
	peer, given := r.node.numbers[key]
	if !given {
		if g := r.Families[r.familyOfNode(rank, where)].groupOf(rank); g.Size == 2 && g.place >= 0 {
			return g.member(1 - g.place)
		}
		r.unfit("%s: the node names no peer: it has no %s, and its group is not of two ranks", where, key)
	} else if peer < 0 || peer >= float64(r.Summary.Ranks) {
		r.unfit("%s: %s must be a rank from 0 to %d, the last that has a file", where, key, r.Summary.Ranks-1)
	}
	return int32(peer)
}

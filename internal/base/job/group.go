package job

import "slices"

// Family divides ranks into the groups of a collective. Each has Size ranks that lie Stride apart, unless it is the one in Members.
type Family struct {
	Size, Stride int
	Members      []int32
}

// group is that of one rank.
type group struct {
	Family
	first, place int // place is -1 if the rank is no member
}

func (f Family) groupOf(rank int) group {
	if f.Members != nil {
		return group{Family: f, place: slices.Index(f.Members, int32(rank))}
	}
	place := rank / f.Stride % f.Size
	return group{f, rank - place*f.Stride, place}
}

func (g *group) member(place int) int32 {
	if g.Members != nil {
		return g.Members[place]
	}
	return int32(g.first + place*g.Stride)
}

// family adds one of evenly spaced groups. Its collectives pair up apart from those of any other.
func (j *Job) family(size, stride int) int32 {
	j.Families = append(j.Families, Family{Size: size, Stride: stride})
	return int32(len(j.Families) - 1)
}

package telemetry

// MaxHops is the most records that a frame can carry: its hop count has 4 bits.
const MaxHops = 15

// Stack is the telemetry of one frame, in the frame's order of travel.
type Stack struct {
	Count uint8
	// Path is a 12-bit hash of the switches passed. A sender that sees it change
	// must not compare the new records with the old ones.
	Path    uint16
	Records [MaxHops]Record
}

// Push adds the record of the hop with identity hop. It reports false, and adds
// nothing, when all slots are taken.
func (s *Stack) Push(slots int, hop uint32, r Record) bool {
	if int(s.Count) >= min(slots, MaxHops) {
		return false
	}
	s.Records[s.Count] = r
	s.Count++
	s.Path = uint16((uint32(s.Path) + hop) * 0x9E3779B1 >> 20)
	return true
}

// Clear empties the stack.
func (s *Stack) Clear() { s.Count, s.Path = 0, 0 }

// Hops returns the records in use.
func (s *Stack) Hops() []Record { return s.Records[:s.Count] }

// SamePath reports whether both stacks were filled by the same hops.
func (s *Stack) SamePath(other *Stack) bool { return s.Count == other.Count && s.Path == other.Path }

package cc

// Wrapper is the way to change some of a sender's methods. Embed it in place of Sender: a struct that embeds only
// Sender hides the optional methods, such as OnNotify, of the one that it wraps.
//
//	type capped struct{ cc.Wrapper }
//
// The NIC calls each optional method on the outermost sender that has it. So a wrapper that changes
// a Limit must do so in each method that returns one.
type Wrapper struct{ Sender }

// Unwrap returns the wrapped sender.
func (w Wrapper) Unwrap() any { return w.Sender }

// Optional finds an optional interface in a part, or else in what that wraps. Any part can wrap another by a method Unwrap() any.
func Optional[T any](part any) (T, bool) {
	for {
		found, ok := part.(T)
		if ok {
			return found, true
		}
		wrapper, ok := part.(interface{ Unwrap() any })
		if !ok {
			return found, false
		}
		part = wrapper.Unwrap()
	}
}

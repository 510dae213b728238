// Package abitest loads the built C library with purego, and drives it as C would.
package abitest

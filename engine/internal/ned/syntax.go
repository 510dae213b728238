// Package ned reads the part of NED that describes networks of our hosts and
// switches, and builds a fabric.Setup from it. It refuses anything else.
package ned

import (
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/internal/backend/expr"
	"github.com/fncc-sim/fncc/internal/backend/ini"
)

// file is a NED file whose types are split apart, but not yet parsed: a type
// that a network does not use may hold anything.
type file struct {
	path     string
	pkg      string
	imports  []string
	oddities []string // warnings of what keeps OMNeT++ from loading the file
	types    map[string]*declaration
}

// declaration is a network, module or channel type.
type declaration struct {
	file    *file
	outer   *declaration // of an inner type
	keyword string
	name    string
	where   string
	tokens  []expr.Token // after the name; nil once parsed

	extends           string
	isNetwork         bool
	allowsUnconnected bool
	body              body
	inner             map[string]*declaration
	submodules        []submodule
	connections       []connection
}

// body holds the parameters and gates of a type, or of one use of it.
type body struct {
	declared    []declared
	assignments []assignment
	gates       []gateSpec
}

// gateSpec declares a gate, or with no direction only gives a vector its size.
type gateSpec struct {
	name, direction, where string
	isVector, isLoose      bool
	size                   *expr.Expr
}

type declared struct {
	name, unit, where string
	kind              param.Kind
	choices           []string // from @enum
}

type assignment struct {
	name      string      // the last segment
	key       string      // as written
	pattern   ini.Pattern // nil for a parameter of the module itself
	value     *expr.Expr
	isDefault bool
	where     string
	dir       string
}

type submodule struct {
	name, typeName, where string
	size, condition       *expr.Expr
	body                  body
}

// loop is "for name = from..to", or with no name "if from".
type loop struct {
	name     string
	from, to *expr.Expr
}

// gateRef is one end of a connection.
type gateRef struct {
	module             string // empty for a gate of the module that holds the connection
	name               string
	half               string // "$i", "$o" or empty
	moduleIndex, index *expr.Expr
	next               bool // name++
}

type connection struct {
	loops []loop
	links []link
	where string
}

type link struct {
	loops   []loop
	ends    [2]gateRef // of a one-way link, the source first
	oneWay  bool
	where   string
	channel *channelUse // nil for none
}

type channelUse struct {
	name, typeName string // both may be empty
	body           body
}

func (d *declaration) qualifiedName() string { return strings.TrimPrefix(d.file.pkg+"."+d.name, ".") }

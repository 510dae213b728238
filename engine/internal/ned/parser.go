package ned

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/fncc-sim/fncc/engine/internal/expr"
	"github.com/fncc-sim/fncc/engine/internal/ini"
	"github.com/fncc-sim/fncc/gokernels/param"
)

type parser struct {
	expr.Parser
	file *file
}

func (p *parser) where() string { return fmt.Sprintf("%s:%d", p.file.path, p.Peek(0).Line) }

func (p *parser) err() error {
	if p.Err == nil {
		return nil
	}
	return fmt.Errorf("%s:%d: %s", p.file.path, p.Err.Line, p.Err.Cause)
}

func (p *parser) lacks(construct string) { p.Fail("the engine has no %s; use opp_run", construct) }

func parseFile(path, text string) (*file, error) {
	tokens, err := expr.Tokenize(text)
	if syntax := new(expr.SyntaxError); errors.As(err, &syntax) {
		return nil, fmt.Errorf("%s:%d: %w", path, syntax.Line, err)
	}
	f := &file{path: path, types: map[string]*declaration{}}
	p := &parser{expr.Parser{Tokens: tokens}, f}
	for !p.AtEnd() {
		switch {
		case p.Accept(";"):
		case p.Accept("package"):
			f.pkg = p.upTo(";")
		case p.Accept("import"):
			f.imports = append(f.imports, p.upTo(";"))
		case p.Sees("@", "property"):
			p.Accept("property")
			p.property()
		default:
			p.declaration(f.types, nil)
		}
	}
	return f, p.err()
}

// upTo joins the tokens before an end, and takes that too.
func (p *parser) upTo(end string) string {
	var text []byte
	for !p.AtEnd() && !p.Sees(end) {
		text = append(text, p.Next().Text...)
	}
	p.Expect(end)
	return string(text)
}

// skipBalanced takes a bracket and all up to its partner.
func (p *parser) skipBalanced(opening, closing string) {
	p.Expect(opening)
	for depth := 1; depth > 0; p.Next() {
		switch {
		case p.AtEnd():
			p.Fail("a %q is not closed", opening)
			return
		case p.Sees(opening):
			depth++
		case p.Sees(closing):
			depth--
		}
	}
}

// property reads @name[index](values), and returns the value of @unit.
func (p *parser) property() (unit string) {
	p.Expect("@")
	name := p.Name()
	if p.Sees("[") {
		p.skipBalanced("[", "]")
	}
	if name == "unit" {
		unit = p.Peek(1).Text
	}
	if p.Sees("(") {
		p.skipBalanced("(", ")")
	}
	return unit
}

func (p *parser) declaration(into map[string]*declaration, outer *declaration) {
	if !p.Sees("network", "module", "simple", "channel", "moduleinterface", "channelinterface") {
		p.Fail("expected a network, module or channel, found %v", p.Peek(0))
	}
	d := &declaration{file: p.file, outer: outer, where: p.where(), keyword: p.Next().Text}
	if d.name = p.Name(); into[d.name] != nil {
		p.Fail("%s is declared twice", d.name)
	}
	start := p.Tokens
	for !p.AtEnd() && !p.Sees("{") {
		p.Next()
	}
	if p.skipBalanced("{", "}"); p.Err == nil {
		d.tokens = append(slices.Clone(start[:len(start)-len(p.Tokens)]), expr.Token{Line: p.Peek(0).Line})
		into[d.name] = d
	}
}

func (p *parser) dottedName() string {
	name := p.Name()
	for p.Accept(".") {
		name += "." + p.Name()
	}
	return name
}

// parse reads a declaration's body, once.
func (d *declaration) parse() error {
	if d.tokens == nil {
		return nil
	}
	p := &parser{expr.Parser{Tokens: d.tokens}, d.file}
	if p.Accept("extends") {
		d.extends = p.dottedName()
	}
	for more := p.Accept("like"); more; more = p.Accept(",") {
		p.dottedName()
	}
	p.Expect("{")
	if p.parameters(&d.body); p.Sees("gates") {
		p.lacks("modules with gates of their own")
	}
	if d.inner = map[string]*declaration{}; p.section("types") {
		for !p.atSectionEnd() {
			p.declaration(d.inner, d)
			p.Accept(";")
		}
	}
	for more := p.section("submodules"); more && !p.atSectionEnd(); {
		d.submodules = append(d.submodules, p.submodule())
	}
	for more := p.section("connections"); more && !p.atSectionEnd(); {
		d.connections = append(d.connections, p.connection())
	}
	if p.Expect("}"); p.Err == nil {
		d.tokens = nil
	}
	return p.err()
}

func (p *parser) section(name string) bool {
	if !p.Accept(name) {
		return false
	}
	p.Accept("allowunconnected")
	p.Expect(":")
	return true
}

func (p *parser) atSectionEnd() bool {
	return p.AtEnd() || p.Sees("}", "gates", "types", "submodules", "connections")
}

func (p *parser) parameters(b *body) {
	for p.section("parameters"); !p.atSectionEnd(); p.Expect(";") {
		if p.Sees("@") {
			p.property()
		} else {
			p.parameter(b)
		}
	}
}

func (p *parser) parameter(b *body) {
	a := assignment{where: p.where(), dir: filepath.Dir(p.file.path)}
	if p.Sees("volatile", "xml", "object") {
		p.lacks(p.Peek(0).Text + " parameters")
	}
	kind := param.Kind("")
	if p.Sees("bool", "int", "double", "string") {
		kind = param.Kind(p.Next().Text)
	}
	var key []byte
	for !p.AtEnd() && !p.Sees("=", "@", ";", "}") {
		key = append(key, p.Next().Text...)
	}
	if a.name = (&ini.Entry{Key: string(key)}).LastSegment(); a.name == "" || (kind != "" && a.name != string(key)) {
		p.Fail("expected a parameter's name, found %q", key)
	} else if a.name != string(key) {
		a.pattern = ini.NewPattern(string(key))
	}
	unit := p.properties("")
	if p.Accept("=") {
		if p.Sees("ask") || (p.Sees("default") && p.Peek(1).Text != "(") {
			p.lacks(`"= ` + p.Peek(0).Text + `" in NED`)
		}
		a.isDefault = p.Accept("default")
		a.value = p.Expr()
		b.assignments = append(b.assignments, a)
	}
	if unit = p.properties(unit); kind != "" {
		b.declared = append(b.declared, declared{a.name, unit, a.where, kind})
	}
}

func (p *parser) properties(unit string) string {
	for p.Sees("@") {
		if found := p.property(); found != "" {
			unit = found
		}
	}
	return unit
}

func (p *parser) index() *expr.Expr {
	if !p.Accept("[") {
		return nil
	}
	defer p.Expect("]")
	return p.Expr()
}

func (p *parser) submodule() submodule {
	s := submodule{where: p.where(), name: p.Name(), size: p.index()}
	if p.Expect(":"); p.Sees("<") {
		p.lacks("submodules whose type is a parameter")
	}
	if s.typeName = p.dottedName(); p.Accept("if") {
		s.condition = p.Expr()
	}
	if !p.Accept("{") {
		p.Expect(";")
		return s
	}
	if p.parameters(&s.body); p.section("gates") && !p.Sees("}") {
		p.Expect("ethg")
		s.body.gateCount = p.index()
		p.Expect(";")
	}
	p.Expect("}")
	p.Accept(";")
	return s
}

// maxLoops bounds the loops and conditions of one connection.
const maxLoops = 32

func (p *parser) loops() (loops []loop) {
	for more := p.Sees("for", "if"); more; more = p.Accept(",") {
		if len(loops) == maxLoops {
			p.Fail("more loops and conditions than the limit of %d", maxLoops)
		}
		if p.Accept("if") {
			loops = append(loops, loop{from: p.Expr()})
			continue
		}
		p.Expect("for")
		l := loop{name: p.Name()}
		p.Expect("=")
		l.from = p.Expr()
		p.Expect("..")
		l.to = p.Expr()
		loops = append(loops, l)
	}
	return loops
}

func (p *parser) connection() connection {
	c := connection{where: p.where(), loops: p.loops()}
	if !p.Accept("{") {
		c.links = []link{p.link()}
		c.loops = append(c.loops, p.loops()...)
		p.Expect(";")
		return c
	}
	for !p.AtEnd() && !p.Sees("}") {
		l := p.link()
		l.loops = p.loops()
		c.links = append(c.links, l)
		p.Expect(";")
	}
	p.Expect("}")
	p.Accept(";")
	return c
}

func (p *parser) link() link {
	l := link{where: p.where()}
	l.ends[0] = p.gate()
	p.arrow()
	// A gate has .ethg in it. Anything else here is a channel.
	if after := p.Peek(1).Text; after == "[" || (after == "." && p.Peek(2).Text == "ethg") {
		p.Fail("a link needs a channel with a datarate, as in <--> { datarate = 100Gbps; delay = 1us; } <-->")
	} else if p.Sees("<") || after == ":" {
		p.lacks("channels that are named or whose type is a parameter")
	}
	if !p.Sees("{") {
		l.channelType = p.dottedName()
	}
	if p.Accept("{") {
		p.parameters(&l.channel)
		p.Expect("}")
	}
	p.arrow()
	l.ends[1] = p.gate()
	return l
}

func (p *parser) arrow() {
	if p.Sees("-->", "<--") {
		p.lacks("one-way connections")
	}
	p.Expect("<-->")
}

func (p *parser) gate() gate {
	g := gate{module: p.Name(), index: p.index()}
	p.Expect(".")
	p.Expect("ethg")
	if !p.Accept("++") {
		if g.port = p.index(); g.port == nil {
			p.Fail("ethg is a gate vector: write ethg++ or give an index")
		}
	}
	return g
}

package ned

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/internal/backend/expr"
	"github.com/fncc-sim/fncc/internal/backend/ini"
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
			where := p.where()
			if f.imports = append(f.imports, p.upTo(";")); digitAfterWildcard.MatchString(f.imports[len(f.imports)-1]) {
				f.oddities = append(f.oddities, where+": opp_run cannot read an import with a digit after a wildcard")
			}
		case p.Sees("@", "property"):
			p.Accept("property")
			p.property(properties{})
		default:
			p.declaration(f.types, nil)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(f.types)) {
		f.oddities = append(f.oddities, f.types[name].repeatedChannelNames()...)
	}
	return f, p.err()
}

var digitAfterWildcard = regexp.MustCompile(`\*\d`)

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

// properties holds the values of each @name(values).
type properties map[string][]string

func (found properties) isOn(name string) bool {
	values, present := found[name]
	return present && !slices.Contains(values, "false")
}

// property reads @name[index](values).
func (p *parser) property(into properties) {
	p.Expect("@")
	name := p.Name()
	if p.Sees("[") {
		p.skipBalanced("[", "]")
	}
	into[name] = nil
	if start := p.Tokens; p.Sees("(") {
		p.skipBalanced("(", ")")
		value := ""
		for i := 1; p.Err == nil && i < len(start)-len(p.Tokens); i++ {
			if token := start[i]; token.Kind == expr.Symbol && (token.Text == "," || token.Text == ")") {
				into[name], value = append(into[name], value), ""
			} else {
				value += token.Text
			}
		}
	}
}

func (p *parser) properties(into properties) properties {
	for p.Sees("@") {
		p.property(into)
	}
	return into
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
	d.isNetwork = p.parameters(&d.body).isOn("isNetwork") || d.keyword == "network"
	p.gates(&d.body)
	if d.inner = map[string]*declaration{}; p.section("types") {
		for !p.atSectionEnd() {
			p.declaration(d.inner, d)
			p.Accept(";")
		}
	}
	for more := p.section("submodules"); more && !p.atSectionEnd(); {
		d.submodules = append(d.submodules, p.submodule())
	}
	d.allowsUnconnected = p.Sees("connections") && p.Peek(1).Text == "allowunconnected"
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

// parameters returns the properties that stand among them.
func (p *parser) parameters(b *body) properties {
	found := properties{}
	for p.section("parameters"); !p.atSectionEnd(); p.Expect(";") {
		if p.Sees("@") {
			p.property(found)
		} else {
			p.parameter(b)
		}
	}
	return found
}

func (p *parser) gates(b *body) {
	for more := p.section("gates"); more && !p.atSectionEnd(); p.Expect(";") {
		g := gateSpec{where: p.where()}
		if p.Sees("input", "output", "inout") {
			g.direction = p.Next().Text
		}
		g.name = p.Name()
		if g.isVector = p.Accept("["); g.isVector {
			if !p.Sees("]") {
				g.size = p.Expr()
			}
			p.Expect("]")
		}
		found := p.properties(properties{})
		g.isLoose = found.isOn("loose") || found.isOn("directIn")
		b.gates = append(b.gates, g)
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
	a.key = string(key)
	found := p.properties(properties{})
	if p.Accept("=") {
		if p.Sees("ask") || (p.Sees("default") && p.Peek(1).Text != "(") {
			p.lacks(`"= ` + p.Peek(0).Text + `" in NED`)
		}
		a.isDefault = p.Accept("default")
		a.value = p.Expr()
		b.assignments = append(b.assignments, a)
	}
	if p.properties(found); kind != "" {
		b.declared = append(b.declared, declared{a.name, strings.Join(found["unit"], ""), a.where, kind, found["enum"]})
	}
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
	p.parameters(&s.body)
	p.gates(&s.body)
	p.Expect("}")
	p.Accept(";")
	return s
}

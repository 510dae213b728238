package ned

import (
	"fmt"

	"github.com/fncc-sim/fncc/internal/backend/expr"
)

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
	arrow := p.Peek(0).Text
	if !p.Sees("<-->", "-->", "<--") {
		p.Fail("expected <-->, --> or <--, found %v", p.Peek(0))
	}
	if p.Next(); p.channelFollows() {
		l.channel = p.channel()
		p.Expect(arrow)
	}
	l.ends[1] = p.gate()
	if l.oneWay = arrow != "<-->"; arrow == "<--" {
		l.ends[0], l.ends[1] = l.ends[1], l.ends[0]
	}
	return l
}

// channelFollows tells a channel from a gate: only a channel leads to a brace, a colon or another arrow.
func (p *parser) channelFollows() bool {
	for ahead := 0; ; ahead++ {
		switch token := p.Peek(ahead); token.Text {
		case "{", ":", "<", "<-->", "-->", "<--":
			return true
		case ".":
		default:
			if token.Kind != expr.Name || token.Text == "if" || token.Text == "for" {
				return false
			}
		}
	}
}

func (p *parser) channel() *channelUse {
	c := &channelUse{}
	if p.Peek(1).Text == ":" && !p.Sees("{") {
		c.name = p.Name()
		p.Next()
	}
	if p.Sees("<") {
		p.lacks("channels whose type is a parameter")
	} else if p.Peek(0).Kind == expr.Name {
		c.typeName = p.dottedName()
	}
	if p.Accept("{") {
		p.parameters(&c.body)
		p.Expect("}")
	}
	return c
}

func (p *parser) gate() gateRef {
	g := gateRef{name: p.Name(), index: p.index()}
	if p.Accept(".") {
		g = gateRef{module: g.name, moduleIndex: g.index, name: p.Name()}
	}
	if g.index == nil && p.Accept("$") {
		if !p.Sees("i", "o") {
			p.Fail("expected $i or $o, found %v", p.Peek(0))
		}
		g.half = "$" + p.Next().Text
	}
	if g.index == nil {
		if g.next = p.Accept("++"); !g.next {
			g.index = p.index()
		}
	}
	return g
}

// repeatedChannelNames looks at the tokens, since OMNeT++ also refuses a type that is never used, and so never parsed here.
func (d *declaration) repeatedChannelNames() (warnings []string) {
	seen := map[string]bool{}
	for i := 2; i < len(d.tokens); i++ {
		arrow, name := d.tokens[i-2].Text, d.tokens[i-1]
		if d.tokens[i].Text != ":" || (arrow != "<-->" && arrow != "-->" && arrow != "<--") {
			continue
		} else if seen[name.Text] {
			warnings = append(warnings, fmt.Sprintf("%s:%d: opp_run refuses the name %s, which is not unique in %s", d.file.path, name.Line, name.Text, d.name))
		}
		seen[name.Text] = true
	}
	return warnings
}

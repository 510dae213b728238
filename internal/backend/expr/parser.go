package expr

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
)

// MaxDepth bounds the nesting of an expression, and the length of a chain of operators.
const MaxDepth = 500

// Expr is a parsed expression: a constant, a name, or an operator or function with its operands.
type Expr struct {
	constant Value
	name     string // a path such as "parent.rack[].size", whose indices are the operands
	operator string
	operands []*Expr
	depth    int
}

// Parser reads tokens. After the first error it sees only the end, so callers
// need to check Err only once, and their loops must stop at the end.
type Parser struct {
	Tokens  []Token
	Err     *SyntaxError
	nesting int
}

// Peek returns the token that is ahead by that many.
func (p *Parser) Peek(ahead int) Token { return p.Tokens[min(ahead, len(p.Tokens)-1)] }

// Next takes a token.
func (p *Parser) Next() Token {
	token := p.Tokens[0]
	if len(p.Tokens) > 1 {
		p.Tokens = p.Tokens[1:]
	}
	return token
}

// AtEnd reports whether no token is left.
func (p *Parser) AtEnd() bool { return p.Tokens[0].Kind == End }

// Sees reports whether the next token is one of these words or symbols.
func (p *Parser) Sees(texts ...string) bool {
	return p.Tokens[0].Kind != Quoted && slices.Contains(texts, p.Tokens[0].Text)
}

// Accept takes the next token if it is this word or symbol.
func (p *Parser) Accept(text string) bool {
	seen := p.Sees(text)
	if seen {
		p.Next()
	}
	return seen
}

// Expect takes this word or symbol, or fails.
func (p *Parser) Expect(text string) {
	if !p.Accept(text) {
		p.Fail("expected %q, found %v", text, p.Peek(0))
	}
}

// Name takes a name, or fails.
func (p *Parser) Name() string {
	if p.Peek(0).Kind != Name {
		p.Fail("expected a name, found %v", p.Peek(0))
	}
	return p.Next().Text
}

// Fail records the first error, at the next token.
func (p *Parser) Fail(format string, args ...any) {
	if p.Err == nil {
		p.Err = &SyntaxError{p.Peek(0).Line, fmt.Sprintf(format, args...)}
		p.Tokens = []Token{{Line: p.Err.Line}}
	}
}

// Parse reads a text that holds one expression.
func Parse(source string) (*Expr, error) {
	tokens, err := Tokenize(source)
	if err != nil {
		return nil, err
	}
	p := &Parser{Tokens: tokens}
	e := p.Expr()
	if !p.AtEnd() {
		p.Fail("unexpected %v after an expression", p.Peek(0))
	}
	if p.Err != nil {
		return nil, p.Err
	}
	return e, nil
}

var precedence = map[string]int{
	"||": 1, "&&": 2, "==": 3, "!=": 3, "<": 4, ">": 4, "<=": 4, ">=": 4, "<=>": 5, "=~": 6,
	"|": 7, "&": 8, "<<": 9, ">>": 9, "+": 10, "-": 10, "*": 11, "/": 11, "%": 11, "^": 12,
}

func (p *Parser) join(operator string, operands ...*Expr) *Expr {
	e := &Expr{operator: operator, operands: operands}
	for _, operand := range operands {
		e.depth = max(e.depth, operand.depth+1)
	}
	p.checkDepth(e.depth)
	return e
}

func (p *Parser) checkDepth(depth int) {
	if depth > MaxDepth {
		p.Fail("the expression is nested deeper than the limit of %d", MaxDepth)
	}
}

// nested bounds the parser's own recursion.
func (p *Parser) nested(read func() *Expr) *Expr {
	p.nesting++
	defer func() { p.nesting-- }()
	p.checkDepth(p.nesting)
	return read()
}

// Expr reads an expression.
func (p *Parser) Expr() *Expr {
	return p.nested(func() *Expr {
		e := p.binary(1)
		if !p.Accept("?") {
			return e
		}
		yes := p.Expr()
		p.Expect(":")
		return p.join("?", e, yes, p.Expr())
	})
}

func (p *Parser) binary(least int) *Expr {
	left := p.unary()
	for p.Peek(0).Kind == Symbol && precedence[p.Peek(0).Text] >= least {
		operator := p.Next().Text
		tighter := precedence[operator] + 1
		if operator == "^" { // groups to the right
			tighter--
		}
		left = p.join(operator, left, p.nested(func() *Expr { return p.binary(tighter) }))
	}
	return left
}

func (p *Parser) unary() *Expr {
	switch token := p.Peek(0); {
	case p.Sees("-", "!", "~"):
		return p.join(p.Next().Text, p.nested(p.unary))
	case p.Accept("("):
		defer p.Expect(")")
		return p.Expr()
	case token.Kind == Number:
		return &Expr{constant: p.quantity()}
	case token.Kind == Quoted:
		return &Expr{constant: text(p.Next().Text)}
	case token.Kind == Name:
		return p.named()
	case p.Sees("[", "{"):
		p.Fail("the engine has no arrays or objects; use opp_run")
	default:
		p.Fail("expected a value, found %v", token)
	}
	return &Expr{}
}

func (p *Parser) named() *Expr {
	name := p.Next().Text
	switch name {
	case "true", "false":
		return &Expr{constant: boolean(name == "true")}
	case "nan":
		return &Expr{constant: double(math.NaN(), p.unit())}
	case "inf":
		return &Expr{constant: double(math.Inf(1), p.unit())}
	}
	var indices []*Expr
	for p.Sees(".", "[") {
		if p.Next().Text == "." {
			name += "." + p.Name()
		} else {
			name, indices = name+"[]", append(indices, p.Expr())
			p.Expect("]")
		}
	}
	if !p.Accept("(") {
		e := p.join("", indices...)
		e.name = name
		return e
	}
	var arguments []*Expr
	for more := !p.Sees(")"); more; more = p.Accept(",") {
		arguments = append(arguments, p.Expr())
	}
	p.Expect(")")
	return p.join(name+"()", arguments...)
}

func (p *Parser) unit() string {
	if p.Peek(0).Kind == Name && !p.Sees("if", "for", "like") {
		return p.Next().Text
	}
	return ""
}

// quantity reads a number with its unit, or a chain such as 1h 30min.
func (p *Parser) quantity() Value {
	total := p.number()
	for total.Unit != "" && p.Peek(0).Kind == Number {
		sum, err := arithmetic("+", total, p.number())
		if err != nil {
			p.Fail("%v", err)
		}
		total = sum
	}
	return total
}

func (p *Parser) number() Value {
	digits := p.Next().Text
	if isHex := strings.ContainsAny(digits, "xX"); isHex || !strings.ContainsAny(digits, ".eE") {
		base := 10
		if isHex {
			digits, base = digits[2:], 16
		}
		n, err := strconv.ParseUint(digits, base, 53)
		if err != nil {
			p.Fail("%s is not a whole number below 2^53", digits)
		}
		return Value{Kind: param.KindInt, Number: float64(n), Unit: p.unit()}
	}
	x, err := strconv.ParseFloat(digits, 64)
	if err != nil {
		p.Fail("the number %s is out of range", digits)
	}
	return double(x, p.unit())
}

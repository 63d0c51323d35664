package kernels

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"

	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/spec"
)

// Formula is a kernel as text.
var Formula = &Kernel{
	Name: "formula", Label: "Anything else, with its kernel as a formula", Argument: Text, Field: "Formula in x and y",
	Says: "the integral of a given formula times the unknown curve",
	Pose: formula,
}

// scope is all that a formula can name.
type scope struct {
	X  float64 `expr:"x"`
	Y  float64 `expr:"y"`
	Pi float64 `expr:"pi"`
}

var ofOne = map[string]func(float64) float64{
	"abs": math.Abs, "acos": math.Acos, "asin": math.Asin, "atan": math.Atan, "cos": math.Cos, "cosh": math.Cosh,
	"erf": math.Erf, "erfc": math.Erfc, "exp": math.Exp, "gamma": math.Gamma, "j0": math.J0, "j1": math.J1,
	"ln": math.Log, "log": math.Log, "log10": math.Log10, "sin": math.Sin, "sinh": math.Sinh, "sqrt": math.Sqrt,
	"tan": math.Tan, "tanh": math.Tanh,
}

var ofTwo = map[string]func(a, b float64) float64{
	"hypot": math.Hypot,
	"max":   math.Max,
	"min":   math.Min,
	"pow":   math.Pow,
}

var operators = strings.Fields("+ - * / ^ ** < <= > >= == != && || ! and or not")

// arithmetic refuses every part of the library's language but numbers, operators, choices and calls. It also
// makes whole numbers real, so that they cannot overflow.
type arithmetic struct{ problem error }

func (a *arithmetic) Visit(node *ast.Node) {
	allowed := true
	switch n := (*node).(type) {
	case *ast.IntegerNode:
		ast.Patch(node, &ast.FloatNode{Value: float64(n.Value)})
	case *ast.IdentifierNode:
		if !slices.Contains([]string{"x", "y", "pi"}, n.Value) && ofOne[n.Value] == nil && ofTwo[n.Value] == nil {
			a.problem = fmt.Errorf("has the name %q; use x for the unknown's place, y for the datum's, pi, and "+
				"functions such as exp, sqrt and sin", n.Value)
		}
	case *ast.BinaryNode:
		allowed = slices.Contains(operators, n.Operator)
	case *ast.BuiltinNode:
		allowed = ofOne[n.Name] != nil || ofTwo[n.Name] != nil
	case *ast.FloatNode, *ast.UnaryNode, *ast.ConditionalNode, *ast.CallNode:
	default:
		allowed = false
	}
	if !allowed {
		a.problem = errors.New("may hold only numbers, x, y, functions, + - * / ^, and choices such as x < y ? 1 : 0")
	}
}

// Compile checks a formula. Its error follows the formula's text.
func Compile(text string) (*vm.Program, error) {
	const longest = 1000
	if len(text) > longest {
		return nil, fmt.Errorf("is longer than %d letters; give the kernel as a table", longest)
	}
	unread := func(err error) error {
		why, _, _ := strings.Cut(err.Error(), "\n")
		return fmt.Errorf("cannot be read (%s); write it as in exp(-y/x), with * for each product", why)
	}
	tree, err := parser.Parse(text)
	if err != nil {
		return nil, unread(err)
	}
	check := &arithmetic{}
	if ast.Walk(&tree.Node, check); check.problem != nil {
		return nil, check.problem
	}
	options := []expr.Option{
		expr.Env(scope{}),
		expr.DisableAllBuiltins(),
		expr.Patch(check),
		expr.AsKind(reflect.Float64),
	}
	// The library passes arguments as any. It has checked them against the function's type.
	for name, f := range ofOne {
		options = append(options, expr.Function(name, func(v ...any) (any, error) { return f(real64(v[0])), nil }, f))
	}
	for name, f := range ofTwo {
		options = append(options,
			expr.Function(name, func(v ...any) (any, error) { return f(real64(v[0]), real64(v[1])), nil }, f))
	}
	program, err := expr.Compile(text, options...)
	if err != nil {
		return nil, unread(err)
	}
	return program, nil
}

func real64(v any) float64 {
	if f, ok := v.(float64); ok {
		return f
	}
	return math.NaN()
}

func formula(ctx context.Context, in Input) (*Model, error) {
	if err := needsY(in, "values of y"); err != nil {
		return nil, err
	}
	program, err := Compile(in.Formula)
	if err != nil {
		return nil, fmt.Errorf("the formula %w", err)
	}
	m, err := newModel(in, Even, "")
	if err != nil {
		return nil, err
	}
	m.X, m.YAxis, m.Amount = Quantity{Name: "x"}, Quantity{Name: cmp.Or(in.YName, "y")}, "Amount"
	own, scale := Range{in.Y[0], in.Y[len(in.Y)-1]}, Linear
	if r := in.Range; r == (Range{}) && m.LogY || r.Low > 0 && r.High >= 100*r.Low {
		own.Low, scale = firstPositive(in.Y), Log
	}
	pose := func(own Range, scale Scale, why string) (Model, error) {
		trial := *m
		trial.Guesses = slices.Clone(m.Guesses)
		if err := trial.setGrid(in, own, scale, usualCells, why); err != nil {
			return trial, err
		}
		return trial, trial.evaluate(ctx, program)
	}
	best, err := pose(own, scale, "it is that of y")
	if err == nil && in.Range == (Range{}) {
		// x is often a rate where y is a time.
		const clearly = 2
		if rates, err := pose(
			Range{0.3 / own.High, 1 / firstPositive(in.Y)},
			Log,
			"it fits better than that of y",
		); err == nil &&
			clearly*rates.leastMisfit() < best.leastMisfit() {
			best = rates
		}
		best.Messages = append(
			best.Messages,
			message.Warn(fmt.Sprintf("A formula does not say where x lies, so it was "+
				"sought from %.3g to %.3g. If it lies elsewhere, give its range", best.Grid.At(0, -0.5),
				best.Grid.At(usualCells-1, 0.5))).See("range"),
		)
	}
	best.readTotals(in)
	return &best, err
}

// evaluate sets the kernel. It may jump, or be infinite at a point, so it is averaged over each cell while that is cheap.
func (m *Model) evaluate(ctx context.Context, program *vm.Program) error {
	points := acrossCell
	if len(m.Data) > 1000 {
		points = []float64{0}
	}
	var places []float64
	for j := range m.Grid.X {
		for _, p := range points {
			places = append(places, m.Grid.At(j, p))
		}
	}
	err := m.fill(func(dst []float64, i int) {
		var machine vm.VM
		at := &scope{Y: m.Y[i], Pi: math.Pi}
		for k := 0; k < len(places) && ctx.Err() == nil; k++ {
			at.X = places[k]
			v, _ := machine.Run(program, at) // an error leaves no number, which is told below
			dst[k/len(points)] += real64(v) / float64(len(points))
		}
	})
	for i, row := range m.Kernel {
		if j := slices.IndexFunc(row, func(v float64) bool { return !number.Finite(v * v) }); j >= 0 {
			return message.Say(fmt.Sprintf("the formula is not finite near x = %s and y = %g, as when it divides "+
				"by zero or takes the root of a negative number; change it, or the range of x",
				spec.Format(spec.Rounded(m.Grid.X[j], 4)), m.Y[i])).See("range")
		}
	}
	return errors.Join(err, ctx.Err())
}

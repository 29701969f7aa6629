//! A formula's tree to graph nodes: names resolved, definitions and functions expanded.

use super::delay::{FIRST_LAG, Lag, MOST_LAGS, lag_in};
use super::draw::{Distribution, Draw};
use super::noise::{FIRST_SOURCE, MOST_SOURCES};
use super::parameters::parameters_in;
use super::scope::{Instance, Meaning, Scope, indexed_name};
use super::suggest;
use crate::expr::number::nearly_whole;
use crate::expr::syntax::{Expr, Form, Loop, Role, Statement};
use crate::expr::{Binary, Diagnostic, Graph, Id, Node, Span, Unary};
use rustc_hash::FxHashMap;

/// Levels of formula, counted through definitions and function calls.
const MAX_DEPTH: usize = 500;
/// Terms in the whole model, once sums and functions are expanded.
const MAX_TERMS: usize = 2_000_000;
/// An `f64` holds every whole number below this.
const LARGEST_INDEX: f64 = 1e15;

type Lowered<T = Id> = Result<T, Diagnostic>;
type Indices<'a> = Vec<(&'a str, i64)>;

/// The function arguments and loop indices in force, the innermost last.
#[derive(Default)]
struct Locals<'a> {
    values: Vec<(&'a str, Id)>,
    in_loop: bool,
}

/// A name whose body is being lowered. A definition and a function may share a name.
#[derive(Clone, Copy, PartialEq)]
enum Expansion<'a> {
    Definition(&'a str),
    Function(&'a str),
}

impl Expansion<'_> {
    fn quoted(&self) -> String {
        let (Expansion::Definition(name) | Expansion::Function(name)) = self;
        format!("`{name}`")
    }
}

/// Lowers the formulas of one scope into one graph.
pub struct Lowering<'a, 'g> {
    pub graph: &'g mut Graph,
    scope: &'a Scope<'a>,
    /// Each definition, once it is lowered.
    definitions: Vec<Option<Id>>,
    /// The result of each call of the model's functions so far, by name and arguments.
    calls: FxHashMap<(&'a str, Vec<Id>), Id>,
    /// The definitions and functions being expanded, to find circles.
    open: Vec<Expansion<'a>>,
    depth: usize,
    terms: usize,
    /// The parameters met in indices.
    pub counts: Vec<usize>,
    /// Draw k stands in a formula as the variable after the last, plus k.
    pub draws: Vec<(Draw, Span)>,
    /// These, and the numbers of the sources of noise, each with the place of its first use.
    pub lags: Vec<(Lag, Span)>,
    pub sources: Vec<(i64, Span)>,
}

impl<'a, 'g> Lowering<'a, 'g> {
    pub fn new(graph: &'g mut Graph, scope: &'a Scope<'a>) -> Self {
        Self {
            graph,
            scope,
            definitions: vec![None; scope.definitions.len()],
            calls: FxHashMap::default(),
            open: Vec::new(),
            depth: 0,
            terms: 0,
            counts: Vec::new(),
            draws: Vec::new(),
            lags: Vec::new(),
            sources: Vec::new(),
        }
    }

    pub fn formula<'e>(&mut self, formula: &'e Expr, indices: &[(&'e str, i64)]) -> Lowered {
        let values = indices
            .iter()
            .map(|&(name, value)| (name, self.graph.constant(value as f64)))
            .collect();
        self.lower(
            formula,
            &mut Locals {
                values,
                in_loop: !indices.is_empty(),
            },
        )
    }

    pub fn instance(&mut self, instance: &Instance) -> Lowered {
        self.formula(&instance.statement.body, &instance.indices)
    }

    pub fn definition(&mut self, index: usize) -> Lowered {
        if let Some(id) = self.definitions[index] {
            return Ok(id);
        }

        let instance = &self.scope.definitions[index];
        let expansion = Expansion::Definition(&instance.name);
        let id = self.expanding(expansion, instance.statement.name_span, |this| {
            this.instance(instance)
        })?;
        self.definitions[index] = Some(id);
        Ok(id)
    }

    /// Finds the mistakes in functions that nothing calls yet.
    pub fn check_functions(&mut self, statements: &'a [Statement]) -> Lowered<()> {
        for statement in statements {
            if let Role::Function(names) = &statement.role
                && !self.calls.keys().any(|(name, _)| *name == statement.name)
            {
                self.expand_function(statement, names, vec![Id::ONE; names.len()])?;
            }
        }
        Ok(())
    }

    /// `None` for a formula that depends on the variables or on time.
    pub fn value_of(&self, id: Id) -> Option<f64> {
        self.graph.fixed_value(id, &self.scope.parameters.values)
    }

    /// A count that is made of parameters, which must then stay whole numbers.
    pub fn count(&mut self, formula: &Expr) -> Lowered<i64> {
        let id = self.formula(formula, &[])?;
        self.as_index(id, formula.span).map_err(|_| {
            Diagnostic::new(
                formula.span,
                "this must be a whole number, made of parameters",
            )
        })
    }

    pub fn whole_number<'e>(
        &mut self,
        formula: &'e Expr,
        indices: &[(&'e str, i64)],
    ) -> Lowered<i64> {
        let id = self.formula(formula, indices)?;
        self.as_index(id, formula.span)
    }

    /// Every combination of the loops' indices, the last varying fastest.
    pub fn index_values<'e>(
        &mut self,
        loops: &'e [Loop],
        limit: usize,
    ) -> Lowered<Vec<Indices<'e>>> {
        let mut combinations = vec![Vec::new()];
        for range in loops {
            let mut longer = Vec::new();
            for outer in &combinations {
                let from = self.whole_number(&range.from, outer)?;
                let to = self.whole_number(&range.to, outer)?;
                for value in from..=to {
                    if longer.len() == limit {
                        let message = format!("this range is too long: the limit is {limit}");
                        return Err(Diagnostic::new(range.to.span, message));
                    }
                    longer.push([outer.as_slice(), &[(range.index.as_str(), value)]].concat());
                }
            }
            combinations = longer;
        }
        Ok(combinations)
    }

    /// The value of a lowered index. The parameters that it is made of join `counts`.
    pub fn as_index(&mut self, id: Id, span: Span) -> Lowered<i64> {
        if self.graph.as_constant(id).is_none() {
            for parameter in parameters_in(self.graph, id) {
                if !self.counts.contains(&parameter) {
                    self.counts.push(parameter);
                }
            }
        }

        let Some(value) = self.graph.fixed_value(id, &self.scope.parameters.values) else {
            return Err(Diagnostic::new(
                span,
                "an index cannot depend on the variables or on time",
            ));
        };
        if value.is_nan() {
            return Err(Diagnostic::new(
                span,
                "an index here must be made of plain numbers",
            ));
        }
        match nearly_whole(value) {
            Some(whole) if whole.abs() < LARGEST_INDEX => Ok(whole as i64),
            _ => Err(Diagnostic::new(
                span,
                format!("an index must be a whole number, and this is {value}"),
            )),
        }
    }

    /// Lowers the body of a definition or a function, unless that leads back to itself.
    fn expanding(
        &mut self,
        expansion: Expansion<'a>,
        span: Span,
        body: impl FnOnce(&mut Self) -> Lowered,
    ) -> Lowered {
        if let Some(first) = self.open.iter().position(|open| *open == expansion) {
            let circle: Vec<String> = self.open[first..]
                .iter()
                .chain([&expansion])
                .map(Expansion::quoted)
                .collect();
            return Err(Diagnostic::new(
                span,
                format!("circular definition: {}", circle.join(" needs ")),
            ));
        }

        self.open.push(expansion);
        let id = body(self)?;
        self.open.pop();
        Ok(id)
    }

    fn check_limits(&self, span: Span) -> Lowered<()> {
        if self.depth > MAX_DEPTH {
            let message = format!(
                "definitions and functions are nested too deeply: the limit is {MAX_DEPTH} \
                 levels"
            );
            return Err(Diagnostic::new(span, message));
        }
        if self.terms > MAX_TERMS {
            let message = format!("the model is too large: the limit is {MAX_TERMS} terms");
            return Err(Diagnostic::new(span, message));
        }
        Ok(())
    }

    fn lower<'e>(&mut self, formula: &'e Expr, locals: &mut Locals<'e>) -> Lowered {
        self.depth += 1;
        self.terms += 1;
        self.check_limits(formula.span)?;

        let id = match &formula.form {
            Form::Number(value) => self.graph.constant(*value),
            Form::Name(name, indices) => self.name(name, indices, formula.span, locals)?,
            Form::Call(name, arguments) => self.call(name, arguments, formula.span, locals)?,
            Form::AtTime(quantity, time) => {
                let present = self.lower(quantity, locals)?;
                let time = self.lower(time, locals)?;
                self.at_time(present, time, formula.span)?
            }
            Form::Negate(operand) => {
                let operand = self.lower(operand, locals)?;
                self.graph.neg(operand)
            }
            Form::Chain(first, rest) => self.chain(first, rest, locals)?,
            Form::Sum(range, term) => self.sum(range, term, locals)?,
        };

        self.depth -= 1;
        Ok(id)
    }

    fn chain<'e>(
        &mut self,
        first: &'e Expr,
        rest: &'e [(Binary, Expr)],
        locals: &mut Locals<'e>,
    ) -> Lowered {
        let mut result = self.lower(first, locals)?;
        let mut last_compared = None;
        for (op, operand) in rest {
            let operand = self.lower(operand, locals)?;
            result = match last_compared {
                // `a < b < c` means what it does on paper.
                Some(middle) => {
                    let next = self.graph.binary(*op, middle, operand);
                    self.graph.binary(Binary::And, result, next)
                }
                None => self.graph.binary(*op, result, operand),
            };
            last_compared = op.is_comparison().then_some(operand);
        }
        Ok(result)
    }

    fn index<'e>(&mut self, formula: &'e Expr, locals: &mut Locals<'e>) -> Lowered<i64> {
        let id = self.lower(formula, locals)?;
        self.as_index(id, formula.span)
    }

    fn sum<'e>(&mut self, range: &'e Loop, term: &'e Expr, locals: &mut Locals<'e>) -> Lowered {
        let was_in_loop = std::mem::replace(&mut locals.in_loop, true);
        let from = self.index(&range.from, locals)?;
        let to = self.index(&range.to, locals)?;

        let mut total = Id::ZERO;
        for value in from..=to {
            locals
                .values
                .push((&range.index, self.graph.constant(value as f64)));
            let term = self.lower(term, locals)?;
            total = self.graph.add(total, term);
            locals.values.pop();
        }

        locals.in_loop = was_in_loop;
        Ok(total)
    }

    fn name<'e>(
        &mut self,
        base: &str,
        indices: &'e [Expr],
        span: Span,
        locals: &mut Locals<'e>,
    ) -> Lowered {
        if indices.is_empty()
            && let Some((_, id)) = locals.values.iter().rfind(|(local, _)| *local == base)
        {
            return Ok(*id);
        }

        let name = self.full_name(base, indices, span, locals)?;
        match self.scope.meaning(&name) {
            Some(Meaning::Variable(index)) => Ok(self.graph.variable(index)),
            Some(Meaning::Parameter(index)) => Ok(self.graph.insert(Node::Parameter(index))),
            Some(Meaning::Definition(index)) => self.definition(index),
            Some(Meaning::Driver(index)) => {
                let time = self.graph.insert(Node::Time);
                Ok(self.scope.drivers[index].table.formula(self.graph, time))
            }
            None if name == "t" => Ok(self.graph.insert(Node::Time)),
            None if name == "pi" || name == "π" => Ok(self.graph.insert(Node::Pi)),
            None => {
                let locals: Vec<&str> = locals.values.iter().map(|(name, _)| *name).collect();
                Err(suggest::unknown_name(&name, span, self.scope, &locals))
            }
        }
    }

    /// `x[i+1]` as `x[3]`.
    fn full_name<'e>(
        &mut self,
        base: &str,
        indices: &'e [Expr],
        span: Span,
        locals: &mut Locals<'e>,
    ) -> Lowered<String> {
        let position: Lowered<Vec<i64>> = indices
            .iter()
            .map(|index| self.index(index, locals))
            .collect();
        let name = position.map(|position| indexed_name(base, &position));

        // In `r*x[1 - x]` the brackets were meant for a product, whatever is wrong with the index.
        let is_known = |name: &str| self.scope.meaning(name).is_some();
        if !indices.is_empty() && is_known(base) && !name.as_deref().is_ok_and(is_known) {
            let message = format!("`{base}` is not a list; did you mean `{base}*[…]`?");
            return Err(Diagnostic::new(span, message));
        }
        name
    }

    /// A function of the model hides a built-in one of the same name.
    fn call<'e>(
        &mut self,
        name: &str,
        arguments: &'e [Expr],
        span: Span,
        locals: &mut Locals<'e>,
    ) -> Lowered {
        let takes = |wanted: usize| check_argument_count(name, wanted, arguments.len(), span);

        if let Some(&statement) = self.scope.functions.get(name)
            && let Role::Function(names) = &statement.role
        {
            takes(names.len())?;
            let values = self.all(arguments, locals)?;
            return self.expand_function(statement, names, values);
        }
        if let Some(op) = Unary::named(name) {
            takes(1)?;
            let argument = self.lower(&arguments[0], locals)?;
            return Ok(self.graph.unary(op, argument));
        }
        if let Some(distribution) = Distribution::named(name) {
            takes(match distribution {
                Distribution::Poisson => 1,
                Distribution::Uniform if arguments.is_empty() => 0,
                _ => 2,
            })?;
            let values = self.all(arguments, locals)?;
            return Ok(self.draw(distribution, &values, span));
        }

        match name {
            "if" => {
                takes(3)?;
                self.conditional(arguments, locals)
            }
            "min" | "max" => {
                takes(arguments.len().max(2))?;
                let op = if name == "min" {
                    Binary::Min
                } else {
                    Binary::Max
                };
                let values = self.all(arguments, locals)?;
                Ok(values[1..]
                    .iter()
                    .fold(values[0], |a, &b| self.graph.binary(op, a, b)))
            }
            "sec" | "csc" | "cot" | "sech" | "csch" | "coth" => {
                takes(1)?;
                let argument = self.lower(&arguments[0], locals)?;
                Ok(reciprocal_function(self.graph, name, argument))
            }
            "mod" => {
                takes(2)?;
                let values = self.all(arguments, locals)?;
                Ok(self.graph.modulo(values[0], values[1]))
            }
            _ if self.is_present_value(name, arguments) => self.name(name, &[], span, locals),
            "noise" => {
                takes(1)?;
                self.noise(&arguments[0], span, locals)
            }
            _ => self.earlier_value(name, arguments, span, locals),
        }
    }

    fn varies(&self, name: &str) -> bool {
        matches!(
            self.scope.meaning(name),
            Some(Meaning::Variable(_) | Meaning::Definition(_) | Meaning::Driver(_))
        )
    }

    /// Papers write the present value as `x(t)`.
    fn is_present_value(&self, name: &str, arguments: &[Expr]) -> bool {
        self.varies(name) && matches!(arguments, [time] if time.as_name() == Some("t"))
    }

    /// `x(t - 1)`. Any other argument is more likely a product that lacks its `*`.
    fn earlier_value<'e>(
        &mut self,
        name: &str,
        arguments: &'e [Expr],
        span: Span,
        locals: &mut Locals<'e>,
    ) -> Lowered {
        match arguments {
            [time] if self.varies(name) && time.starts_with_time() => {
                let present = self.name(name, &[], span, locals)?;
                let time = self.lower(time, locals)?;
                self.at_time(present, time, span)
            }
            _ => Err(suggest::unknown_function(name, arguments, span, self.scope)),
        }
    }

    /// A formula with `time` in place of t, in its variables too.
    fn at_time(&mut self, formula: Id, time: Id, span: Span) -> Lowered {
        let mut earlier: FxHashMap<Id, Id> = FxHashMap::default();
        for id in self.graph.reachable(&[formula]) {
            let node = self.graph.node(id);
            let new = match (node, lag_in(node)) {
                (Node::Time, _) => time,
                (_, Some(number)) => {
                    let (lag, _) = self.lags[number];
                    let still_earlier = self.at_time(lag.time, time, span)?;
                    self.lag(lag.variable, still_earlier, span)?
                }
                (Node::Variable(variable), None) => self.lag(variable, time, span)?,
                _ => self.graph.insert(node.map(|operand| earlier[&operand])),
            };
            earlier.insert(id, new);
        }
        Ok(earlier[&formula])
    }

    /// The variable that stands for a lag.
    fn lag(&mut self, variable: usize, time: Id, span: Span) -> Lowered {
        let refuse = |message: &str| Err(Diagnostic::new(span, message));
        let count = self.scope.variables.len();
        let is_input = |node: Node| matches!(node, Node::Variable(index) if index >= count);
        if variable >= count {
            return refuse("noise or a random draw has no earlier value");
        }
        if self.graph.mentions(&[time], is_input) {
            return refuse("the length of a delay can depend only on t and the present values");
        }

        let lag = Lag::new(self.graph, variable, time);
        if lag.length == Some(Id::ZERO) {
            return Ok(self.graph.variable(variable));
        }
        let number = place_among(&mut self.lags, lag, span);
        if number == MOST_LAGS {
            return refuse(&format!(
                "the model has too many delays: the limit is {MOST_LAGS}"
            ));
        }
        Ok(self.graph.variable(FIRST_LAG + number))
    }

    /// The variable that stands for a source of white noise.
    fn noise<'e>(&mut self, number: &'e Expr, span: Span, locals: &mut Locals<'e>) -> Lowered {
        let id = self.lower(number, locals)?;
        let source = self.as_index(id, number.span).map_err(|_| {
            let message = "`noise` takes the number of its source, as in `s*x*noise(1)`";
            Diagnostic::new(number.span, message)
        })?;

        let place = place_among(&mut self.sources, source, span);
        if place == MOST_SOURCES {
            let message =
                format!("there are too many sources of noise: the limit is {MOST_SOURCES}");
            return Err(Diagnostic::new(span, message));
        }
        Ok(self.graph.variable(FIRST_SOURCE + place))
    }

    fn all<'e>(&mut self, formulas: &'e [Expr], locals: &mut Locals<'e>) -> Lowered<Vec<Id>> {
        formulas
            .iter()
            .map(|formula| self.lower(formula, locals))
            .collect()
    }

    /// The variable that stands for a new draw. Missing arguments are 0 and 1, as in `uniform()`.
    fn draw(&mut self, distribution: Distribution, values: &[Id], span: Span) -> Id {
        let first = values.first().copied().unwrap_or(Id::ZERO);
        let second = values.get(1).copied().unwrap_or(Id::ONE);

        let variable = self.scope.variables.len() + self.draws.len();
        self.draws.push((
            Draw {
                distribution,
                arguments: [first, second],
            },
            span,
        ));
        self.graph.variable(variable)
    }

    fn conditional<'e>(&mut self, arguments: &'e [Expr], locals: &mut Locals<'e>) -> Lowered {
        let condition = self.lower(&arguments[0], locals)?;

        // Decided now in a loop, so that `if(i > 1, x[i-1], 0)` never asks for `x[0]`.
        if locals.in_loop
            && let Some(holds) = self
                .graph
                .fixed_value(condition, &self.scope.parameters.values)
            && !holds.is_nan()
        {
            let branch = if holds != 0.0 {
                &arguments[1]
            } else {
                &arguments[2]
            };
            return self.lower(branch, locals);
        }

        let branches = self.all(&arguments[1..], locals)?;
        Ok(self
            .graph
            .insert(Node::If(condition, branches[0], branches[1])))
    }

    /// The body of one of the model's functions, with `values` for the arguments called `names`.
    fn expand_function(
        &mut self,
        function: &'a Statement,
        names: &'a [String],
        values: Vec<Id>,
    ) -> Lowered {
        let bound = names
            .iter()
            .map(String::as_str)
            .zip(values.iter().copied())
            .collect();
        let call = (function.name.as_str(), values);
        if let Some(&id) = self.calls.get(&call) {
            return Ok(id);
        }

        let mut locals = Locals {
            values: bound,
            in_loop: false,
        };
        let draws_before = self.draws.len();
        let expansion = Expansion::Function(&function.name);
        let id = self.expanding(expansion, function.name_span, |this| {
            this.lower(&function.body, &mut locals)
        })?;

        // A function that draws does so afresh at each call.
        if self.draws.len() == draws_before {
            self.calls.insert(call, id);
        }
        Ok(id)
    }
}

fn check_argument_count(function: &str, wanted: usize, given: usize, span: Span) -> Lowered<()> {
    if given == wanted {
        return Ok(());
    }
    let plural = if wanted == 1 { "" } else { "s" };
    Err(Diagnostic::new(
        span,
        format!("`{function}` takes {wanted} argument{plural}, not {given}"),
    ))
}

/// `sec`, `csc`, `cot` or one of their hyperbolic forms, as a quotient.
fn reciprocal_function(graph: &mut Graph, name: &str, argument: Id) -> Id {
    let above = if name == "cot" {
        graph.unary(Unary::Cos, argument)
    } else {
        Id::ONE
    };
    let divisor = match name {
        "sec" => Unary::Cos,
        "csc" | "cot" => Unary::Sin,
        "sech" => Unary::Cosh,
        "csch" => Unary::Sinh,
        _ => Unary::Tanh,
    };
    let below = graph.unary(divisor, argument);
    graph.div(above, below)
}

/// Adds `item` if it is new.
fn place_among<T: PartialEq>(list: &mut Vec<(T, Span)>, item: T, span: Span) -> usize {
    let known = list.iter().position(|(earlier, _)| *earlier == item);
    known.unwrap_or_else(|| {
        list.push((item, span));
        list.len() - 1
    })
}

//! What counts as one parameter.
//!
//! The symmetries depend on it. If `alpha` stands only in `gamma + alpha`, that sum is better taken
//! whole; if `K` is given as `r/c`, it is better spelt out. So a model is read in several ways.

use crate::expr::{Binary, Graph, Id, Node, Summand, Unary, Uses};
use crate::model::{Model, Parameters};
use crate::sorting::Arrange;
use rustc_hash::{FxHashMap, FxHashSet};

/// Like terms are not looked for in a longer sum.
const MOST_TERMS_COLLECTED: usize = 64;

/// A model's formulas, in which `Node::Parameter(k)` is symbol k.
#[derive(Clone)]
pub struct Reading {
    pub graph: Graph,
    /// As `equations_of` lists them.
    pub equations: Vec<Id>,
    pub definitions: Vec<Id>,
    /// The model's own parameters come first.
    pub symbols: Vec<Symbol>,
    pub dimension: usize,
    pub is_discrete: bool,
    /// Whether x may have a dimension in x^θ, where θ is a parameter.
    pub has_symbolic_powers: bool,
}

#[derive(Clone)]
pub struct Symbol {
    /// In the model's own parameters.
    pub formula: Id,
    pub value: f64,
    /// The parameters that it could be named after, the best first.
    pub namesakes: Vec<usize>,
}

/// Which formulas of the parameters alone are taken whole.
#[derive(Clone, Copy, PartialEq)]
enum Merging {
    /// Those with a parameter that stands nowhere else.
    Private,
    All,
}

/// A flow's rates or a map's next values, and after them those of a repeated step.
pub fn equations_of(model: &Model) -> Vec<Id> {
    match (&model.form.repeat, &model.form.next) {
        (Some(repeat), _) => [&repeat.slow[..], &repeat.fast].concat(),
        (None, Some(next)) => next.clone(),
        (None, None) => model.rates.clone(),
    }
}

impl Reading {
    /// Every reading that differs from the earlier ones, the nearest to the text first.
    pub fn all(model: &Model) -> impl Iterator<Item = Reading> {
        let mut readings = vec![Reading::as_typed(model)];
        let mut vary = |change: &dyn Fn(&Reading) -> Vec<Reading>| {
            let changed: Vec<Reading> = readings.iter().flat_map(change).collect();
            readings.extend(changed);
        };

        vary(&|reading| Vec::from_iter(reading.with_parameters_spelt_out(&model.parameters)));
        vary(&|reading| {
            let collected = reading.with_like_terms_collected();
            let merged = [Merging::Private, Merging::All].map(|how| collected.merged(how));
            let mut merged: Vec<Reading> = merged.into_iter().flatten().collect();
            merged.dedup_by_key(|reading| reading.symbols.len());
            merged
        });
        vary(&|reading| Vec::from_iter(reading.with_symbols_positive()));
        vary(&|reading| Vec::from_iter(reading.with_symbolic_powers()));
        readings.into_iter()
    }

    fn as_typed(model: &Model) -> Reading {
        let mut graph = model.graph.clone();
        let mut symbols = Vec::new();
        for (index, &value) in model.parameters.values.iter().enumerate() {
            symbols.push(Symbol {
                formula: graph.insert(Node::Parameter(index)),
                value,
                namesakes: vec![index],
            });
        }

        Reading {
            graph,
            equations: equations_of(model),
            definitions: model.definitions.iter().map(|(_, id)| *id).collect(),
            symbols,
            dimension: model.variables.len(),
            is_discrete: model.form.next.is_some(),
            has_symbolic_powers: false,
        }
    }

    /// The same change to the equations and the definitions, which keeps each a part of the other.
    fn change_formulas(&mut self, change: impl FnOnce(&mut Graph, &[Id]) -> Vec<Id>) {
        let roots = [&self.equations[..], &self.definitions].concat();
        let mut changed = change(&mut self.graph, &roots);
        self.definitions = changed.split_off(self.equations.len());
        self.equations = changed;
    }

    fn add_symbol(&mut self, symbol: Symbol) -> Id {
        self.symbols.push(symbol);
        self.graph.insert(Node::Parameter(self.symbols.len() - 1))
    }

    fn with_parameters_spelt_out(&self, parameters: &Parameters) -> Option<Reading> {
        let mut reading = self.clone();
        reading.change_formulas(|graph, roots| parameters.in_independent(graph, roots));

        let is_readable = reading.graph.written_size(&reading.equations) <= super::MOST_PARTS;
        (is_readable && reading.equations != self.equations).then_some(reading)
    }

    fn with_like_terms_collected(&self) -> Reading {
        let mut reading = self.clone();
        reading.change_formulas(|graph, roots| {
            graph.rewrite(roots, |graph, node| match node {
                Node::Binary(Binary::Add | Binary::Sub, ..) => {
                    let sum = graph.insert(node);
                    collected(graph, sum)
                }
                _ => None,
            })
        });
        reading
    }

    /// With a symbol for some of the sums and functions that are made of parameters alone.
    fn merged(&self, merging: Merging) -> Option<Reading> {
        let values: Vec<f64> = self.symbols.iter().map(|symbol| symbol.value).collect();
        let mut reading = self.clone();
        let Occurrences {
            mut compounds,
            bare,
        } = self.occurrences();

        let mut replacements = FxHashMap::default();
        while let Some((place, namesakes)) = self.next_to_merge(&compounds, &bare, merging) {
            let formula = compounds.remove(place);
            let symbol = reading.add_symbol(Symbol {
                formula,
                value: self.graph.fixed_value(formula, &values)?,
                namesakes,
            });
            replacements.insert(formula, symbol);
        }
        if replacements.is_empty() {
            return None;
        }

        reading.change_formulas(|graph, roots| replaced(graph, roots, replacements));
        Some(reading)
    }

    fn occurrences(&self) -> Occurrences {
        let graph = &self.graph;
        let mut found = Occurrences::default();
        let mut seen = FxHashSet::default();

        let mut pending = self.equations.clone();
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            let node = graph.node(id);
            let is_product = matches!(
                node,
                Node::Binary(Binary::Mul | Binary::Div, ..)
                    | Node::Power(..)
                    | Node::Unary(Unary::Neg, _)
            );

            if let Node::Parameter(index) = node {
                found.bare.insert(index);
            } else if is_product || graph.uses(id) != Uses::NOTHING {
                pending.extend(node.operands());
            } else if !graph.parameters_named(&[id]).is_empty() {
                found.compounds.push(id);
            }
        }
        found.compounds.sort_unstable();
        found
    }

    /// The place of a compound to take whole, and its parameters with the private ones first.
    fn next_to_merge(
        &self,
        compounds: &[Id],
        bare: &FxHashSet<usize>,
        merging: Merging,
    ) -> Option<(usize, Vec<usize>)> {
        let mut named: Vec<Vec<usize>> = compounds
            .iter()
            .map(|&id| self.graph.parameters_named(&[id]))
            .collect();
        let mut holders: FxHashMap<usize, usize> = FxHashMap::default();
        for &index in named.iter().flatten() {
            *holders.entry(index).or_default() += 1;
        }
        let is_private = |index: &usize| holders[index] == 1 && !bare.contains(index);

        let place = match named
            .iter()
            .position(|inside| inside.iter().any(is_private))
        {
            Some(place) => place,
            None if merging == Merging::All && !compounds.is_empty() => 0,
            None => return None,
        };
        let mut namesakes = named.swap_remove(place);
        namesakes.arrange_by_key(|index| !is_private(index));
        Some((place, namesakes))
    }

    /// A unit must be positive, so a negative symbol p can only give one as −p.
    fn with_symbols_positive(&self) -> Option<Reading> {
        let mut reading = self.clone();
        let mut replacements = FxHashMap::default();
        for index in self.graph.parameters_named(&self.equations) {
            let symbol = &self.symbols[index];
            if symbol.value >= 0.0 {
                continue;
            }

            let formula = match self.graph.node(symbol.formula) {
                Node::Binary(Binary::Sub, a, b) => reading.graph.sub(b, a),
                _ => reading.graph.neg(symbol.formula),
            };
            let size = reading.add_symbol(Symbol {
                formula,
                value: -symbol.value,
                namesakes: symbol.namesakes.clone(),
            });
            let old = reading.graph.insert(Node::Parameter(index));
            replacements.insert(old, reading.graph.neg(size));
        }
        if replacements.is_empty() {
            return None;
        }

        reading.change_formulas(|graph, roots| replaced(graph, roots, replacements));
        Some(reading)
    }

    fn with_symbolic_powers(&self) -> Option<Reading> {
        let is_symbolic_power = |node| match node {
            Node::Binary(Binary::Pow, _, exponent) => {
                !self.graph.parameters_named(&[exponent]).is_empty()
            }
            _ => false,
        };
        let has_any = self.graph.mentions(&self.equations, is_symbolic_power);
        has_any.then(|| Reading {
            has_symbolic_powers: true,
            ..self.clone()
        })
    }
}

/// How the parameters stand in the equations.
#[derive(Default)]
struct Occurrences {
    /// The largest sums and functions that are made of parameters alone.
    compounds: Vec<Id>,
    /// The parameters that stand anywhere outside those.
    bare: FxHashSet<usize>,
}

/// `roots` with whole parts replaced. An outer part goes before one inside it.
fn replaced(graph: &mut Graph, roots: &[Id], mut rebuilt: FxHashMap<Id, Id>) -> Vec<Id> {
    for id in graph.reachable(roots) {
        if !rebuilt.contains_key(&id) {
            let node = graph.node(id).map(|operand| rebuilt[&operand]);
            rebuilt.insert(id, graph.insert(node));
        }
    }
    roots.iter().map(|root| rebuilt[root]).collect()
}

/// The terms of a sum that differ only in their coefficients.
struct LikeTerms {
    /// Sorted, so that x·y is like y·x.
    varying: Vec<(Id, i32)>,
    coefficients: Vec<Summand>,
    first: Summand,
}

/// a·x + b·x as (a + b)·x. A sum of parameters is put in one order, so that a + b is b + a. `None`
/// where there is nothing to do.
fn collected(graph: &mut Graph, sum: Id) -> Option<Id> {
    let summands = graph.summands(sum, |_| false);
    if summands.len() > MOST_TERMS_COLLECTED {
        return None;
    }
    if graph.uses(sum) == Uses::NOTHING {
        return Some(in_order(graph, summands));
    }

    let mut kinds: Vec<LikeTerms> = Vec::new();
    for summand in &summands {
        let (fixed, mut varying): (Vec<_>, Vec<_>) = summand
            .factors
            .iter()
            .copied()
            .partition(|&(id, _)| graph.uses(id) == Uses::NOTHING);
        varying.sort_unstable();

        let coefficient = Summand {
            is_negative: summand.is_negative,
            factors: fixed,
        };
        match kinds.iter_mut().find(|kind| kind.varying == varying) {
            Some(kind) => kind.coefficients.push(coefficient),
            None => kinds.push(LikeTerms {
                varying,
                coefficients: vec![coefficient],
                first: summand.clone(),
            }),
        }
    }
    if kinds.len() == summands.len() {
        return None;
    }

    let summands: Vec<Summand> = kinds.into_iter().map(|kind| kind.into_one(graph)).collect();
    Some(graph.sum_of(&summands))
}

impl LikeTerms {
    fn into_one(mut self, graph: &mut Graph) -> Summand {
        if self.coefficients.len() == 1 {
            return self.first;
        }

        let is_negative = self.coefficients.iter().all(|part| part.is_negative);
        let mut parts = Vec::new();
        for coefficient in &mut self.coefficients {
            coefficient.is_negative ^= is_negative;
            let formula = graph.sum_of(std::slice::from_ref(coefficient));
            parts.extend(graph.summands(formula, |_| false));
        }

        let mut factors = vec![(in_order(graph, parts), 1)];
        factors.extend(self.varying);
        Summand {
            is_negative,
            factors,
        }
    }
}

/// Without the terms that cancel.
fn in_order(graph: &mut Graph, all: Vec<Summand>) -> Id {
    let mut summands: Vec<Summand> = Vec::new();
    for term in all {
        let cancels = |other: &Summand| {
            other.factors == term.factors && other.is_negative != term.is_negative
        };
        match summands.iter().position(cancels) {
            Some(place) => _ = summands.remove(place),
            None => summands.push(term),
        }
    }

    summands.arrange_by(|a, b| (a.is_negative, &a.factors).cmp(&(b.is_negative, &b.factors)));
    graph.sum_of(&summands)
}

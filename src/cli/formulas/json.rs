//! The JSON of `ecophase formulas`.

use crate::analysis::{Evaluated, FormulaAnswer};
use crate::cli::json::ByName;
use crate::expr::{Id, Printer};
use crate::report::{boundary_name, condition_text};
use crate::symbolic::{Claim, Condition, Formulas, Inequality, Method, Theorem};
use serde::Serialize;

/// A formula with more parts than this, once the coordinates are put in, is given as null.
const MOST_PARTS: usize = 20_000;

/// The equilibria and their conditions as formulas. A formula is text in the model language, in the
/// parameters alone. A condition is one made with `<`, `>`, `&&` and `||`, or `1` for always, or
/// `0` for never. Either is null where none was found.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct FormulasOutput {
    #[serde(flatten)]
    derivation: DerivationOutput,
    /// Where the algebra grew too large: the same with numbers for all the parameters but one.
    narrowed: Option<DerivationOutput>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct DerivationOutput {
    /// Those that are feasible for some values of the parameters.
    equilibria: Vec<FormulaEquilibrium>,
    /// The variables present in each community whose equilibria were not found.
    unsolved: Vec<Vec<String>>,
    conditions: SufficientOutput,
    theorems: Vec<TheoremOutput>,
    /// Linear totals, in the variables. The equilibria are those on the start's level.
    conserved: Vec<String>,
    /// Other conserved quantities, in the variables.
    first_integrals: Vec<String>,
    /// The parameters that are taken to be positive.
    positive: Vec<String>,
    /// The parameters for which numbers were put in.
    fixed: ByName<f64>,
}

/// Conditions that are proved to be sufficient.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct SufficientOutput {
    permanence: Option<String>,
    no_cycles: Option<String>,
    /// That one equilibrium, which may lack populations, attracts every positive start.
    global_stability: Option<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct TheoremOutput {
    /// `boundedness`, `permanence`, `no_cycles`, `global_stability`, or `cycle_exists`, which also
    /// needs the condition of permanence.
    claim: &'static str,
    condition: Option<String>,
    /// The place in `equilibria` of the one that it speaks of, from 0.
    equilibrium: Option<usize>,
    /// In the variables.
    dulac: Option<String>,
    /// In the variables.
    lyapunov: Option<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct FormulaEquilibrium {
    state: ByName<Option<String>>,
    /// That it is real, and that each population present is positive.
    feasible: Option<String>,
    /// That it is locally stable, given that it is feasible.
    stable: Option<String>,
    /// For each absent variable, the growth rate of its logarithm when it is rare.
    invasion: ByName<Option<String>>,
    /// False for a curve or a surface of equilibria.
    isolated: bool,
    boundaries: Vec<BoundaryOutput>,
    /// The same with each variable standing for its value here, where that is shorter or is all
    /// that there is.
    in_coordinates: CoordinatesOutput,
    /// On a reduced model with corrections, `state` is of order 0 and these are its terms of order
    /// 1.
    correction: ByName<Option<String>>,
    /// On a reduced model that is a centre at order 0: the first term of the trace.
    leading_trace: Option<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct CoordinatesOutput {
    /// For each variable that is a root, the formula that is 0.
    equations: ByName<String>,
    state: ByName<String>,
    feasible: Option<String>,
    stable: Option<String>,
}

/// An inequality of `feasible` or `stable`, and what happens where it turns.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct BoundaryOutput {
    condition: Option<String>,
    /// `transcritical`, `fold`, `hopf`, `period-doubling`, `neimark-sacker`, `real-eigenvalue`,
    /// `zero`, `infinity` or `switch`.
    #[serde(rename = "type")]
    kind: &'static str,
}

/// Prints formulas, adding to a graph of its own as coordinates are put in.
struct Speller {
    formulas: Formulas,
}

/// What the variables in a formula stand for.
#[derive(Clone, Copy)]
enum Variables {
    Themselves,
    /// The coordinates of this equilibrium, whose formulas are to be put in.
    Coordinates(Option<usize>),
}

impl Speller {
    fn text(&self, formula: Id) -> String {
        Printer::new(&self.formulas.graph, self.formulas.names(), MOST_PARTS).print(formula)
    }

    fn formula(&mut self, formula: Id, variables: Variables) -> Option<String> {
        let formula = match variables {
            Variables::Themselves => self.formulas.with_levels_put_in(formula),
            Variables::Coordinates(about) => self.formulas.in_parameters(formula, about)?,
        };
        (self.formulas.graph.written_size(&[formula]) <= MOST_PARTS).then(|| self.text(formula))
    }

    fn as_it_stands(&mut self, formula: Id) -> String {
        let formula = self.formulas.with_levels_put_in(formula);
        self.text(formula)
    }

    fn inequality(&mut self, inequality: &Inequality, variables: Variables) -> Option<String> {
        let left = self.formula(inequality.left, variables)?;
        let right = self.formula(inequality.right, variables)?;
        Some(format!(
            "{left} {} {right}",
            if inequality.is_greater { '>' } else { '<' }
        ))
    }

    fn condition(&mut self, condition: Option<&Condition>, variables: Variables) -> Option<String> {
        condition_text(condition?, &mut |inequality| {
            self.inequality(inequality, variables)
        })
    }
}

impl FormulasOutput {
    pub fn new(answer: &FormulaAnswer) -> FormulasOutput {
        FormulasOutput {
            derivation: DerivationOutput::new(&answer.main),
            narrowed: answer.narrowed.as_ref().map(DerivationOutput::new),
        }
    }
}

impl DerivationOutput {
    fn new(evaluated: &Evaluated) -> DerivationOutput {
        let formulas = &*evaluated.formulas;
        let mut speller = Speller {
            formulas: formulas.clone(),
        };
        let names =
            |all: &[String], chosen: &[usize]| chosen.iter().map(|&i| all[i].clone()).collect();

        let mut sufficient = |wanted: Claim| {
            let found = formulas
                .sufficient
                .iter()
                .find(|(claim, _)| *claim == wanted);
            speller.condition(
                found.map(|(_, condition)| condition),
                Variables::Coordinates(None),
            )
        };
        let conditions = SufficientOutput {
            permanence: sufficient(Claim::Permanence),
            no_cycles: sufficient(Claim::NoCycles),
            global_stability: sufficient(Claim::GlobalStability),
        };
        let fixed = formulas.fixed.iter().map(|&index| {
            (
                formulas.parameters[index].clone(),
                evaluated.values.parameters[index],
            )
        });

        DerivationOutput {
            equilibria: (0..formulas.equilibria.len())
                .map(|index| FormulaEquilibrium::new(formulas, index, &mut speller))
                .collect(),
            unsolved: formulas
                .unsolved
                .iter()
                .map(|face| names(&formulas.variables, &face.present))
                .collect(),
            conditions,
            theorems: formulas
                .theorems
                .iter()
                .map(|theorem| TheoremOutput::new(theorem, &mut speller))
                .collect(),
            conserved: formulas
                .totals
                .iter()
                .map(|total| speller.text(total.sum))
                .collect(),
            first_integrals: formulas
                .integrals
                .iter()
                .map(|sum| speller.text(*sum))
                .collect(),
            positive: names(&formulas.parameters, &formulas.positive),
            fixed: fixed.collect(),
        }
    }
}

impl TheoremOutput {
    fn new(theorem: &Theorem, speller: &mut Speller) -> TheoremOutput {
        let (dulac, lyapunov) = match theorem.method {
            Method::Dulac(multiplier) | Method::PlanarAttractor(multiplier) => {
                (Some(multiplier), None)
            }
            Method::Lyapunov(function) => (None, Some(function)),
            _ => (None, None),
        };
        TheoremOutput {
            claim: match theorem.claim {
                Claim::Bounded => "boundedness",
                Claim::Permanence => "permanence",
                Claim::NoCycles => "no_cycles",
                Claim::Cycle => "cycle_exists",
                Claim::GlobalStability => "global_stability",
            },
            condition: speller.condition(
                Some(&theorem.condition),
                Variables::Coordinates(theorem.about),
            ),
            equilibrium: theorem.about,
            dulac: dulac.map(|function| speller.as_it_stands(function)),
            lyapunov: lyapunov.map(|function| speller.as_it_stands(function)),
        }
    }
}

impl FormulaEquilibrium {
    fn new(formulas: &Formulas, index: usize, speller: &mut Speller) -> FormulaEquilibrium {
        let point = &formulas.equilibria[index];
        let names = &formulas.variables;
        let here = Variables::Coordinates(Some(index));
        let feasible = point.feasible.as_ref().ok();
        let stable = point.stable.as_ref().ok();

        let rate_of = |variable: usize| {
            let mut invasions = point.invasions.iter();
            Some(
                invasions
                    .find(|invasion| invasion.invaders.contains(&variable))?
                    .rate,
            )
        };
        let mut invasion = Vec::new();
        for absent in (0..names.len()).filter(|variable| !point.present.contains(variable)) {
            let rate = rate_of(absent).and_then(|rate| speller.formula(rate, here));
            invasion.push((names[absent].clone(), rate));
        }

        let mut boundaries = Vec::new();
        for inequality in feasible
            .into_iter()
            .chain(stable)
            .flat_map(Condition::inequalities)
        {
            if let Some(boundary) = &inequality.boundary {
                boundaries.push(BoundaryOutput {
                    condition: speller.inequality(inequality, here),
                    kind: boundary_name(boundary),
                });
            }
        }

        let equations = point.roots.iter().map(|root| {
            (
                names[root.variable].clone(),
                speller.as_it_stands(root.equation),
            )
        });
        let in_coordinates = CoordinatesOutput {
            equations: equations.collect(),
            state: ByName::from_fn(names, |i| speller.as_it_stands(point.state[i])),
            feasible: speller.condition(feasible, Variables::Themselves),
            stable: speller.condition(stable, Variables::Themselves),
        };

        FormulaEquilibrium {
            state: ByName::from_fn(names, |i| speller.formula(point.state[i], here)),
            // That an equation has a positive root is itself a condition, and none is found for it.
            feasible: speller.condition(if point.is_explicit() { feasible } else { None }, here),
            stable: speller.condition(stable, here),
            invasion: invasion.into_iter().collect(),
            isolated: point.free.is_empty(),
            boundaries,
            in_coordinates,
            correction: point
                .corrections
                .iter()
                .map(|&(i, term)| (names[i].clone(), speller.formula(term, here)))
                .collect(),
            leading_trace: point
                .leading_trace
                .and_then(|trace| speller.formula(trace, here)),
        }
    }
}

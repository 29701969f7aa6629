//! Writes all that was derived as formulas.

use super::assumptions::Assumptions;
use super::boundary::{Boundaries, Boundary};
use super::condition::Condition;
use super::field::Field;
use super::formulas::{self, Formulas, Unsolved};
use super::inequalities::Arranger;
use super::landscape::{Landscape, Local, NoCondition};
use super::question::Question;
use super::ring::{Atom, Binding, Stuck};
use super::root::RootKind;
use super::stages::in_stages;
use super::theorems::{Claim, Integral, Method, Proof, Theorem, Theorems, VolterraTerm};
use super::writer::Writer;
use crate::expr::algebra::Fraction;
use crate::expr::{Id, Unary};

/// The operations allowed for writing one equilibrium's coordinates in terms of each other.
const STAGES_WORK: usize = 30_000;

/// With the inequalities solved for a parameter, if one is given.
pub fn write(
    field: &Field,
    landscape: &Landscape,
    theorems: &Theorems,
    solved_for: Option<usize>,
) -> Formulas {
    let ring = &field.ring;
    let is_chosen = |symbol: &usize| Some(ring.atom(*symbol)) == solved_for.map(Atom::Parameter);
    let mut scribe = Scribe {
        field,
        landscape,
        theorems,
        writer: Writer::new(
            ring,
            field.question.graph.clone(),
            !field.question.fixed.is_empty(),
        ),
        unknown: (0..ring.symbol_count()).find(is_chosen),
        general: Assumptions::none(field.draws.clone()),
    };
    scribe.formulas(solved_for)
}

struct Scribe<'a> {
    field: &'a Field,
    landscape: &'a Landscape,
    theorems: &'a Theorems,
    writer: Writer<'a>,
    /// The symbol that inequalities are solved for.
    unknown: Option<usize>,
    general: Assumptions,
}

impl Scribe<'_> {
    fn formulas(&mut self, solved_for: Option<usize>) -> Formulas {
        let Scribe {
            field,
            landscape,
            theorems,
            ..
        } = *self;
        let question = &field.question;

        let totals = self.totals();
        let equilibria = landscape
            .equilibria
            .iter()
            .map(|local| self.equilibrium(local))
            .collect();
        let written_theorems = theorems
            .list
            .iter()
            .map(|theorem| self.theorem(theorem))
            .collect();
        self.take_reference(None);
        let sufficient = self.sufficient();
        let integrals = theorems
            .integrals
            .iter()
            .map(|terms| self.integral(terms))
            .collect();

        let unsolved = landscape.unsolved.iter().map(|(present, why)| Unsolved {
            present: present.clone(),
            is_too_large: *why == Stuck::TooLarge,
        });
        let mut symbols = question.used_parameters();
        symbols.retain(|index| !question.fixed.contains(index));
        let (positive, signed) = symbols
            .iter()
            .partition(|&&index| question.values[index] > 0.0);

        Formulas {
            graph: std::mem::take(&mut self.writer.graph),
            variables: question.variables.clone(),
            parameters: [question.parameters.clone(), level_names(question, &totals)].concat(),
            positive,
            signed,
            fixed: question.fixed.clone(),
            solved_for,
            is_map: question.is_map,
            may_turn_negative: theorems.may_turn_negative,
            is_for_small_epsilon: field.corrections.is_some(),
            totals,
            equilibria,
            unsolved: unsolved.collect(),
            theorems: written_theorems,
            sufficient,
            integrals,
        }
    }

    fn totals(&mut self) -> Vec<formulas::Total> {
        let mut totals = Vec::new();
        for total in &self.field.totals {
            let mut sum = Id::ZERO;
            for (variable, weight) in total.weights.iter().enumerate() {
                let variable = self.writer.graph.variable(variable);
                sum = self.writer.add(sum, weight, variable);
            }
            totals.push(formulas::Total {
                sum,
                level: self.writer.formula(&total.level),
                at_start: self.writer.formula(&total.start),
            });
        }
        totals
    }

    fn condition(
        &mut self,
        condition: &Condition,
        given: &Assumptions,
        boundaries: &Boundaries,
    ) -> formulas::Condition {
        let mut arranger = Arranger {
            writer: &mut self.writer,
            unknown: self.unknown,
            given,
            boundaries,
        };
        arranger.condition(condition)
    }

    fn plain_condition(&mut self, condition: &Condition) -> formulas::Condition {
        self.condition(condition, &self.general.clone(), &Boundaries::default())
    }

    fn equilibrium(&mut self, local: &Local) -> formulas::Equilibrium {
        let field = self.field;
        let point = &local.point;
        self.take_reference(Some(local));

        let mut write = |condition: &Result<Condition, NoCondition>, given: &Assumptions| {
            let condition = condition.as_ref().map_err(|why| *why)?;
            Ok(self.condition(condition, given, &local.boundaries))
        };
        let mut feasible = write(&local.feasible, &Assumptions::none(field.draws.clone()));
        let stable = write(&local.stable, &point.given);
        let entries = std::mem::take(&mut self.writer.named);
        if let Ok(condition) = &mut feasible {
            self.name_transcritical(condition, &point.present);
        }

        let invasions = local.invasions.iter().map(|invasion| formulas::Invasion {
            invaders: invasion.invaders.clone(),
            rate: self.writer.formula(&invasion.rate),
        });
        let invasions = invasions.collect();
        let coordinates: Vec<Binding> = field
            .variables()
            .into_iter()
            .map(|i| (i, point.coordinate(i)))
            .collect();
        let stages = field
            .ring
            .budget
            .share(STAGES_WORK, || in_stages(&field.ring, point));
        let shift = local.shift.as_ref();

        formulas::Equilibrium {
            present: point.present.clone(),
            state: self
                .written(&coordinates)
                .into_iter()
                .map(|(_, id)| id)
                .collect(),
            stages: self.written(stages.as_ref().unwrap_or(&point.solution.values)),
            entries,
            corrections: self.written(shift.map_or(&[], |shift| &shift.state)),
            roots: self.roots(local),
            free: point.solution.free.clone(),
            feasible,
            stable,
            invasions,
            approaches: self.approaches(local),
            leading_trace: shift
                .and_then(|shift| shift.trace.as_ref())
                .map(|trace| self.writer.product(trace)),
        }
    }

    fn written(&mut self, values: &[Binding]) -> Vec<(usize, Id)> {
        values
            .iter()
            .map(|(variable, value)| (*variable, self.writer.formula(value)))
            .collect()
    }

    /// Brackets are turned to be positive where an equilibrium is stable, or at least feasible.
    fn take_reference(&mut self, local: Option<&Local>) {
        let mut samples = local
            .map_or(&self.field.draws, |local| &local.point.given.samples)
            .clone();
        if let Some(Ok(stable)) = local.map(|local| &local.stable)
            && let Some(first) = stable
                .holds(&self.field.ring, &samples)
                .iter()
                .position(|holds| *holds)
        {
            samples.swap(0, first);
        }
        self.writer.reference = samples.into_iter().next();
    }

    /// Populations that reach 0 do so at a transcritical point if a smooth equilibrium lies there.
    fn name_transcritical(&self, condition: &mut formulas::Condition, present: &[usize]) {
        let Scribe {
            field, landscape, ..
        } = *self;
        let alternatives = condition.alternatives.iter_mut().flatten().flatten();

        for inequality in condition.all.iter_mut().chain(alternatives) {
            let Some(Boundary::Vanishing(lost)) = &inequality.boundary else {
                continue;
            };
            let mut rest = present.to_vec();
            rest.retain(|variable| !lost.contains(variable));

            let is_met = landscape
                .on(&rest)
                .iter()
                .any(|(_, met)| met.jacobian.is_some());
            if is_met && field.stay_absent(&field.others(&rest)).unwrap_or(false) {
                inequality.boundary = Some(Boundary::Transcritical(lost.clone()));
            }
        }
    }

    fn roots(&mut self, local: &Local) -> Vec<formulas::Root> {
        let mut roots = Vec::new();
        for root in &local.point.solution.roots {
            let formula = match &root.kind {
                RootKind::Quadratic(quadratic, branch) => {
                    self.writer.root(root.variable, quadratic, *branch).ok()
                }
                RootKind::Polynomial(_) | RootKind::Transcendental => None,
            };
            roots.push(formulas::Root {
                variable: root.variable,
                equation: self
                    .writer
                    .up_to_sign(&Fraction::of_factor(root.equation.clone())),
                formula,
            });
        }
        roots
    }

    fn approaches(&mut self, local: &Local) -> Vec<formulas::Approach> {
        let mut approaches = Vec::new();
        for approach in &local.approaches {
            let gains = Condition::all_positive([approach.share_growth.clone()]);
            if let Ok(gains) = self.general.simplified(self.writer.ring, &gains) {
                approaches.push(formulas::Approach {
                    axis: approach.axis,
                    other: approach.other,
                    growth: self.writer.formula(&approach.growth),
                    other_gains: self.plain_condition(&gains),
                });
            }
        }
        approaches
    }

    fn theorem(&mut self, theorem: &Theorem) -> formulas::Theorem {
        self.take_reference(theorem.about.map(|index| &self.landscape.equilibria[index]));
        let mut centres = Vec::new();
        let method = match &theorem.proof {
            Proof::Volterra(terms) => {
                centres.extend(
                    terms
                        .iter()
                        .map(|term| (term.variable, self.writer.formula(&term.centre))),
                );
                Method::Lyapunov(self.volterra(terms, &centres))
            }
            Proof::Plain(method) => method.map(&mut |function| self.writer.product(function)),
        };

        // A cycle is claimed only where the flow is permanent, and its equilibrium is then
        // feasible.
        let condition = match (theorem.claim, theorem.about) {
            (Claim::Cycle, Some(index)) => {
                let local = &self.landscape.equilibria[index];
                self.condition(
                    &theorem.condition,
                    &local.point.given,
                    &Boundaries::default(),
                )
            }
            _ => self.plain_condition(&theorem.condition),
        };
        formulas::Theorem {
            claim: theorem.claim,
            condition,
            about: theorem.about,
            method,
            centres,
        }
    }

    fn integral(&mut self, terms: &Integral) -> Id {
        let mut sum = Id::ZERO;
        for [weight, piece] in terms {
            let piece = self.writer.formula(piece);
            sum = self.writer.add(sum, weight, piece);
        }
        sum
    }

    fn volterra(&mut self, terms: &[VolterraTerm], centres: &[(usize, Id)]) -> Id {
        let mut sum = Id::ZERO;
        for (term, &(_, centre)) in terms.iter().zip(centres) {
            let x = self.writer.graph.variable(term.variable);
            let logarithm = self.writer.graph.unary(Unary::Ln, x);
            let pull = self.writer.graph.mul(centre, logarithm);
            let bracket = self.writer.graph.sub(x, pull);
            sum = self.writer.add(sum, &term.weight, bracket);
        }
        sum
    }

    /// Where every start converges there is no cycle either.
    fn sufficient(&mut self) -> Vec<(Claim, formulas::Condition)> {
        let list = &self.theorems.list;
        let has = |claim: Claim| list.iter().any(|theorem| theorem.claim == claim);

        let mut sufficient = Vec::new();
        for claim in [Claim::Permanence, Claim::NoCycles, Claim::GlobalStability] {
            let source = if claim == Claim::NoCycles && !has(claim) {
                Claim::GlobalStability
            } else {
                claim
            };
            let theorems = list.iter().filter(|theorem| theorem.claim == source);
            let any = theorems.fold(Condition::never(), |any, t| any.or(t.condition.clone()));

            if !any.is_never() {
                let any = self
                    .general
                    .simplified(self.writer.ring, &any)
                    .unwrap_or(any);
                sufficient.push((claim, self.plain_condition(&any)));
            }
        }
        sufficient
    }
}

/// The name that the model gives a total, or else one that it does not use.
fn level_names(question: &Question, totals: &[formulas::Total]) -> Vec<String> {
    let is_free = |name: &String| {
        let mut defined = question.definitions.iter().map(|(name, _)| name);
        !question.variables.contains(name)
            && !question.parameters.contains(name)
            && !defined.any(|d| d == name)
    };
    let numbered = (2..).map(|number| format!("total{number}"));
    let mut fresh = std::iter::once("total".to_string())
        .chain(numbered)
        .filter(is_free);

    let name = |total: &formulas::Total| {
        let mut definitions = question.definitions.iter();
        let defined = definitions.find(|(_, formula)| *formula == total.sum);
        defined
            .map(|(name, _)| name.clone())
            .or_else(|| fresh.next())
    };
    totals.iter().filter_map(name).collect()
}

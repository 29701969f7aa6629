//! The questions about a reduced model whose fast part has several attracting branches.
//!
//! Its `problem` has the equations of the start's branch alone, so these are answered from the
//! standard form, which has them all.

use super::Subject;
use crate::analysis::{AnalysisError, Budget, Cycles};
use crate::bifurcation::{self, Basins, CycleSearch, Diagram, Family, Limit, LimitCycle, Span};
use crate::model::System;
use crate::parallel;
use crate::reduce::{Attractors, Destiny, Reduction, SingularCycle, StandardForm};
use crate::solve::{Control, Stop};
use crate::stability::{Cycle, Depth, Equilibria, Fate, Region, Stability};
use std::convert::Infallible;
use std::sync::Arc;

/// Cycles are looked for from the user's start, and from so many seeded ones.
const SEEDED_STARTS: usize = 10;
/// In a diagram they are looked for at so many values, from fewer starts at each.
const VALUES_WITH_CYCLES: usize = 32;
const SEEDED_STARTS_AT_EACH: usize = 1;
/// A diagram's range is tried for other branches at these shares of it.
const SHARES_TRIED: [f64; 5] = [0.99, 0.01, 0.51, 0.26, 0.76];
/// Two cycles are one if their periods and extents agree to this share.
const SAME_CYCLE: f64 = 1e-2;
/// A population that stays below this share of its scale all round a cycle is dying out.
const FADED: f64 = 1e-12;

/// The attracting cycles over all branches.
pub struct SingularCycles {
    list: Vec<SingularCycle>,
    /// The runs that did not show where they end.
    unsettled: usize,
}

impl SingularCycles {
    /// In the first `count` variables of the standard form.
    fn search_in(&self, count: usize) -> CycleSearch {
        let mut limits = vec![Limit::AttractingCycles];
        if self.unsettled > 0 {
            limits.push(Limit::UnsettledRuns {
                count: self.unsettled,
            });
        }
        let cycles = self.list.iter().map(|cycle| limit_cycle(cycle, count));
        CycleSearch {
            cycles: cycles.collect(),
            limits,
        }
    }
}

impl Subject {
    /// The reduction, unless the user has chosen one of its branches.
    fn reduction_over_branches(&self) -> Option<(&Reduction, &Arc<StandardForm>)> {
        let reduction = self.reduction.as_deref()?;
        if self.keeps_to_branch {
            return None;
        }
        Some((reduction, reduction.standard_form()?))
    }

    /// `None` unless this is a reduced model that the start's branch does not cover: its run leaves
    /// that branch, or other starts land elsewhere.
    pub fn all_branches(&self, control: &Control) -> Option<&Arc<StandardForm>> {
        let (reduction, form) = self.reduction_over_branches()?;
        let Ok(has_several) = self.has_branches.get_or_try::<Infallible>(control, || {
            let has_several =
                reduction.course(control).is_some() || reduction.has_other_branch(form, control);
            Ok(Arc::new(has_several))
        });
        has_several.then_some(form)
    }

    /// The cycles with the system that names their variables. Over several branches those include
    /// the fast ones, since the totals do not tell which branch a state is on.
    pub fn cycles_in_full(
        &self,
        control: &Control,
    ) -> Result<(&System, Arc<CycleSearch>), AnalysisError> {
        let Some(form) = self.all_branches(control) else {
            return Ok((&self.problem.system, self.cycles(control)?));
        };
        let system = &form.problem.system;
        let search = self
            .singular_cycles(form, control)?
            .search_in(system.dimension());
        Ok((system, Arc::new(search)))
    }

    pub(super) fn cycles_over_branches(
        &self,
        form: &StandardForm,
        control: &Control,
    ) -> Result<CycleSearch, AnalysisError> {
        Ok(self
            .singular_cycles(form, control)?
            .search_in(form.slow_count()))
    }

    fn singular_cycles(
        &self,
        form: &StandardForm,
        control: &Control,
    ) -> Result<Arc<SingularCycles>, AnalysisError> {
        self.singular_cycles.get_or_try(control, || {
            let found = self.equilibria_of_equations(Budget::Full, control)?;
            Ok(Arc::new(search_cycles(
                form,
                &found,
                SEEDED_STARTS,
                control,
            )))
        })
    }

    /// Where the user's start ends up, and how often it jumps in a turn if that is on a cycle.
    pub(in crate::analysis) fn fate_over_branches(
        form: &StandardForm,
        found: &Equilibria,
        budget: Budget,
        control: &Control,
    ) -> (Fate, usize) {
        let known = Attractors {
            equilibria: found,
            cycles: &[],
        };
        let destiny = form.destiny(form.problem.start(), known, budget.depth(), control);
        let jumps = match &destiny {
            Destiny::Cycle(cycle) => cycle.jumps,
            _ => 0,
        };
        (fate_of(destiny, found), jumps)
    }

    /// The fast variables start as in the first start, or with the same shares.
    pub(in crate::analysis) fn basins_over_branches(
        &self,
        form: &StandardForm,
        axes: &[Span],
        size: [usize; 2],
        control: &Control,
        progress: &mut dyn FnMut(&Basins),
    ) -> Result<Basins, AnalysisError> {
        let found = self.equilibria_of_equations(Budget::Full, control)?;
        let cycles = self.singular_cycles(form, control)?;
        let known = Attractors {
            equilibria: &found,
            cycles: &cycles.list,
        };

        let quiet = control.quiet();
        let fate_from = |values: &[f64]| {
            let mut start = form.problem.start().to_vec();
            for (axis, value) in axes.iter().zip(values) {
                if let Some(total) = form.problem.system.quantity(&axis.name) {
                    start[total] = *value;
                }
            }
            fate_of(form.destiny(&start, known, Depth::Patient, &quiet), &found)
        };
        Ok(bifurcation::basins_by_runs(
            &found, axes, size, &fate_from, control, progress,
        ))
    }

    /// The standard form, if the fast part has another branch anywhere along `span`.
    pub(in crate::analysis) fn branches_along(
        &self,
        span: &Span,
        control: &Control,
    ) -> Option<&Arc<StandardForm>> {
        let (reduction, form) = self.reduction_over_branches()?;
        let has_other_at = |share: f64| {
            form_at(form, span, span.at(share))
                .is_some_and(|at| reduction.has_other_branch(&at, control))
        };

        let has_several =
            self.all_branches(control).is_some() || SHARES_TRIED.into_iter().any(has_other_at);
        has_several.then_some(form)
    }

    /// Its variables are those of the standard form.
    pub(in crate::analysis) fn diagram_over_branches(
        form: &StandardForm,
        span: Span,
        slices: usize,
        cycles: Cycles,
        control: &Control,
        progress: &mut dyn FnMut(&Diagram),
    ) -> Result<Diagram, AnalysisError> {
        let family =
            Family::new(&form.problem, vec![span.clone()]).map_err(AnalysisError::Family)?;
        let mut diagram = bifurcation::growing_diagram(&family, slices, control, None)
            .map_err(AnalysisError::Search)?
            .in_singular_limit(form.slow_count(), &|state| form.is_feasible(state));
        if cycles == Cycles::LeftOut {
            return Ok(diagram);
        }

        progress(&diagram);
        let quiet = control.quiet();
        let cycles_at = |k: usize| {
            let value = span.at((k as f64 + 0.5) / VALUES_WITH_CYCLES as f64);
            (
                value,
                cycles_at(form, &span, value, &quiet).unwrap_or_default(),
            )
        };
        diagram.add_sampled_cycles(parallel::map(0..VALUES_WITH_CYCLES, cycles_at));
        Ok(diagram)
    }
}

fn form_at(form: &StandardForm, span: &Span, value: f64) -> Option<StandardForm> {
    let parameters = form.problem.system.field.parameters();
    let moved = parameters.with_value(parameters.position(&span.name)?, value)?;
    form.retuned(&Arc::new(moved))
}

fn cycles_at(
    form: &StandardForm,
    span: &Span,
    value: f64,
    control: &Control,
) -> Option<Vec<LimitCycle>> {
    let form = form_at(form, span, value)?;
    let found = form.equilibria(Depth::Quick, control).ok()?;
    let cycles = search_cycles(&form, &found, SEEDED_STARTS_AT_EACH, control);
    Some(cycles.search_in(form.problem.system.dimension()).cycles)
}

/// From the user's start and `seeded` others, all on the start's level of any conserved total.
fn search_cycles(
    form: &StandardForm,
    found: &Equilibria,
    seeded: usize,
    control: &Control,
) -> SingularCycles {
    let mut starts = vec![form.problem.start().to_vec()];
    for mut start in form.scattered_starts(control).into_iter().take(seeded) {
        for total in &found.totals {
            total.restore(&mut start[..form.slow_count()]);
        }
        starts.push(start);
    }

    let dimension = form.problem.system.dimension();
    let mut cycles = SingularCycles {
        list: Vec::new(),
        unsettled: 0,
    };
    for start in starts {
        let known = Attractors {
            equilibria: found,
            cycles: &cycles.list,
        };
        match form.destiny(&start, known, Depth::Patient, control) {
            // Without a jump, an orbit that closes and does not attract is one of many.
            Destiny::Cycle(cycle) if cycle.stability == Stability::Stable || cycle.jumps > 0 => {
                let new = limit_cycle(&cycle, dimension);
                let is_it = |known| new.is_like(&limit_cycle(known, dimension), SAME_CYCLE);
                if !cycles.list.iter().any(is_it) {
                    cycles.list.push(*cycle);
                }
            }
            Destiny::Cycle(_)
            | Destiny::Equilibrium(..)
            | Destiny::Stopped(Stop::BlowUp { .. }) => {}
            Destiny::Unsettled { .. } | Destiny::Stopped(_) => cycles.unsettled += 1,
        }
    }
    cycles
}

/// In the first `count` variables of the standard form.
fn limit_cycle(cycle: &SingularCycle, count: usize) -> LimitCycle {
    LimitCycle {
        period: cycle.period,
        multipliers: cycle.multipliers.clone(),
        stability: cycle.stability,
        low: cycle.low[..count].to_vec(),
        high: cycle.high[..count].to_vec(),
        states: cycle.states.iter().map(|x| x[..count].to_vec()).collect(),
    }
}

/// In the totals.
fn fate_of(destiny: Destiny, found: &Equilibria) -> Fate {
    let Region { scales, .. } = &found.region;
    let count = scales.len();

    match destiny {
        Destiny::Equilibrium(state, equilibrium) => Fate::Rest {
            state: equilibrium.map_or(&state, |index| &found.list[index].state)[..count].to_vec(),
            equilibrium,
        },
        Destiny::Cycle(cycle) => {
            let has_faded =
                |j: usize| cycle.low[j].abs().max(cycle.high[j].abs()) <= FADED * scales[j];
            Fate::Cycle(Cycle {
                period: cycle.period,
                point: cycle.states[0][..count].to_vec(),
                low: cycle.low[..count].to_vec(),
                high: cycle.high[..count].to_vec(),
                approached: cycle.stability == Stability::Stable,
                fading: (0..count).map(has_faded).collect(),
            })
        }
        Destiny::Unsettled { until } => Fate::Unsettled { until },
        Destiny::Stopped(stop) => Fate::Stopped(stop),
    }
}

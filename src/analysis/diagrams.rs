//! How the long run changes with the parameters and the start.
//!
//! These take seconds, so each shows its `progress` to a front end that wants to draw it.

use super::subject::World;
use super::{AnalysisError, Budget, Subject};
use crate::bifurcation::{
    self, Basins, Change, Column, Curves, Diagram, Family, FamilyError, Gap, Limit, Orbits,
    Outcome, Picture, Regime, Span, Spectrum,
};
use crate::delays;
use crate::model::ModelKind;
use crate::seasons::{self, Ending, Stroboscope};
use crate::solve::{Control, Problem};
use crate::stability::{Depth, Fate, Region, Stability, fate, pilot_run};

/// At how many values of the parameter the equilibria are searched for.
const SLICES: usize = 17;

/// Whether a diagram takes in cycles, which cost the most.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cycles {
    Followed,
    LeftOut,
}

/// A plane of two parameters, coloured by outcome, under its bifurcation curves.
pub struct Regimes {
    pub family: Family,
    pub picture: Picture<Regime>,
    pub curves: Curves,
}

impl Subject {
    /// With these parameters set free.
    pub fn family(&self, spans: Vec<Span>) -> Result<Family, AnalysisError> {
        let family = Family::of_any(&self.problem, spans).map_err(AnalysisError::Family)?;
        match World::across(&family, &Control::default()) {
            World::Changing => Err(AnalysisError::Family(FamilyError::Forced)),
            _ => Ok(family),
        }
    }

    /// Every branch along one parameter. `progress` sees the equilibria as they are found, and
    /// once more before the cycles are followed. Where a reduced model's fast part has several
    /// branches, the diagram's variables include the fast ones.
    pub fn diagram(
        &self,
        span: Span,
        cycles: Cycles,
        control: &Control,
        progress: &mut dyn FnMut(&Diagram),
    ) -> Result<Diagram, AnalysisError> {
        let family = self.family(vec![span.clone()])?;
        if let Some(form) = self.branches_along(&span, control) {
            return Subject::diagram_over_branches(form, span, SLICES, cycles, control, progress);
        }

        match World::across(&family, control) {
            World::Periodic(scope) => {
                let mut diagram = Diagram::empty(family, scope.structure.region.clone());
                seasons::add_periodic_branches(&scope, &mut diagram, control, progress);
                return Ok(diagram);
            }
            World::Resetting(scope) => {
                return self.diagram_with_resets(&scope, family, cycles, control, progress);
            }
            World::Delayed => {
                let mut diagram = delays::delayed_diagram(&family, SLICES, control)
                    .map_err(AnalysisError::Search)?;
                if cycles == Cycles::Followed {
                    progress(&diagram);
                    delays::add_simulated_cycles(&mut diagram, &family, control);
                }
                return Ok(diagram);
            }
            World::Constant | World::Changing => {}
        }

        let mut diagram =
            bifurcation::growing_diagram(&family, SLICES, control, Some(&mut *progress))
                .map_err(AnalysisError::Search)?;
        if cycles == Cycles::Followed {
            progress(&diagram);
            diagram.grow_cycles(true, control, progress);
        }
        Ok(diagram)
    }

    /// The equilibria of the flow between the resets, and the cycles that the resets make.
    fn diagram_with_resets(
        &self,
        scope: &Stroboscope,
        family: Family,
        cycles: Cycles,
        control: &Control,
        progress: &mut dyn FnMut(&Diagram),
    ) -> Result<Diagram, AnalysisError> {
        let smooth = Family::new(&self.between_resets(), family.spans.clone());
        let mut diagram = smooth
            .and_then(|smooth| bifurcation::growing_diagram(&smooth, SLICES, control, None))
            .map_err(AnalysisError::Search)?;
        diagram.family = family;

        if cycles == Cycles::Followed {
            let births = diagram
                .points
                .iter()
                .filter(|point| point.change == Change::Hopf);
            let unfollowed = births.map(|point| Limit::CyclesNotFollowed {
                parameter: point.parameters[0],
            });
            diagram.search_limits.extend(unfollowed);
            seasons::add_periodic_branches(scope, &mut diagram, control, progress);
        }
        Ok(diagram)
    }

    /// The late values of a quantity at `count` values of the family's parameter. A model with a
    /// beat is looked at on that, unless a `section` is given.
    pub fn orbits(
        &self,
        family: &Family,
        quantity: usize,
        section: Option<(usize, f64)>,
        count: usize,
        control: &Control,
        progress: &mut dyn FnMut(&Orbits),
    ) -> Orbits {
        let (World::Periodic(scope) | World::Resetting(scope), None) =
            (World::across(family, control), section)
        else {
            return bifurcation::orbit_diagram(family, quantity, section, count, control, progress);
        };
        let column_at = |value: f64| match family
            .at(&[value])
            .and_then(|problem| scope.retuned(problem))
        {
            Some(moved) => moved.late_looks(value, quantity, &control.quiet()),
            None => Column::blank(value, Gap::Undefined),
        };
        bifurcation::orbit_diagram_by(family, count, &column_at, control, progress)
    }

    /// `size` is the columns and rows of parameter values.
    pub fn regimes(
        &self,
        spans: Vec<Span>,
        size: [usize; 2],
        cycles: Cycles,
        control: &Control,
        progress: &mut dyn FnMut(&Family, &Picture<Regime>, &Curves),
    ) -> Result<Regimes, AnalysisError> {
        let family = self.family(spans)?;
        let world = World::across(&family, control);
        if !matches!(world, World::Constant) {
            let curves = Curves::default();
            let regime_at =
                |values: [f64; 2]| regime_in_time(&world, family.at(&values)?, &control.quiet());
            let mut show = |picture: &Picture<Regime>| progress(&family, picture, &curves);
            let picture = bifurcation::regimes_by(&family, size, &regime_at, control, &mut show);
            return Ok(Regimes {
                family,
                picture,
                curves,
            });
        }

        let curves_with = |cycles| {
            bifurcation::curves(&family, cycles == Cycles::Followed, control)
                .map_err(AnalysisError::Search)
        };

        let mut curves = curves_with(Cycles::LeftOut)?;
        let mut picture = bifurcation::regimes(&family, size, control, &mut |picture| {
            progress(&family, picture, &curves)
        });
        if self.all_branches(control).is_some() {
            picture.limits.push(Limit::FirstBranch);
        }
        if cycles == Cycles::Followed {
            curves = curves_with(Cycles::Followed)?;
        }
        Ok(Regimes {
            family,
            picture,
            curves,
        })
    }

    /// Which starts lead to which attractor. `size` is the columns and rows of starts.
    pub fn basins(
        &self,
        axes: &[Span],
        size: [usize; 2],
        control: &Control,
        progress: &mut dyn FnMut(&Basins),
    ) -> Result<Basins, AnalysisError> {
        if let Some(form) = self.all_branches(control) {
            return self.basins_over_branches(form, axes, size, control, progress);
        }

        if !self.problem.system.autonomous {
            return self.basins_in_time(axes, size, control, progress);
        }

        let found = self.equilibria_of_equations(Budget::Full, control)?;
        Ok(bifurcation::basins(
            &self.problem,
            &found,
            axes,
            size,
            control,
            progress,
        ))
    }

    /// Each start is that of a run at the first time. With delays it is the history too.
    fn basins_in_time(
        &self,
        axes: &[Span],
        size: [usize; 2],
        control: &Control,
        progress: &mut dyn FnMut(&Basins),
    ) -> Result<Basins, AnalysisError> {
        let (_, found) = self.fixed_points(Budget::Full, control)?;
        let world = self.world(control);
        let quiet = control.quiet();
        let problem = Problem {
            system: self.problem.system.without_history(),
            ..self.problem.clone()
        };
        let known = match &*world {
            World::Periodic(scope) | World::Resetting(scope) => {
                self.solutions(scope, Budget::Full, control)
            }
            World::Constant | World::Delayed | World::Changing => Default::default(),
        };

        let fate_from = |values: &[f64]| {
            let mut start = problem.start().to_vec();
            for (axis, value) in axes.iter().zip(values) {
                start[problem.system.quantity(&axis.name).unwrap_or(0)] = *value;
            }
            let (World::Periodic(scope) | World::Resetting(scope)) = &*world else {
                return delays::course(&problem.starting_at(&start), &found, Depth::Quick, &quiet)
                    .fate;
            };

            let ending = scope.settle(&start, &known.list, Depth::Quick, &quiet);
            if let Ending::Quiet(state) = &ending {
                return fate(
                    &self.between_resets().starting_at(state),
                    &found,
                    Depth::Quick,
                    &quiet,
                );
            }
            scope
                .fate_of(&ending, &start)
                .unwrap_or(Fate::Unsettled { until: 0.0 })
        };
        Ok(bifurcation::basins_by_runs(
            &found, axes, size, &fate_from, control, progress,
        ))
    }
}

/// The attractors of a problem that is not constant, and whether every run has shown its end.
fn regime_in_time(world: &World, problem: Problem, control: &Control) -> Option<(Regime, bool)> {
    if let World::Periodic(scope) | World::Resetting(scope) = world {
        let when_quiet = |state: &[f64]| {
            let smooth = Problem {
                system: problem.system.bare_flow(),
                ..problem.starting_at(state)
            };
            Subject::new(&smooth, None, Vec::new()).quick_outcome(control)
        };
        return Some(scope.retuned(problem.clone())?.regime(&when_quiet, control));
    }

    let subject = Subject::new(&problem, None, Vec::new());
    let found = subject.equilibria(Budget::Quick, control).ok()?;
    let mut regime = Regime::new();
    for (index, point) in found.list.iter().enumerate() {
        let rest = Fate::Rest {
            state: point.state.clone(),
            equilibrium: Some(index),
        };
        regime.extend(
            Outcome::of(&problem, &rest, &found).filter(|_| point.stability == Stability::Stable),
        );
    }

    let of_run = subject.quick_outcome(control);
    let is_settled = of_run.is_some();
    regime.extend(of_run.filter(|outcome| !regime.contains(outcome)));
    regime.sort();
    Some((regime, is_settled))
}

/// The Lyapunov exponents of the run from the first start. With delays there is only the largest.
pub fn spectrum(problem: &Problem, control: &Control) -> Result<Spectrum, AnalysisError> {
    /// For a flow with delays.
    const MOST_STEPS: u64 = 100_000;
    let run = || pilot_run(problem, &control.quiet());

    Ok(match problem.system.kind {
        ModelKind::PulsedFlow => seasons::pulsed_spectrum(problem, &run(), control)?,
        ModelKind::DelayedFlow => {
            let scales = Region::around(problem, &run()).scales;
            delays::largest_exponent(problem, &scales, MOST_STEPS, control)?
        }
        _ => bifurcation::lyapunov_spectrum(problem, control)?,
    })
}

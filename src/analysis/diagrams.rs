//! How the long run changes with the parameters and the start.
//!
//! These take seconds, so each shows its `progress` to a front end that wants to draw it.

use super::{AnalysisError, Budget, Subject};
use crate::bifurcation::{self, Basins, Curves, Diagram, Family, Limit, Picture, Regime, Span};
use crate::solve::Control;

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
        Family::new(&self.problem, spans).map_err(AnalysisError::Family)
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

        let mut diagram =
            bifurcation::growing_diagram(&family, SLICES, control, Some(&mut *progress))
                .map_err(AnalysisError::Search)?;
        if cycles == Cycles::Followed {
            progress(&diagram);
            diagram.add_cycles(true, control);
        }
        Ok(diagram)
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
}

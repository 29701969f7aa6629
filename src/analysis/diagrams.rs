//! How the long run changes with the parameters and the start.
//!
//! These take seconds, so each shows its `progress` to a front end that wants to draw it.

use super::{AnalysisError, Budget, Subject};
use crate::bifurcation::{self, Basins, Curves, Diagram, Family, Picture, Regime, Span};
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
    /// once more before the cycles are followed.
    pub fn diagram(
        &self,
        span: Span,
        cycles: Cycles,
        control: &Control,
        progress: &mut dyn FnMut(&Diagram),
    ) -> Result<Diagram, AnalysisError> {
        let family = self.family(vec![span])?;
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
        let picture = bifurcation::regimes(&family, size, control, &mut |picture| {
            progress(&family, picture, &curves)
        });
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

//! What can be proved of one equilibrium, from its enclosure and the Jacobian on it.

use super::argument::Local;
use super::{Certificate, Enclosure, ExactModel, hurwitz};
use crate::expr::number::Interval;
use crate::stability::{Equilibrium, Stability};

/// The Routh–Hurwitz test is tried up to this many variables. Beyond, its intervals swell until
/// they say nothing.
const LARGEST_TESTED: usize = 8;

/// The per-capita growth of an absent population when it is rare. For a map, it is the factor less
/// 1.
#[derive(Clone, Copy)]
pub(super) struct Invasion {
    pub invader: usize,
    pub rate: Interval,
}

/// An equilibrium that is proved to exist, where the field is continuously differentiable.
pub struct ProvedPoint<'a> {
    formulas: ExactModel<'a>,
    /// For the facts of a certificate, and as a guess at an exact place. It proves nothing.
    pub(super) state: &'a [f64],
    enclosure: &'a Enclosure,
    /// Row by row.
    jacobian: Vec<Interval>,
}

impl<'a> ProvedPoint<'a> {
    pub fn of(formulas: ExactModel<'a>, equilibrium: &'a Equilibrium) -> Option<ProvedPoint<'a>> {
        let jacobian = formulas.jacobian_on(equilibrium.enclosure.as_ref()?.sides())?;
        ProvedPoint::with_jacobian(formulas, equilibrium, jacobian)
    }

    /// `jacobian` is continuous on the equilibrium's enclosure.
    pub(super) fn with_jacobian(
        formulas: ExactModel<'a>,
        equilibrium: &'a Equilibrium,
        jacobian: Vec<Interval>,
    ) -> Option<ProvedPoint<'a>> {
        Some(ProvedPoint {
            formulas,
            state: &equilibrium.state,
            enclosure: equilibrium.enclosure.as_ref()?,
            jacobian,
        })
    }

    pub(super) fn sides(&self) -> &[Interval] {
        self.enclosure.sides()
    }

    pub(super) fn is_positive(&self) -> bool {
        self.sides().iter().all(|side| side.low > 0.0)
    }

    /// Whether a population is exactly 0 here.
    pub(super) fn lacks(&self, i: usize) -> bool {
        self.formulas.system().factored[i] && self.sides()[i].magnitude() == 0.0
    }

    /// Whether some populations are absent and every other variable is positive.
    pub(super) fn is_on_boundary(&self) -> bool {
        !self.is_positive()
            && (0..self.state.len()).all(|i| self.lacks(i) || self.sides()[i].low > 0.0)
    }

    pub(super) fn is_apart_from(&self, other: &ProvedPoint) -> bool {
        self.sides()
            .iter()
            .zip(other.sides())
            .any(|(a, b)| a.intersect(*b).is_empty())
    }

    pub(super) fn invasions(&self) -> Vec<Invasion> {
        let n = self.state.len();
        (0..n)
            .filter(|&i| self.lacks(i))
            .map(|i| Invasion {
                invader: i,
                rate: self.jacobian[i * n + i],
            })
            .collect()
    }

    /// Whether it lies on the boundary and every absent population declines there. Its stable
    /// manifold then reaches into the positive states. A map must also keep those populations
    /// positive.
    pub(super) fn resists_invasion(&self) -> bool {
        let least = if self.formulas.system().is_discrete() {
            -1.0
        } else {
            f64::NEG_INFINITY
        };
        self.is_on_boundary()
            && self
                .invasions()
                .iter()
                .all(|Invasion { rate, .. }| rate.high < 0.0 && rate.low > least)
    }

    /// Of a flow's characteristic polynomial on the level of the totals. With k totals the whole
    /// polynomial is λᵏ times that one, so they share their first coefficients.
    pub(super) fn coefficients(&self) -> Option<Vec<Interval>> {
        if self.formulas.system().is_discrete() || self.state.len() > LARGEST_TESTED {
            return None;
        }
        let mut coefficients = hurwitz::characteristic(&self.jacobian);
        coefficients.truncate(self.state.len() - self.enclosure.totals());
        Some(coefficients)
    }

    pub(super) fn has_totals(&self) -> bool {
        self.enclosure.totals() > 0
    }

    pub(super) fn is_sink(&self) -> bool {
        self.coefficients()
            .is_some_and(|coefficients| hurwitz::all_roots_decay(&coefficients))
    }

    pub(super) fn is_source(&self) -> bool {
        self.coefficients()
            .is_some_and(|coefficients| hurwitz::all_roots_grow(&coefficients))
    }

    /// Whether the flow has an eigenvalue with a positive real part here.
    pub(super) fn repels(&self) -> bool {
        self.coefficients()
            .is_some_and(|coefficients| hurwitz::some_root_grows(&coefficients))
    }

    /// The certificate of a verdict that eigenvalues gave, if interval arithmetic bears it out.
    pub fn confirm(&self, stability: Stability) -> Option<Certificate> {
        let holds = match stability {
            Stability::Stable => self.is_sink(),
            Stability::Unstable => self.repels(),
            Stability::Neutral | Stability::Undetermined => false,
        };
        holds.then(|| Certificate::new(Local::RouthHurwitz))
    }
}

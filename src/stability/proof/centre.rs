//! Proofs that an equilibrium of a flow is a centre.
//!
//! In a plane, an equilibrium whose Jacobian has a positive determinant is a node, a focus or a
//! centre. A node or a focus cannot have a first integral, an integrating factor or a mirror
//! symmetry that reverses time (Perko, *Differential Equations and Dynamical Systems*, 2001,
//! sections 2.10 and 2.14).

use super::argument::Local;
use super::integral::{Integral, integrals};
use super::linear::has_full_column_rank;
use super::multipliers::Multipliers;
use super::{Certificate, ExactModel, ProvedPoint, ProvedTotals, Prover, enclose, hurwitz};
use crate::expr::number::{Interval, Number};
use crate::solve::Control;
use crate::stability::Equilibrium;

/// In operations on coefficients. The search must keep up with a held key.
const BUDGET: usize = 100_000;
/// Identities are checked in a box that reaches this share of each coordinate from the point.
const NEIGHBOURHOOD: f64 = 1e-3;

/// The proof that nearby orbits stay near and do not return to the equilibrium.
#[derive(Clone, Debug, PartialEq)]
pub struct Centre {
    certificate: Certificate,
    /// It lies in a plane, so the orbits round it are closed.
    pub(super) is_planar: bool,
}

impl Centre {
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// `scales` are typical sizes of the variables.
    pub fn prove(
        formulas: ExactModel,
        equilibrium: &Equilibrium,
        totals: &ProvedTotals,
        scales: &[f64],
        control: &Control,
    ) -> Option<Centre> {
        let point = ProvedPoint::of(formulas, equilibrium)?;
        let n = point.state.len();
        let is_planar = n - totals.count() == 2;

        let reach = |i: usize| {
            NEIGHBOURHOOD
                * if point.state[i] == 0.0 {
                    scales[i]
                } else {
                    point.state[i].abs()
                }
        };
        let mut prover = Prover::new(formulas, false, scales, BUDGET, control);
        prover.space = (0..n)
            .map(|i| [point.state[i] - reach(i), point.state[i] + reach(i)])
            .collect();

        let found = integrals(&mut prover, formulas.rates());
        let mut search = Search {
            formulas,
            point,
            prover,
        };
        let argument = search.by_minimum(&found).or_else(|| {
            let has_positive_determinant = search.point.coefficients()?.get(1)?.low > 0.0;
            if !is_planar || !has_positive_determinant {
                return None;
            }
            search
                .by_integrals(&found, totals)
                .or_else(|| search.by_integrating_factor())
                .or_else(|| search.by_mirror())
        })?;

        Some(Centre {
            certificate: Certificate::new(argument),
            is_planar,
        })
    }
}

struct Search<'a> {
    formulas: ExactModel<'a>,
    point: ProvedPoint<'a>,
    prover: Prover,
}

impl Search<'_> {
    fn names(&self) -> &[String] {
        &self.formulas.system().variables
    }

    /// The strict minimum of a conserved function is an equilibrium, and the enclosure holds only
    /// one.
    fn by_minimum(&self, found: &[Integral]) -> Option<Local> {
        let sides = self.point.sides();
        let has_its_minimum_here = |integral: &&Integral| {
            integral
                .volterra_minimum(sides.len())
                .is_some_and(|minimum| {
                    minimum
                        .iter()
                        .zip(sides)
                        .all(|(x, side)| super::lies_in(x, *side))
                })
        };

        let integral = found.iter().find(has_its_minimum_here)?;
        Some(Local::CentreAtMinimum {
            integral: integral.text(self.names()),
        })
    }

    /// A first integral that is not constant on the equilibrium's own level of the totals.
    fn by_integrals(&self, found: &[Integral], totals: &ProvedTotals) -> Option<Local> {
        let sides = self.point.sides();
        let n = sides.len();

        // A step in any variable but the pivots, with the pivots following so that the totals stay.
        let mut step: Vec<Interval> = (0..n)
            .map(|i| {
                let half_width = 0.5 * (self.prover.space[i][1] - self.prover.space[i][0]);
                let share = if totals.pivots().contains(&i) {
                    0.0
                } else {
                    0.5 * (1.0 + 2.4 * i as f64).sin()
                };
                Interval::point(share * half_width)
            })
            .collect();
        for (&pivot, weights) in totals.pivots().iter().zip(totals.weights()) {
            step[pivot] = (0..n).fold(Interval::point(0.0), |sum, i| {
                sum - enclose(&weights[i]) * step[i]
            });
        }
        let beside: Vec<Interval> = sides
            .iter()
            .zip(&step)
            .map(|(side, step)| *side + *step)
            .collect();

        let varies_on_the_level = |integral: &&Integral| {
            let gradient = integral.gradient(&beside);
            let row = |i: usize| {
                totals
                    .weights()
                    .iter()
                    .map(|weights| enclose(&weights[i]))
                    .chain([gradient[i]])
                    .collect()
            };
            has_full_column_rank((0..n).map(row).collect())
        };
        let integral = found.iter().find(varies_on_the_level)?;

        let conserved = found
            .iter()
            .filter(|other| other.is_linear())
            .take(totals.count())
            .chain([integral]);
        let texts: Vec<String> = conserved
            .map(|integral| integral.text(self.names()))
            .collect();
        Some(Local::CentreByIntegrals(texts))
    }

    fn by_integrating_factor(&mut self) -> Option<Local> {
        if self.point.has_totals() {
            return None;
        }
        let multipliers = Multipliers::new(&mut self.prover, self.formulas.rates(), &[0, 1]);
        let factor = multipliers.text(&multipliers.integrating_factor()?, self.names());
        Some(Local::CentreByIntegratingFactor(factor))
    }

    fn by_mirror(&mut self) -> Option<Local> {
        if self.point.has_totals() {
            return None;
        }
        let axis =
            (0..2).find(|&axis| self.mirror_reverses_time(axis) && self.lies_on_mirror(axis))?;
        Some(Local::CentreByMirror {
            variable: self.names()[axis].clone(),
            about: self.point.state[axis],
        })
    }

    fn mirror_reverses_time(&mut self, axis: usize) -> bool {
        let rates = self.formulas.rates();
        let graph = &mut self.prover.graph;

        let about = graph.constant(self.point.state[axis]);
        let twice = graph.add(about, about);
        let variable = graph.variable(axis);
        let image = graph.sub(twice, variable);
        let mirrored = graph.substitute(rates, |index| (index == axis).then_some(image));

        let misfits = [
            graph.sub(mirrored[axis], rates[axis]),
            graph.add(mirrored[1 - axis], rates[1 - axis]),
        ];
        self.prover
            .rationals(&misfits)
            .iter()
            .all(|misfit| misfit.is_zero())
    }

    /// The mirror image of the equilibrium is one too. Where the Jacobian is regular on a box that
    /// holds both, they are the same.
    fn lies_on_mirror(&self, axis: usize) -> bool {
        let mut both = self.point.sides().to_vec();
        let image = Interval::point(2.0) * Interval::decimal(self.point.state[axis]) - both[axis];
        both[axis] = Interval::new(
            both[axis].low.min(image.low),
            both[axis].high.max(image.high),
        );

        self.formulas
            .jacobian_on(&both)
            .is_some_and(|jacobian| hurwitz::characteristic(&jacobian)[1].low > 0.0)
    }
}

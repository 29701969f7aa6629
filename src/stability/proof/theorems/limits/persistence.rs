//! Variables that end up above one positive level, from every positive start.
//!
//! A group of classes invades if no orbit in Ω has them all rare for ever without being all 0. To
//! see that, suppose that one does, bound the other variables along it by comparison, and find a
//! total of the group that then grows exponentially. As Ω is compact, and the group cannot reach 0
//! in a finite time, this weak persistence is uniform (Smith and Thieme, *Dynamical Systems and
//! Population Persistence*, 2011, chapter 4).
//!
//! Each class then persists too, if it is fed by the others. Where an orbit of Ω touches xᵢ = 0 it
//! has xᵢ′ = 0, so whatever feeds xᵢ is 0 there as well, or for a map was 0 a step before.

use super::Narrowing;
use super::comparison::{Orbits, with_side};
use crate::stability::proof::argument::Step;
use crate::stability::proof::theorems::flow::{BUDGET, power_of_ten_near};
use crate::stability::proof::{Cell, Rational, Strictness};

/// A rare class is below this share of its scale.
const RARE: f64 = 1e-9;
/// A rare group is tested for growth after each of these numbers of further comparisons.
const ROUNDS_BETWEEN_TESTS: [usize; 5] = [1, 1, 2, 4, 8];
/// Any positive rate of feeding will do. This one is in units of the scales.
const LEAST_FEEDING: f64 = 1e-60;

impl Narrowing<'_, '_> {
    /// Says whether it has found a variable to persist.
    pub(super) fn find_persistent(&mut self) -> bool {
        self.persist_by_comparison() || self.persist_by_feeding() || self.persist_by_invasion()
    }

    pub(super) fn persist_by_comparison(&mut self) -> bool {
        let mut raised = self.unsettled();
        raised.retain(|&i| !self.persistent[i] && self.cell[i][0] > 0.0);
        if raised.is_empty() {
            return false;
        }

        self.steps.push(Step::Confined(self.ranges(&raised)));
        for i in raised {
            self.persistent[i] = true;
        }
        true
    }

    fn persist_by_feeding(&mut self) -> bool {
        for variable in self.unsettled() {
            if !self.persistent[variable] && self.is_fed(variable, None) {
                self.steps
                    .push(Step::Fed(self.flow.names[variable].clone()));
                self.persistent[variable] = true;
                return true;
            }
        }
        false
    }

    fn persist_by_invasion(&mut self) -> bool {
        for group in self.groups() {
            self.flow.prover.allow(BUDGET);
            if group.iter().all(|&i| self.hints.may_persist[i])
                && let Some(total) = self.growing_total_when_rare(&group)
                && self.vanishes_only_as_a_whole(&group)
            {
                self.steps.push(Step::Invades {
                    variables: self.names(&group),
                    total,
                });
                for i in group {
                    self.persistent[i] = true;
                }
                return true;
            }
        }
        false
    }

    /// The total that grows along any orbit of Ω on which `group` stays rare. Such an orbit may
    /// lack any variable that is not yet known to persist.
    fn growing_total_when_rare(&mut self, group: &[usize]) -> Option<String> {
        let mut cell = self.cell.clone();
        let mut fixed: Vec<bool> = self.limits.iter().map(Option::is_some).collect();
        for &i in group {
            cell[i][1] = RARE * cell[i][1].min(self.flow.prover.scales[i]);
            fixed[i] = true;
        }
        let positive = self.persistent.clone();
        let orbits = Orbits {
            fixed: &fixed,
            positive: &positive,
        };

        for rounds in ROUNDS_BETWEEN_TESTS {
            let has_stalled =
                (0..rounds).any(|_| !self.compare_within(&mut cell, &orbits).is_worth_another);

            let total = self.growing_total(group, &cell);
            if total.is_some() || has_stalled {
                return total;
            }
        }
        None
    }

    fn growing_total(&mut self, group: &[usize], cell: &Cell) -> Option<String> {
        match *group {
            [only] => self
                .grows_throughout(only, cell)
                .then(|| self.flow.names[only].clone()),
            _ => self.exponential_total(group, 1.0, cell),
        }
    }

    /// Whether a zero in any class, on an orbit of Ω, traces back to a zero in all at once. For a
    /// map this asks that the classes mix: a brood that keeps to alternate years does not.
    fn vanishes_only_as_a_whole(&mut self, group: &[usize]) -> bool {
        let is_map = self.flow.system.is_discrete();
        let is_last = |i: usize| self.persistent[i] || group == [i];
        if self.keeps_positive && (0..self.cell.len()).all(is_last) {
            return true;
        }

        let mut feeders = Vec::new();
        for &fed in group {
            let feeds =
                |&feeder: &usize| (feeder == fed && !is_map) || self.is_fed(fed, Some(feeder));
            feeders.push(group.iter().map(feeds).collect());
        }
        is_primitive(feeders)
    }

    /// Whether on Ω, wherever `feeder` is positive, so is the rate of `fed` at 0, or its next
    /// value. The variables that persist are positive there, so they need not be named.
    fn is_fed(&mut self, fed: usize, feeder: Option<usize>) -> bool {
        let (supply, cell) = if self.flow.system.is_discrete() {
            (self.flow.next_value(fed), self.cell.clone())
        } else {
            let face = with_side(&self.cell, fed, [0.0; 2]);
            (self.flow.rates[fed].clone(), face)
        };

        let scale = |i: usize| power_of_ten_near(self.flow.prover.scales[i]);
        let mut least = Rational::from(power_of_ten_near(LEAST_FEEDING * scale(fed)));
        for (i, [low, _]) in cell.iter().enumerate() {
            if Some(i) == feeder || (self.persistent[i] && *low == 0.0) {
                least =
                    &(&least * &Rational::symbol(i)) * &power_of_ten_near(1.0 / scale(i)).into();
            }
        }
        self.flow
            .prover
            .is_positive(&(&supply - &least), &cell, Strictness::Weak)
    }
}

/// Whether some power of a matrix of links has them all. If one has, then so has each from the
/// (n² − 2n + 2)th on (Wielandt 1950).
fn is_primitive(mut links: Vec<Vec<bool>>) -> bool {
    let n = links.len();
    let mut power = 1;
    while power < n * n {
        let in_two_steps = |i: usize, j: usize| (0..n).any(|k| links[i][k] && links[k][j]);
        links = (0..n)
            .map(|i| (0..n).map(|j| in_two_steps(i, j)).collect())
            .collect();
        power *= 2;
    }
    links.iter().flatten().all(|link| *link)
}

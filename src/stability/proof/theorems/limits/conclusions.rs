//! From where orbits end up to the claims about every positive start.

use super::totals::Coordinates;
use super::{Aims, Hints, Narrowing};
use crate::solve::Range;
use crate::stability::proof::argument::{Argument, Premise, Step};
use crate::stability::proof::theorems::Theorems;
use crate::stability::proof::theorems::attraction::Attraction;
use crate::stability::proof::theorems::flow::{BUDGET, LARGEST};
use crate::stability::proof::theorems::target::Target;
use crate::stability::proof::{Cell, Certificate, enclose};
use crate::stability::{Claim, Claims, Equilibria, Equilibrium, Finding, Stability};

/// A limit is shown as the equilibrium that was guessed, if it is within this share of it.
const SAME_POINT: f64 = 1e-6;

/// What a narrowing starts from, in the model's own coordinates.
pub struct Outset {
    /// Every orbit that is meant ends up in it.
    cell: Cell,
    pub hints: Hints,
    target: Option<Target>,
    equilibria: Option<Vec<Cell>>,
    /// Every variable is already proved to persist.
    is_permanent: bool,
}

/// What a narrowing has proved.
#[derive(Default)]
pub struct Outcome {
    pub attraction: Option<Attraction>,
    /// That some population dies out, or that no orbit stays clear of the boundary.
    loss: Option<Certificate>,
    permanence: Option<Certificate>,
    no_cycles: Option<Certificate>,
}

impl Theorems<'_> {
    /// Works on the claims that are still open, for flows and maps. `found` is `None` for a model
    /// that depends on time.
    pub fn follow_limits(&mut self, found: Option<&Equilibria>, claims: &mut Claims) {
        let Some(cell) = self.trap.as_ref().map(|trap| trap.cell().clone()) else {
            return;
        };
        if cell.len() > LARGEST || aims(claims, found).is_none() {
            return;
        }

        let mut outset = self.outset(cell, found, false);
        let mut choices = vec![Coordinates(Vec::new())];
        if self.flow.smooth().is_some() {
            let totals = self.flow.simple_totals();
            choices.extend(self.flow.coordinates_with(&totals));
        }

        for coordinates in choices {
            let Some(aims) = aims(claims, found) else {
                return;
            };
            outset.is_permanent = claims.is_proved(Claim::Permanence);
            let outcome = self.narrow(&outset, &coordinates, aims);
            self.learn(outcome, claims);
        }
    }

    /// With `is_on_level`, only the starts on the level of `found` are meant.
    pub(super) fn outset(
        &mut self,
        cell: Cell,
        found: Option<&Equilibria>,
        is_on_level: bool,
    ) -> Outset {
        let feasible: Vec<&Equilibrium> = found
            .iter()
            .flat_map(|found| &found.list)
            .filter(|point| point.state.iter().all(|x| *x >= 0.0))
            .collect();
        let likeliest = feasible
            .iter()
            .filter(|point| point.isolated)
            .min_by_key(|point| point.stability != Stability::Stable);

        // Fractions near an equilibrium might lie on another level.
        let target = likeliest.and_then(|point| {
            let exact = self.flow.exact_target(point).filter(|_| !is_on_level);
            exact.or_else(|| self.flow.enclosed_target(point))
        });

        Outset {
            hints: hints(&feasible, likeliest.copied(), cell.len()),
            equilibria: found.and_then(|found| all_enclosures(found, &cell, is_on_level)),
            cell,
            target,
            is_permanent: false,
        }
    }

    pub(super) fn narrow(
        &mut self,
        outset: &Outset,
        coordinates: &Coordinates,
        aims: Aims,
    ) -> Outcome {
        let is_original = coordinates.0.is_empty();
        self.flow.prover.allow(BUDGET);

        let mut changed = None;
        let mut steps = Vec::new();
        if !is_original {
            let Some(flow) = coordinates.flow(&self.flow) else {
                return Outcome::default();
            };
            steps = coordinates.steps(&self.flow, &flow.names);
            changed = Some(flow);
        }
        let flow = changed.as_mut().unwrap_or(&mut self.flow);

        let cell = coordinates.cell(&outset.cell);
        let mut narrowing = Narrowing::new(flow, cell, coordinates.hints(&outset.hints));
        narrowing.steps = steps;
        narrowing.begin(outset, coordinates);
        narrowing.run(aims);

        let mut outcome = Outcome {
            attraction: narrowing.attraction(outset, coordinates),
            loss: narrowing.loss(),
            ..Outcome::default()
        };
        if outcome.attraction.is_some() || outcome.loss.is_some() {
            return outcome;
        }

        // In other coordinates, the variable that was replaced is not known to persist.
        if is_original && aims.permanence && narrowing.is_permanent() {
            outcome.permanence = Some(narrowing.certificate(None));
        }
        if aims.no_cycles {
            outcome.no_cycles = narrowing.no_cycle_left(&outset.cell);
        }

        let is_undecided = aims.permanence || (aims.no_cycles && outcome.no_cycles.is_none());
        if is_undecided && is_original && outset.hints.may_lose_some {
            let step = narrowing.ever_rising_function();
            outcome.loss = step.map(|step| narrowing.certificate(Some(step)));
        }
        outcome
    }

    fn learn(&mut self, outcome: Outcome, claims: &mut Claims) {
        if let Some(attraction) = outcome.attraction {
            self.remarks.attractor = Some(attraction.state.clone());
            attraction.conclude(claims);
        }
        if let Some(certificate) = outcome.no_cycles {
            claims.learn(Claim::NoCycles, Finding::Proved(certificate));
        }
        if let Some(certificate) = outcome.permanence {
            claims.learn(Claim::Permanence, Finding::Proved(certificate));
        }
        if let Some(certificate) = outcome.loss {
            claims.learn(Claim::Permanence, Finding::Disproved(certificate.clone()));
            if self.flow.system.autonomous {
                claims.learn(Claim::NoCycles, Finding::Proved(certificate));
            }
        }
    }
}

impl Narrowing<'_, '_> {
    fn begin(&mut self, outset: &Outset, coordinates: &Coordinates) {
        self.target = outset
            .target
            .as_ref()
            .and_then(|target| coordinates.target(target));
        self.equilibria = outset
            .equilibria
            .as_ref()
            .map(|all| all.iter().map(|sides| coordinates.cell(sides)).collect());

        for (replaced, total) in &coordinates.0 {
            if let Some(limit) = total.limit.as_ref().map(enclose) {
                self.settle(*replaced, [limit.low, limit.high]);
            }
        }

        if outset.is_permanent {
            self.steps.push(Step::Permanent);
            self.persistent.fill(true);
        }
    }

    /// Of the steps so far, and a `last` one.
    fn certificate(&self, last: Option<Step>) -> Certificate {
        let steps = self.steps.iter().cloned().chain(last);
        Certificate::new(Argument::Steps(steps.collect()))
    }

    /// `None` unless every variable has a limit, and it is known whether all are positive.
    fn attraction(&self, outset: &Outset, coordinates: &Coordinates) -> Option<Attraction> {
        if !self.unsettled().is_empty() || !self.flow.system.autonomous {
            return None;
        }

        let sides = coordinates.original_sides(&self.limit_cell());
        let is_positive = sides.iter().all(|[low, _]| *low > 0.0);
        if !is_positive && self.extinct().is_empty() {
            return None;
        }

        let is_near = |(x, [low, high]): (&f64, &Range)| {
            low - SAME_POINT * x <= *x && *x <= high + SAME_POINT * x
        };
        let state = match &outset.hints.guess {
            Some(guess) if guess.iter().zip(&sides).all(is_near) => guess.clone(),
            _ => sides
                .iter()
                .map(|[low, high]| low.midpoint(*high).max(0.0))
                .collect(),
        };
        Some(Attraction {
            certificate: self.certificate(None),
            state,
            is_positive,
        })
    }

    fn loss(&self) -> Option<Certificate> {
        let extinct = self.extinct();
        if extinct.is_empty() {
            return None;
        }
        let premise = Premise::DiesOut(self.names(&extinct));
        Some(self.certificate(None).corollary(premise))
    }

    /// A cycle through positive states is its own ω-limit set, so it lies in Ω. `trap` is the
    /// region in which the tests for a plane have been tried already.
    fn no_cycle_left(&mut self, trap: &Cell) -> Option<Certificate> {
        let smooth = self.flow.smooth()?;
        let cell = self.limit_cell();
        let unsettled = self.unsettled();

        let planar = match unsettled[..] {
            [_] => None,
            [first, second] if cell != *trap => {
                self.flow.prover.allow(BUDGET);
                let rates = self.flow.formulas.clone();
                Some(
                    self.flow
                        .planar_without_cycles(smooth, &rates, [first, second], &cell)?,
                )
            }
            _ => return None,
        };

        self.steps.push(Step::Confined(self.ranges(&unsettled)));
        let variables = self.names(&unsettled);
        Some(self.certificate(Some(Step::NoCycleLeft { variables, planar })))
    }
}

/// `None` if nothing is left to prove. A model that depends on time can only be shown permanent.
fn aims(claims: &Claims, found: Option<&Equilibria>) -> Option<Aims> {
    let aims = Aims {
        attractor: found.is_some() && claims.is_open(Claim::GlobalStability),
        permanence: claims.is_open(Claim::Permanence),
        no_cycles: found.is_some() && claims.is_open(Claim::NoCycles),
    };
    (aims.attractor || aims.permanence || aims.no_cycles).then_some(aims)
}

fn hints(feasible: &[&Equilibrium], likeliest: Option<&Equilibrium>, n: usize) -> Hints {
    let stable = || {
        feasible
            .iter()
            .filter(|point| point.stability == Stability::Stable)
    };
    let may_lose_some = !feasible.iter().any(|point| point.is_interior());

    Hints {
        guess: likeliest.map(|point| point.state.clone()),
        may_persist: (0..n)
            .map(|i| stable().all(|point| point.state[i] > 0.0))
            .collect(),
        may_die_out: (0..n)
            .map(|i| may_lose_some && stable().all(|point| point.state[i] == 0.0))
            .collect(),
        may_lose_some,
    }
}

/// `None` unless the list is proved to hold every equilibrium in `cell`, each with an enclosure.
fn all_enclosures(found: &Equilibria, cell: &Cell, is_on_level: bool) -> Option<Vec<Cell>> {
    let completeness = found.completeness.as_ref()?;
    let is_complete = if is_on_level {
        completeness.covers_on_level(cell)
    } else {
        completeness.covers(cell)
    };
    if !is_complete {
        return None;
    }

    let as_cell = |point: &Equilibrium| {
        let sides = point.enclosure.as_ref()?.sides().iter();
        Some(sides.map(|side| [side.low, side.high]).collect())
    };
    found.list.iter().map(as_cell).collect()
}

//! A periodic singular solution: its period, its shape and its stability.
//!
//! The period is the time spent on the slow branches, since the jumps take none. The multipliers
//! are those of the map from a mark to the same mark one turn later, by central differences. A
//! fold forgets where the solution came from, so with one total they are 0.

use super::destiny::FADED;
use super::form::StandardForm;
use super::place::{Chart, Place};
use super::slow_flow::{Event, Section, SlowFlow};
use crate::matrix::{Complex, eigenvalues};
use crate::solve::Control;
use crate::sorting::Arrange;
use crate::stability::Stability;
use nalgebra::DMatrix;

/// A turn is drawn in at least this many steps, which gives its extremes to about four digits.
const FEWEST_STEPS: f64 = 300.0;
const MOST_STEPS: usize = 50_000;
/// A turn ends at the first mark after this share of the period, and before its inverse.
const NEARLY_ROUND: f64 = 0.98;
/// The step of the differences, as a share of a coordinate's swing,
const DIFFERENCE_STEP: f64 = 1e-3;
/// which counts as at least this share of its size.
const LEAST_SWING: f64 = 1e-2;
/// Those differences cannot tell a multiplier below this from 0,
const LEAST_MULTIPLIER: f64 = 1e-3;
/// nor one this near 1 from 1.
const NEUTRAL: f64 = 5e-3;
/// The growth of a rare population in a turn is capped at this many e-foldings, to stay finite.
const MOST_FOLDINGS: f64 = 700.0;

#[derive(Clone)]
pub struct SingularCycle {
    /// In slow time.
    pub period: f64,
    /// (y, u) once round, with a state on each side of a jump.
    pub states: Vec<Vec<f64>>,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    /// In one turn.
    pub jumps: usize,
    /// By falling size. Empty where they could not be measured.
    pub multipliers: Vec<Complex>,
    pub stability: Stability,
    pub(super) landings: Vec<Place>,
}

/// Once round from a mark.
struct Turn {
    places: Vec<Place>,
    landings: Vec<Place>,
    jumps: usize,
}

impl SingularCycle {
    /// Takes out one multiplier for each of so many conserved totals, which is 1.
    pub(super) fn on_level(mut self, conserved: usize) -> SingularCycle {
        self.multipliers
            .arrange_by_value(|multiplier| -(multiplier - 1.0).norm());
        self.multipliers
            .truncate(self.multipliers.len().saturating_sub(conserved).max(1));
        self.judge();
        self
    }

    fn judge(&mut self) {
        self.multipliers.arrange_by_value(|value| -value.norm());
        self.stability = match self.multipliers.first().map(|leading| leading.norm()) {
            Some(size) if size < 1.0 - NEUTRAL => Stability::Stable,
            Some(size) if size > 1.0 + NEUTRAL => Stability::Unstable,
            _ => Stability::Undetermined,
        };
    }
}

impl StandardForm {
    /// `mark` is a landing, or else a crossing of `section`, that comes again after `period`.
    /// `None` if it does not.
    pub(super) fn cycle_through(
        &self,
        mark: &Place,
        period: f64,
        section: Option<Section>,
        control: &Control,
    ) -> Option<SingularCycle> {
        let go_round = |from: Place, longest_step: f64| {
            let mut flow = SlowFlow::resumed(self, from, control);
            flow.section = section;
            flow.longest_step = longest_step;
            turn(flow, period)
        };

        let Turn {
            places,
            landings,
            jumps,
        } = go_round(mark.clone(), period / FEWEST_STEPS)?;
        let states: Vec<Vec<f64>> = places.iter().map(|place| place.state.clone()).collect();
        let extreme = |pick: fn(f64, f64) -> f64| -> Vec<f64> {
            let of = |i: usize| states.iter().map(|x| x[i]).fold(mark.state[i], pick);
            (0..mark.state.len()).map(of).collect()
        };

        let image = |mut from: Place| {
            from.write_totals();
            let mut flow = SlowFlow::resumed(self, from, control);
            flow.manifold.solve(&mut flow.place).then_some(())?;
            go_round(flow.place, f64::INFINITY)?.places.pop()
        };
        let mut cycle = SingularCycle {
            period: places.last().map_or(period, |end| end.time - mark.time),
            low: extreme(f64::min),
            high: extreme(f64::max),
            states,
            jumps,
            multipliers: multipliers(&places, image).unwrap_or_default(),
            stability: Stability::Undetermined,
            landings,
        };
        cycle.judge();
        Some(cycle)
    }
}

/// To the mark that comes about `period` later, of the same kind as the start's.
fn turn(mut flow: SlowFlow, period: f64) -> Option<Turn> {
    let first = flow.place.clone();
    let latest = first.time + period / NEARLY_ROUND;
    let mut turn = Turn {
        places: vec![first.clone()],
        landings: Vec::new(),
        jumps: 0,
    };

    while flow.place.time < latest && turn.places.len() < MOST_STEPS {
        let is_mark = match flow.advance(latest).ok()? {
            Event::Step => false,
            Event::Crossing => true,
            Event::Departure(departure) => {
                turn.jumps += usize::from(departure.jump.is_some());
                turn.places.push(departure.from);
                turn.landings.push(flow.place.clone());
                flow.section.is_none()
            }
        };
        turn.places.push(flow.place.clone());

        let is_late = flow.place.time - first.time > NEARLY_ROUND * period;
        if is_mark && is_late && is_back(&first, &flow.place) {
            return Some(turn);
        }
    }
    None
}

/// A short last branch ends in a landing too, which lies elsewhere.
fn is_back(first: &Place, now: &Place) -> bool {
    /// As a share of each variable's size.
    const NEAR: f64 = 0.1;

    let is_near = |i: usize| (now.state[i] - first.state[i]).abs() <= NEAR * first.rough_size(i);
    now.has_faces_of(first) && (0..now.state.len()).all(is_near)
}

/// `places` are one turn, and `image` takes a place near the first once round.
fn multipliers(places: &[Place], image: impl Fn(Place) -> Option<Place>) -> Option<Vec<Complex>> {
    let first = places.first()?;
    let last = places.last()?;
    let totals = first.charts.len();

    // A population that is rare all the way round only grows or shrinks by its own factor.
    let mut of_rare = Vec::new();
    let mut varied = Vec::new();
    for k in 0..first.coordinates.len() {
        let change = last.coordinates[k] - first.coordinates[k];
        let factor = |foldings: f64| Complex::from(foldings.min(MOST_FOLDINGS).exp());

        if k >= totals {
            let sunk = first.sunk[k - totals];
            if places.iter().all(|place| place.sunk.contains(&sunk)) && change != 0.0 {
                of_rare.push(factor(-change));
            } else if first.coordinates[k] > 0.0 {
                varied.push(k);
            }
            continue;
        }

        let has_faded = |place: &Place| place.state[k].abs() < FADED * first.scales[k];
        if first.charts[k] != Chart::Plain && places.iter().all(has_faded) {
            of_rare.push(factor(change));
        } else {
            varied.push(k);
        }
    }

    let steps: Vec<f64> = varied.iter().map(|&k| difference_step(places, k)).collect();
    let mut jacobian = DMatrix::zeros(varied.len(), varied.len());
    for (column, &k) in varied.iter().enumerate() {
        let [ahead, behind] = [1.0, -1.0].map(|sign| {
            let mut moved = first.clone();
            moved.coordinates[k] += sign * steps[column];
            image(moved)
        });
        let (ahead, behind) = ahead.zip(behind)?;
        for (row, &i) in varied.iter().enumerate() {
            let change = ahead.coordinates[i] - behind.coordinates[i];
            jacobian[(row, column)] = change / (2.0 * steps[row]);
        }
    }

    let mut values = if varied.is_empty() {
        vec![Complex::from(0.0)]
    } else {
        eigenvalues(&jacobian)?
    };
    for value in values.iter_mut().filter(|x| x.norm() < LEAST_MULTIPLIER) {
        *value = Complex::from(0.0);
    }

    // The marks lie on a surface across the flow, which accounts for one 0.
    values.arrange_by_value(|value| -value.norm());
    if values.len() > 1 && values.last() == Some(&Complex::from(0.0)) {
        values.pop();
    }
    values.extend(of_rare);
    Some(values)
}

/// For coordinate `k` of the first of `places`.
fn difference_step(places: &[Place], k: usize) -> f64 {
    let first = &places[0];
    let size = match first.charts.get(k) {
        Some(Chart::Plain) => first.size(k),
        Some(_) => 1.0,
        None => return DIFFERENCE_STEP * first.coordinates[k],
    };

    let offsets = places
        .iter()
        .map(|place| (place.coordinates[k] - first.coordinates[k]).abs());
    DIFFERENCE_STEP * offsets.fold(0.0, f64::max).clamp(LEAST_SWING * size, size)
}

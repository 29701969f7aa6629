//! Whether the fast part has other attracting branches than the start's, and their formulas.
//!
//! They are found by following the fast flow from seeded states, so one with a small basin may be
//! missed.

use super::form::StandardForm;
use super::manifold::Manifold;
use super::place::Place;
use crate::expr::Node;
use crate::reduce::closed_form::ClosedForm;
use crate::reduce::equations::Equations;
use crate::reduce::equilibrium::{EquilibriumConditions, on_level};
use crate::reduce::numeric::NumericField;
use crate::reduce::probe::Probe;
use crate::reduce::reduction::Reduction;
use crate::reduce::structure::Structure;
use crate::reduce::tracker::Conditions;
use crate::solve::{Control, Problem, Settings};
use crate::stability::{Region, pilot_run};
use std::ops::Range;
use std::sync::Arc;

/// Every stage of every step factorises the fast Jacobian, so larger models keep to one branch.
const MOST_VARIABLES: usize = 16;
/// Fixed, so that the same branches are found each time.
const SEED: u64 = 11;
/// The number of states from which the fast flow is followed.
const STARTS: usize = 24;
/// The steps of the run that shows the model's scale.
const PILOT_STEPS: u64 = 300;
/// A seeded variable lies between these powers of ten times its scale. A fast one reaches further
/// up, since an outbreak may be far above all that the run has seen.
const SLOW_DECADES: [f64; 2] = [-1.3, 0.7];
const FAST_DECADES: [f64; 2] = [-2.0, 2.0];
/// Two fast states are one while they agree to this share of each variable's size.
const SAME_STATE: f64 = 1e-4;
/// No more other branches than this get formulas.
const MOST_WRITTEN: usize = 4;

/// The reduced model on a branch that the start does not select.
#[derive(Clone, Debug)]
pub struct OtherBranch {
    /// A state of the full model on it.
    pub state: Vec<f64>,
    /// With named parts, for a reader.
    pub readable: Equations,
    /// In the parameters alone.
    pub plain: Equations,
}

impl Reduction {
    /// `None` where the reduced model keeps to the start's branch: above order 0, for a map or an
    /// average, backwards in time, and where the fast part can have no other.
    pub fn standard_form(&self) -> Option<&Arc<StandardForm>> {
        let derive = || {
            let structure = &self.structure;
            let [from, to] = self.reduced.span;
            let may_jump = self.order == 0
                && from < to
                && !structure.is_discrete()
                && !self.attractor.is_cycle()
                && structure.dimension() <= MOST_VARIABLES
                && (structure.is_projected() || !is_affine_on_levels(structure));
            if !may_jump {
                return None;
            }
            StandardForm::new(structure).map(Arc::new)
        };
        self.standard_form.get_or_init(derive).as_ref()
    }

    /// Whether the fast flow of `form` lands anywhere but on the start's branch. `form` may have
    /// other values of the parameters.
    pub fn has_other_branch(&self, form: &StandardForm, control: &Control) -> bool {
        form.scattered_landings(control)
            .any(|place| !self.is_on_first_branch(form, &place))
    }

    pub(super) fn is_on_first_branch(&self, form: &StandardForm, place: &Place) -> bool {
        if let Some(closed) = &self.closed {
            return is_given_by(closed, form, place);
        }

        let field = NumericField::new(&form.structure, &self.attractor, 0);
        let totals = &place.state[..form.slow_count()];
        let followed = field.branch().attractor(place.time, totals);
        followed.is_some_and(|attractor| is_at(form, place, &attractor.state))
    }

    /// Whether `reduced` describes this state (y, u) of the standard form.
    pub fn describes(&self, state: &[f64]) -> bool {
        self.standard_form().is_none_or(|form| {
            let mut place = Place::new(form, state);
            place.fill_scales();
            self.is_on_first_branch(form, &place)
        })
    }

    /// Those of the other attracting branches that have a closed form.
    pub fn other_branches(&self, longest: usize, control: &Control) -> Vec<OtherBranch> {
        let (Some(form), Some(first)) = (self.standard_form(), &self.closed) else {
            return Vec::new();
        };

        let mut known = vec![first.clone()];
        let mut others = Vec::new();
        let mut tried = 0;
        for place in form.scattered_landings(control) {
            if tried == MOST_WRITTEN || known.iter().any(|closed| is_given_by(closed, form, &place))
            {
                continue;
            }
            tried += 1;

            let state = form.full_state(&place.state);
            let structure = Arc::new(self.structure.starting_from(state.clone()));
            if let Ok(other) = Reduction::new(structure, 0, control)
                && let Some(closed) = other.closed.clone()
                && let Some(readable) = other.readable_equations()
                && let Some(plain) = other.equations(longest)
            {
                known.push(closed);
                others.push(OtherBranch {
                    state,
                    readable,
                    plain,
                });
            }
        }
        others
    }
}

impl StandardForm {
    /// Seeded states around the run, in which no population is negative.
    pub fn scattered_starts(&self, control: &Control) -> Vec<Vec<f64>> {
        let brief = Problem {
            settings: Settings::rough(PILOT_STEPS),
            ..self.problem.clone()
        };
        let run = pilot_run(&brief, &control.quiet());
        let region = Region::around(&brief, &run);
        let mut is_signed: Vec<bool> = region.populations.iter().map(|x| !x).collect();
        for (j, is_signed) in is_signed.iter_mut().enumerate().take(self.slow_count()) {
            // A stock can be driven below 0 by its equation, and still means nothing there.
            *is_signed = run.column(j).any(|total| total < 0.0);
        }
        let mut random = fastrand::Rng::with_seed(SEED);

        let mut draw = |i: usize| {
            let fast = i.checked_sub(self.slow_count()).map(|k| self.fast[k]);
            if let Some(j) = fast.and_then(|u| u.total) {
                return random.f64() / self.shares_of(j) as f64;
            }

            let [low, high] = if fast.is_some() {
                FAST_DECADES
            } else {
                SLOW_DECADES
            };
            let size = region.scales[i] * 10f64.powf(low + (high - low) * random.f64());
            let is_negative = is_signed[i] && random.bool();
            let value = if is_negative { -size } else { size };

            let [least, most] = self.range_of(i, &region);
            if (least..=most).contains(&value) {
                value
            } else {
                least + (most - least) * random.f64()
            }
        };
        let dimension = self.problem.system.dimension();
        (0..STARTS)
            .map(|_| (0..dimension).map(&mut draw).collect())
            .collect()
    }

    /// The user's bounds, or else 0 to 1 for a variable that starts below a face at 1.
    fn range_of(&self, i: usize, region: &Region) -> [f64; 2] {
        let mut faces = self.faces.iter();
        let is_proportion = faces.any(|face| face.variable == i && face.level == 1.0)
            && (0.0..=1.0).contains(&self.problem.start()[i]);

        if !region.chosen[i] {
            region.ranges[i]
        } else if is_proportion {
            [0.0, 1.0]
        } else {
            [f64::NEG_INFINITY, f64::INFINITY]
        }
    }

    pub(super) fn scattered_landings<'a>(
        &'a self,
        control: &'a Control,
    ) -> impl Iterator<Item = Place> + 'a {
        let mut manifold = Manifold::new(self);
        self.scattered_starts(control)
            .into_iter()
            .filter_map(move |start| manifold.first_landing(&start, control).ok())
            .filter(|place| self.is_feasible(&place.state))
    }
}

fn is_given_by(closed: &ClosedForm, form: &StandardForm, place: &Place) -> bool {
    let totals = form.structure.totals(&form.full_state(&place.state));
    let state = closed.state(place.time, &totals, form.structure.parameters());
    is_at(form, place, &state)
}

fn is_at(form: &StandardForm, place: &Place, full_state: &[f64]) -> bool {
    let state = form.state_of(full_state);
    form.fast_range()
        .all(|i| (state[i] - place.state[i]).abs() <= SAME_STATE * place.size(i))
}

/// Whether the fast Jacobian is the same all over a level of the totals, as it is for movement at
/// rates that depend on the totals alone. Each level then has one equilibrium.
fn is_affine_on_levels(structure: &Structure) -> bool {
    /// Two Jacobians that agree to this share differ by rounding.
    const ROUNDING: f64 = 1e-9;
    /// A steep sigmoid is flat far from its threshold, so states of many sizes are tried.
    const RUNG: f64 = 3.0;
    const POWERS: Range<i32> = -5..10;

    let split = &structure.split;
    let graph = &split.model.graph;
    if graph.mentions(&split.terms[0], |node| matches!(node, Node::If(..))) {
        return false;
    }

    let n = structure.dimension();
    let mut probe = Probe::new(&structure.full, split);
    let mut conditions = EquilibriumConditions::new(structure);

    let mut is_affine_around = |factor: f64| {
        let [first, second] = [(); 2]
            .map(|()| -> Vec<f64> { probe.state()[..n].iter().map(|x| factor * x).collect() });
        let slow = structure.slow_state_of(&first);
        let second = structure.with_totals(&second, &slow.totals);

        let on_level =
            |state: Vec<f64>| on_level(structure, &conditions.jacobian(&state, &slow, &[]));
        let [Some(first), Some(second)] = [first, second].map(on_level) else {
            return false;
        };
        let mut entries = first.iter().zip(&second);
        entries.all(|(a, b)| (a - b).abs() <= ROUNDING * a.abs())
    };
    POWERS
        .map(|power| RUNG.powi(power))
        .all(&mut is_affine_around)
}
